import { BREAK_OPTIONS, BREAK_USAGE, makeBreakpoint } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";

export const tbreak = defineCommand({
  name: "tbreak",
  aliases: ["tb"],
  group: "Breakpoints",
  usage: BREAK_USAGE,
  summary: "Like `break`, but the breakpoint is removed at its first stop.",
  options: BREAK_OPTIONS,
  examples: ["tbreak parse.c:88"],
  completes: "location",
  run: (context) => makeBreakpoint(context, { temporary: true }),
});
