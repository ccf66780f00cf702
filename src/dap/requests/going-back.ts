// Running and stepping backwards through a recording.
import { HaltpointError } from "../../base/errors.js";
import type { Recording, ReverseOptions, Stop } from "../../session/api.js";
import { type Handler, type Requests, request } from "../request.js";
import { STEP, shownFrame, startMove } from "./execution.js";

type Way = (recording: Recording, options: ReverseOptions) => Promise<Stop>;

/** All the threads of a process go back together, so `singleThread` means nothing here. */
function backwards(byLine: Way, byInstruction = byLine): Handler {
  return request(STEP, ({ threadId, granularity }, client, turn) => {
    const { recording } = client.threads.processOf(threadId);
    if (!recording)
      throw new HaltpointError(
        'Nothing is being recorded. Type `record` in the debug console and run on, or put "record": true in the configuration.',
      );
    const way = granularity === "instruction" ? byInstruction : byLine;
    return startMove(client, turn, () => way(recording, { frame: shownFrame(client.threads.find(threadId)) }));
  });
}

export const GOING_BACK_REQUESTS: Requests = {
  reverseContinue: backwards((recording, options) => recording.reverseContinue(options)),

  stepBack: backwards(
    (recording, options) => recording.reverseNext(options),
    (recording, options) => recording.reverseNextInstruction(options),
  ),

  "haltpoint/stepBackIn": backwards(
    (recording, options) => recording.reverseStep(options),
    (recording, options) => recording.reverseStepInstruction(options),
  ),

  "haltpoint/stepBackOut": backwards((recording, options) => recording.reverseFinish(options)),
};
