import { defineCommand } from "../command.js";
import { runToStop } from "../render/stops.js";

export const advance = defineCommand({
  name: "advance",
  group: "Running",
  usage: "LOCATION",
  summary: "Like `until`, but recursive calls count too.",
  examples: ["advance parse_header"],
  completes: "location",
  run: (context) => runToStop(context, () => context.frame.until(context.required("a location"), { inAnyFrame: true })),
});
