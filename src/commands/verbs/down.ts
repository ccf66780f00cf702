import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { frameResult } from "../render/stops.js";

export const down = defineCommand({
  name: "down",
  group: "Stack and threads",
  usage: "[COUNT]",
  summary: "Select the frame that this one called.",
  examples: ["down"],
  repeats: "line",
  run(context) {
    const { owner, frame, session } = context;
    if (frame.index === 0) throw new HaltpointError("This is the innermost frame.");
    const chosen = owner.frame(Math.max(frame.index - context.repetitions(), 0)) ?? frame;
    session.select(chosen);
    return frameResult(chosen, context);
  },
});
