import { defineCommand } from "../command.js";
import { move } from "../moving.js";

export const advance = defineCommand({
  name: "advance",
  group: "Running",
  usage: "LOCATION",
  summary: "Like `until`, but recursive calls count too.",
  examples: ["advance parse_header"],
  completes: "location",
  run: (context) =>
    move(context, (text, options) =>
      context.frame.until(text || context.required("a location"), { ...options, inAnyFrame: true }),
    ),
});
