// Running and stepping. Each request is answered as soon as the program is moving, and its stop comes as an event.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import { shortName } from "../../commands/render/frames.js";
import type { CallStack, MoveOptions, Stop } from "../../session/api.js";
import type { Client } from "../client.js";
import type { Turn } from "../connection.js";
import { type Body, COUNT, FLAG, type Requests, request, SOURCE, z } from "../request.js";

const MOVE = { threadId: z.int(), singleThread: FLAG };
export const STEP = { ...MOVE, granularity: z.enum(["statement", "line", "instruction"]).optional() };

/** Throws if the move cannot start. */
export async function startMove(client: Client, turn: Turn, move: () => Promise<Stop> | undefined): Promise<void> {
  const { debuggee, session } = client;
  let hasStarted = false;
  const stopListening = session.on("resume", () => {
    hasStarted = true;
  });
  turn.holdEvents();
  debuggee.mover = client;
  let moving: Promise<Stop> | undefined;
  try {
    moving = move();
  } finally {
    debuggee.mover = undefined;
    stopListening();
  }
  // It fails later only if the process is let go, of which the client hears anyway.
  if (hasStarted) moving?.catch(() => undefined);
  else await moving;
}

const optionsOf = ({ singleThread = false }: { singleThread?: boolean }): MoveOptions => ({ alone: singleThread });

/** The frame that the editor shows. For a goroutine that is parked in the runtime, it is the user's own. */
export const shownFrame = (owner: CallStack) => ("tid" in owner ? owner.top : owner.userFrame);

export const EXECUTION_REQUESTS: Requests = {
  continue: request(
    MOVE,
    async ({ threadId, singleThread }, client, turn): Promise<Body<DebugProtocol.ContinueResponse>> => {
      const process = client.threads.processOf(threadId);
      const thread = singleThread ? client.threads.findThread(threadId) : undefined;
      if (thread?.goroutine)
        throw new HaltpointError("A goroutine cannot run alone: it may need the runtime's other threads.");
      const threads = thread ? [thread] : client.processes.flatMap((each) => each.threads);
      if (threads.every(({ state }) => state === "running"))
        throw new HaltpointError(`The ${thread ? "thread" : "program"} is running already.`);
      await startMove(
        client,
        turn,
        () => void (thread ?? (client.processId === undefined ? client.session : process)).resume(),
      );
      return { allThreadsContinued: !thread };
    },
  ),

  next: request(STEP, (step, client, turn) =>
    startMove(client, turn, () =>
      step.granularity === "instruction"
        ? client.threads.findThread(step.threadId).nextInstruction(optionsOf(step))
        : shownFrame(client.threads.find(step.threadId)).next(optionsOf(step)),
    ),
  ),

  stepIn: request({ ...STEP, targetId: COUNT.optional() }, (step, client, turn) =>
    startMove(client, turn, () => {
      if (step.targetId) return client.stepTargets.get(step.targetId).target.step(optionsOf(step));
      return step.granularity === "instruction"
        ? client.threads.findThread(step.threadId).stepInstruction(optionsOf(step))
        : shownFrame(client.threads.find(step.threadId)).step(optionsOf(step));
    }),
  ),

  stepOut: request(STEP, (step, client, turn) =>
    startMove(client, turn, () => shownFrame(client.threads.find(step.threadId)).finish(optionsOf(step))),
  ),

  /** All the client's threads stop, as its users expect, whichever it names. */
  pause: request({ threadId: z.int().optional() }, ({ threadId = 0 }, client, turn) => {
    const { session, debuggee } = client;
    if (client.processes.every(({ state }) => state !== "running"))
      throw new HaltpointError("The program is not running.");
    const named = session.threadWithId(threadId);
    if (named?.state === "running") session.select(named);
    turn.holdEvents();
    debuggee.console.cancelResuming();
    (client.processId === undefined ? session : client.process).pause().catch(() => undefined);
  }),

  stepInTargets: request({ frameId: COUNT }, ({ frameId }, client): Body<DebugProtocol.StepInTargetsResponse> => {
    const { thread, index } = client.frames.get(frameId);
    const calls = thread && index === 0 ? thread.callsOnLine().map((target) => ({ thread, target })) : [];
    const labelOf = (name: string | undefined, address: bigint): string =>
      escapeText(shortName(name ?? `the call at ${hex(address)}`));
    return {
      targets: calls.map((call) => ({
        id: client.stepTargets.add(call),
        label: labelOf(call.target.name, call.target.address),
      })),
    };
  }),

  gotoTargets: request(
    { source: SOURCE, line: COUNT },
    ({ source, line }, client): Body<DebugProtocol.GotoTargetsResponse> => {
      const location = client.sources.locationOf(source, line);
      // Of a line's copies, the jump takes the one in the thread's own function.
      const [place] = client.session.resolve(location, client.process);
      const actual = source.sourceReference || place.line === undefined ? line : client.toClientLine(place.line);
      const label = `Line ${actual}${place.function ? ` in ${escapeText(shortName(place.function))}` : ""}`;
      return {
        targets: [
          {
            id: client.gotoTargets.add(location),
            label,
            line: actual,
            instructionPointerReference: hex(place.address),
          },
        ],
      };
    },
  ),

  goto: request({ threadId: z.int(), targetId: COUNT }, ({ threadId, targetId }, client, turn) => {
    const thread = client.threads.findThread(threadId);
    thread.jumpTo(client.gotoTargets.get(targetId));
    turn.holdEvents();
    client.stops.announceAt(thread, "goto");
  }),
};
