import { makeWatchpoint, WATCH_OPTIONS, WATCH_USAGE } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";

export const watch = defineCommand({
  name: "watch",
  group: "Breakpoints",
  usage: WATCH_USAGE,
  summary: "Stop when the value of an object changes, and show the old and the new.",
  details:
    "Debug registers are used while they last, and page guards after that, so any number and size will do. The " +
    "expression is evaluated once, and its memory is watched in every thread. A watch on a local ends with its frame.",
  options: WATCH_OPTIONS,
  examples: ["watch total", "watch queue->tail if queue->length == 0"],
  completes: "expression",
  run: (context) => makeWatchpoint(context, { type: "write" }),
});
