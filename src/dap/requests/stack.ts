// Threads and their frames.
import { basename } from "node:path";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { attempt } from "../../base/errors.js";
import { escapeText, hex } from "../../base/text.js";
import { shortName } from "../../commands/render/frames.js";
import type { Frame } from "../../session/api.js";
import type { Client } from "../client.js";
import { type Body, COUNT, FLAG, type Requests, request, z } from "../request.js";
import { summaryOf } from "../variable-tree.js";

/** For a client that asks for a whole stack, which endless recursion makes very deep. */
const MAX_FRAMES = 10_000;

const FRAME_FORMAT = z.object({
  hex: FLAG,
  parameters: FLAG,
  parameterTypes: FLAG,
  parameterNames: FLAG,
  parameterValues: FLAG,
  line: FLAG,
  module: FLAG,
});

function nameOf(frame: Frame, format: DebugProtocol.StackFrameFormat): string {
  if (frame.kind === "signal") return "<signal handler called>";
  const { parameterTypes, parameterNames = true, parameterValues = true } = format;
  const parameters = (format.parameters ? frame.args() : []).map(({ name, value }) =>
    [
      [parameterTypes && value.type, parameterNames && name].filter(Boolean).join(" "),
      parameterValues && summaryOf(value, format),
    ]
      .filter(Boolean)
      .join(" = "),
  );
  return escapeText(
    (format.module && frame.module ? `${frame.module}!` : "") +
      shortName(frame.function ?? hex(frame.pc)) +
      (format.parameters ? `(${parameters.join(", ")})` : "") +
      (format.line && frame.line ? `:${frame.line}` : "") +
      { physical: "", inline: " [inlined]", "tail-call": " [tail call]" }[frame.kind],
  );
}

/** The frame that an editor should open: the one that a breakpoint or a step stopped in, or else the user's innermost. */
function focusOf({ thread, owner }: Frame, client: Client): number {
  const stop = thread && client.stops.of(thread);
  return stop && stop.reason !== "signal" && stop.reason !== "pause" ? stop.frame.index : owner.userFrame.index;
}

function describeFrame(
  frame: Frame,
  focus: number,
  client: Client,
  format: DebugProtocol.StackFrameFormat,
): DebugProtocol.StackFrame {
  const { sources } = client;
  const isFocus = frame.index === focus;
  const isComing = frame.file !== undefined && client.session.sources.request(frame.file) !== undefined;
  const own = sources.positionOf(frame);
  const missing = !own && frame.file !== undefined ? ` at ${escapeText(basename(frame.file))}:${frame.line}` : "";
  if (missing && isFocus && !isComing) sources.explainMissing(frame.file ?? "");
  const position = own ?? (isFocus ? attempt(() => sources.listingOf(frame)) : undefined);
  const isSubdued = !isFocus && (frame.isLibrary || !position);
  return {
    id: client.frames.add(frame),
    name: nameOf(frame, format) + missing,
    source: position && (isSubdued ? { ...position.source, presentationHint: "deemphasize" } : position.source),
    line: position?.line ?? 0,
    column: position ? client.origin.column : 0,
    instructionPointerReference: hex(frame.pc),
    presentationHint: isSubdued ? "subtle" : undefined,
  };
}

const STACK_TRACE = {
  threadId: z.int(),
  startFrame: COUNT.optional(),
  levels: COUNT.optional(),
  format: FRAME_FORMAT.optional(),
};

export const STACK_REQUESTS: Requests = {
  threads: request({}, (_, client): Body<DebugProtocol.ThreadsResponse> => ({ threads: client.threads.list() })),

  stackTrace: request(
    STACK_TRACE,
    ({ threadId, startFrame = 0, levels, format = {} }, client): Body<DebugProtocol.StackTraceResponse> => {
      const owner = client.threads.find(threadId);
      const focus = focusOf(owner.top, client);
      const end = startFrame + Math.min(levels || MAX_FRAMES, MAX_FRAMES);
      const stackFrames: DebugProtocol.StackFrame[] = [];
      let frame = owner.frame(startFrame);
      for (; frame && frame.index < end; frame = frame.caller)
        stackFrames.push(describeFrame(frame, focus, client, format));
      // Counting the rest would mean unwinding it. A total beyond this page makes the client ask for the next.
      if (frame) return { stackFrames, totalFrames: end + Math.max(stackFrames.length, 20) };
      return { stackFrames, totalFrames: stackFrames.length > 0 ? startFrame + stackFrames.length : undefined };
    },
  ),
};
