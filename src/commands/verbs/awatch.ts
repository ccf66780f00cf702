import { makeWatchpoint, WATCH_OPTIONS, WATCH_USAGE } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";

export const awatch = defineCommand({
  name: "awatch",
  group: "Breakpoints",
  usage: WATCH_USAGE,
  summary: "Like `watch`, but stop when the object is read or written.",
  options: WATCH_OPTIONS,
  examples: ["awatch total", "awatch queue->tail if queue->length == 0"],
  completes: "expression",
  run: (context) => makeWatchpoint(context, { type: "read-write", everyWrite: true }),
});
