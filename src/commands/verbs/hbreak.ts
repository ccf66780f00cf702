import { BREAK_USAGE, COMMON_OPTIONS, makeBreakpoint } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";

export const hbreak = defineCommand({
  name: "hbreak",
  aliases: ["hb"],
  group: "Breakpoints",
  usage: BREAK_USAGE,
  summary: "Like `break`, but the program's code is left unchanged.",
  details: "It takes a debug register, or with none free, a page guard.",
  options: COMMON_OPTIONS,
  examples: ["hbreak checksum"],
  completes: "location",
  run: (context) => makeBreakpoint(context, { type: "execute" }),
});
