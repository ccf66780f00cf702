import { BREAK_OPTIONS, BREAK_USAGE, makeBreakpoint } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";

export const breakCommand = defineCommand({
  name: "break",
  aliases: ["b", "br", "bre", "brea"],
  group: "Breakpoints",
  usage: BREAK_USAGE,
  summary: "Stop whenever the program gets to a location.",
  details:
    "A location is `function`, `ns::Class::method`, `file.c:22`, `file.c:function`, `22`, `+2`, `0x401000` or " +
    "`*EXPRESSION`; without one, it is the selected frame's instruction. A function's inlined copies are included. " +
    "A location that matches nothing stays pending until a library that has it is loaded.",
  options: BREAK_OPTIONS,
  examples: ["break main", "break parse.c:88 if length > 4096", "break *checksum+12"],
  completes: "location",
  run: (context) => makeBreakpoint(context),
});
