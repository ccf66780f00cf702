import { defineCommand } from "../command.js";
import { frameResult } from "../render/stops.js";

export const returnCommand = defineCommand({
  name: "return",
  group: "Running",
  usage: "[EXPRESSION]",
  summary: "Make the selected frame return at once, with a result, and stay stopped in its caller.",
  details: "The rest of the function does not run, so its locks stay held and its memory is not freed.",
  examples: ["return", "return -1"],
  completes: "expression",
  run(context) {
    const { frame, args } = context;
    const caller = frame.return(args === "" ? undefined : frame.evaluate(args));
    context.session.select(caller);
    return frameResult(caller, context);
  },
});
