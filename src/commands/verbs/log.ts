import { HaltpointError } from "../../base/errors.js";
import { COMMON_OPTIONS, makeBreakpoint } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";
import { takeWord } from "../words.js";

export const log = defineCommand({
  name: "log",
  group: "Breakpoints",
  usage: 'LOCATION MESSAGE | LOCATION "MESSAGE" if CONDITION',
  summary: "Show a message whenever the program gets to a location, and go on.",
  details: "Each {expression} in the message is replaced by its value. Write {{ and }} for the braces themselves.",
  options: COMMON_OPTIONS,
  examples: ["log parse.c:88 length is {length}", 'log push "{item->name}" if depth > 3'],
  completes: "location",
  run(context) {
    const [location, rest] = takeWord(context.args);
    const [logMessage, condition] = /^["']/.test(rest) ? takeWord(rest) : [rest, ""];
    if (logMessage === "") throw new HaltpointError("This command needs a location and a message.");
    return makeBreakpoint(context, { logMessage }, `${location} ${condition}`.trim());
  },
});
