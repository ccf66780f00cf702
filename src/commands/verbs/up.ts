import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { frameResult } from "../render/stops.js";

export const up = defineCommand({
  name: "up",
  group: "Stack and threads",
  usage: "[COUNT]",
  summary: "Select the frame that called this one.",
  examples: ["up", "up 3"],
  repeats: "line",
  run(context) {
    const { owner, frame, session } = context;
    if (!frame.caller) throw new HaltpointError("This is the outermost frame.");
    const chosen = owner.frame(frame.index + context.repetitions()) ?? owner.frames().at(-1) ?? frame;
    session.select(chosen);
    return frameResult(chosen, context);
  },
});
