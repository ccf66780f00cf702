import { plural } from "../../base/text.js";
import { leadingBreakpoint } from "../breakpoint-arguments.js";
import { defineCommand } from "../command.js";
import { breakpointJson } from "../render/breakpoints.js";
import { splitCommands } from "../words.js";

export const commands = defineCommand({
  name: "commands",
  group: "Breakpoints",
  usage: "[N] [COMMAND; COMMAND...]",
  summary: "Give a breakpoint commands to run when it stops.",
  details:
    "With none on the line, the lines that follow are taken, up to `end`. One that resumes the program ends the list, " +
    "and so does one that fails. If the first is `silent`, the stop itself is not shown.",
  examples: ["commands 2 print length; continue"],
  opensBlock: (args) => /^\d*$/.test(args),
  run(context) {
    const [breakpoint, rest] = leadingBreakpoint(context);
    breakpoint.commands = context.given.block ?? splitCommands(rest);
    const text = `Breakpoint ${breakpoint.id} has ${plural(breakpoint.commands.length, "command")}.`;
    return { text, fields: () => ({ breakpoint: breakpointJson(breakpoint) }) };
  },
});
