import { escapeText, hex, plural } from "../../base/text.js";
import type { ExitStop, Frame, Recording, SessionEvents, Stop } from "../../session/api.js";
import type { CommandResult } from "../command.js";
import type { CommandContext } from "../context.js";
import { joinLines, styled } from "../style.js";
import { kindOf } from "./breakpoints.js";
import {
  caughtJson,
  caughtText,
  dumpReason,
  exceptionJson,
  exceptionText,
  reasonText,
  watchJson,
  watchText,
} from "./causes.js";
import { showDisplays } from "./displays.js";
import { frameJson, frameText, valueJson } from "./frames.js";
import { frameSurroundings, nextInstructions } from "./source.js";
import { printOptions, valueText } from "./values.js";

type ThreadStop = Exclude<Stop, ExitStop>;

/** Runs something that ends in a stop, and shows that. */
export async function runToStop(
  context: CommandContext,
  move: () => Promise<Stop>,
  showsInstruction = false,
): Promise<CommandResult> {
  return stopResult(await context.host.claimStops(move), context, showsInstruction);
}

export async function stopResult(stop: Stop, outer: CommandContext, showsInstruction = false): Promise<CommandResult> {
  if (stop.reason === "exit") return exitResult(stop);
  const { frame, thread, process, returned } = stop;
  const isSilent =
    stop.breakpoints.length > 0 &&
    stop.notes.length === 0 &&
    stop.breakpoints.every(({ commands }) => commands[0] === "silent");
  if (isSilent) return { text: "", fields: () => ({ stop: stopJson(stop) }) };
  const context = outer.within({ process, thread, frame });
  const displays = await showDisplays(context);
  const options = returned && printOptions(context, "");
  const text = joinLines(
    ...stop.notes.map((note) => styled("warning", note)),
    heading(stop, context),
    pastText(process.recording),
    stop.reason === "watchpoint" && watchText(stop, printOptions(context, "")),
    stop.caught && caughtText(stop.caught),
    frameSurroundings(context, frame),
    showsInstruction && frame.line !== undefined && nextInstructions(frame, 1),
    returned && options && `Returned $${context.session.remember(returned)} = ${valueText(returned, options, 14)}`,
    ...displays.map((display) => display.text),
  );
  const fields = () => ({
    stop: stopJson(stop),
    ...(displays.length > 0 && { displays: displays.map((display) => display.json) }),
  });
  return { text, fields };
}

/** Shows a frame that has been selected. */
export function frameResult(frame: Frame, context: CommandContext, prefix = ""): CommandResult {
  context.state.listing = undefined;
  context.state.lastShownFrame = identityOf(frame);
  return {
    text: joinLines(`${prefix}#${frame.index}  ${frameText(frame)}`, frameSurroundings(context, frame)),
    fields: () => ({ frame: frameJson(frame) }),
  };
}

/** A goroutine's frame stays the same though its thread changes. */
const identityOf = ({ owner, address, function: name }: Frame): string => `${owner.process.pid} ${address} ${name}`;

function heading(stop: ThreadStop, { state, session }: CommandContext): string | undefined {
  const { frame, thread } = stop;
  const identity = identityOf(frame);
  const isSameFrame =
    identity === state.lastShownFrame && frame.file !== undefined && session.sources.locate(frame.file) !== undefined;
  state.lastShownFrame = identity;
  if (stop.reason === "history-start") return `${styled("heading", "The start of the history")}, ${frameText(frame)}`;
  if (stop.reason === "step") return isSameFrame ? undefined : frameText(frame);
  const isOnlyOne = thread.id === 1 && session.threads.length === 1;
  const owner = session.processes.length > 1 || stop.process.id > 1 ? ` of process ${stop.process.id}` : "";
  const { goroutine } = thread;
  const subject = goroutine
    ? `goroutine ${goroutine.id}`
    : `thread ${thread.id}${thread.name && ` "${escapeText(thread.name)}"`}`;
  const who = isOnlyOne ? "" : ` in ${subject}${owner}`;
  if (stop.exception) return `${exceptionText(stop, who)}\n${frameText(frame)}`;
  if (stop.reason === "signal") {
    const reason = dumpReason(stop);
    const chance = stop.chance ? ` (${stop.chance} chance)` : "";
    const signal = `${styled("error", stop.signal)}${chance}${who}: ${escapeText(stop.description)}.`;
    return joinLines(reason && reasonText(reason), signal, frameText(frame));
  }
  const ids = stop.breakpoints.map(({ id }) => id).join(", ");
  const [first] = stop.breakpoints;
  const what = first
    ? `${kindOf(first)} ${ids}${first.name ? ` (${first.name})` : ""}`
    : stop.reason === "watchpoint"
      ? "About to write"
      : stop.process.canRun
        ? "Paused"
        : "Dumped";
  return `${styled("heading", what)}${who}, ${frameText(frame)}`;
}

function pastText(recording: Recording | undefined): string | undefined {
  if (!recording?.isInPast) return undefined;
  return styled("warning", `In the past, by ${plural(recording.end - recording.position, "instruction")}.`);
}

function stopJson(stop: ThreadStop): Record<string, unknown> {
  const { reason, thread, process, frame, breakpoints, returned, notes } = stop;
  return {
    reason,
    thread: thread.id,
    process: process.id,
    goroutine: thread.goroutine?.id,
    frame: frameJson(frame),
    ...(stop.exception && { exception: exceptionJson(stop.exception) }),
    ...(breakpoints.length > 0 && { breakpoints: breakpoints.map(({ id }) => id) }),
    ...(returned && { returned: valueJson(returned) }),
    ...(stop.reason === "watchpoint" && watchJson(stop)),
    ...(stop.caught && { caught: caughtJson(stop.caught) }),
    ...(notes.length > 0 && { notes }),
    ...(process.recording && { position: process.recording.position, isInPast: process.recording.isInPast }),
    ...(stop.reason === "signal" && {
      signal: stop.signal,
      description: stop.description,
      chance: stop.chance,
      exceptionCode: stop.exceptionCode,
      crash: dumpReason(stop),
      address: stop.address === undefined ? undefined : hex(stop.address),
    }),
  };
}

/** With neither a code nor a signal, the process was let go. */
export function endText({ process, code, signal, lossReason }: SessionEvents["process-end"]): string {
  if (!process.canRun) return `The dump of ${escapeText(process.name)} is closed.`;
  const left = lossReason === undefined ? "was let go" : "is out of reach";
  const how = signal ? `was ended by ${signal}` : code === undefined ? left : `exited with code ${code}`;
  return `Process ${process.pid} (${escapeText(process.name)}) ${how}.`;
}

function exitResult({ process, code, signal }: ExitStop): CommandResult {
  return {
    text: endText({ process, code, signal }),
    fields: () => ({ stop: { reason: "exit", process: process.id, code, signal } }),
  };
}

/** Shows where a thread that is already stopped is. */
export function currentStopResult(context: CommandContext): Promise<CommandResult> {
  const { process, thread } = context;
  return stopResult({ reason: "pause", process, thread, frame: thread.top, breakpoints: [], notes: [] }, context);
}
