import { makeWatchpoint, WATCH_OPTIONS, WATCH_USAGE } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";

export const rwatch = defineCommand({
  name: "rwatch",
  group: "Breakpoints",
  usage: WATCH_USAGE,
  summary: "Like `watch`, but stop when the object is read.",
  options: WATCH_OPTIONS,
  examples: ["rwatch total", "rwatch queue->tail if queue->length == 0"],
  completes: "expression",
  run: (context) => makeWatchpoint(context, { type: "read" }),
});
