// The stack and the selected frame's variables, fetched at each stop. What was there stays until the new has come.
import { batch, computed, effect, signal } from "@preact/signals";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { dap } from "./connection.js";
import { run } from "./state.js";

export interface Inspection {
  /** That of the state of the run that it was fetched for. */
  readonly serial: number;
  readonly stops: number;
  readonly frames: readonly DebugProtocol.StackFrame[];
  readonly hasMoreFrames: boolean;
  readonly frame?: DebugProtocol.StackFrame;
  readonly scopes: readonly DebugProtocol.Scope[];
  readonly locals: readonly DebugProtocol.Variable[];
}

const NOTHING: Inspection = { serial: 0, stops: 0, frames: [], hasMoreFrames: false, scopes: [], locals: [] };
export const FRAME_PAGE = 50;

export const inspection = signal(NOTHING);
export const framesWanted = signal(FRAME_PAGE);
export const frame = computed(() => inspection.value.frame);
/** Undefined once the frame that is on the screen has run on. */
export const frameId = computed(() => (inspection.value.serial === run.value.serial ? frame.value?.id : undefined));

export async function variablesOf(
  variablesReference: number,
  page?: { start: number; count: number },
): Promise<DebugProtocol.Variable[]> {
  return (await dap<DebugProtocol.VariablesResponse>("variables", { variablesReference, ...page })).variables;
}

async function inspect(
  threadId: number | undefined,
  frameIndex: number,
  levels: number,
): Promise<Omit<Inspection, "serial" | "stops">> {
  const { stackFrames: frames } = await dap<DebugProtocol.StackTraceResponse>("stackTrace", {
    threadId,
    startFrame: 0,
    levels,
  });
  const selected = frames[frameIndex];
  const { scopes } = selected
    ? await dap<DebugProtocol.ScopesResponse>("scopes", { frameId: selected.id })
    : { scopes: [] };
  const locals = scopes[0] ? await variablesOf(scopes[0].variablesReference) : [];
  return { frames, hasMoreFrames: frames.length === levels, frame: selected, scopes, locals };
}

effect(() => {
  const now = run.value;
  if (!now || now.phase === "running") return;
  const { phase, threadId, frameIndex = 0, serial, stops } = now;
  const show = (found: Omit<Inspection, "serial" | "stops">): void =>
    batch(() => {
      if (run.peek() === now) inspection.value = { ...found, serial, stops };
    });
  if (phase !== "stopped") show(NOTHING);
  else
    inspect(threadId, frameIndex, Math.max(framesWanted.value, frameIndex + FRAME_PAGE)).then(show, () =>
      show(NOTHING),
    );
});
