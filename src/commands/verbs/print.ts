import { defineCommand } from "../command.js";
import { valueJson } from "../render/frames.js";
import { printOptions, VALUE_OPTIONS, valueText } from "../render/values.js";

export const print = defineCommand({
  name: "print",
  aliases: ["p", "call", "inspect"],
  group: "Data",
  usage: "[EXPRESSION]",
  summary: "Evaluate an expression, show its value, and keep that as $1, $2 and so on.",
  details:
    "It is read in the language of the selected frame. " +
    "That language's operators work, with `*p@n` for n objects in a row, `$rip` for a register, `$` for the last value, " +
    "`$name` for a variable of your own, and `'file.c'::name` or `function::name` for a static one. gdb's formats " +
    "work too: /x /z /o /t /d /u /c /a. Write `--` before an expression that looks like an option.",
  options: { ...VALUE_OPTIONS, skip: { value: "N", help: "Start at element N of an array, a string or a container." } },
  takesFormat: true,
  examples: ["print node->next", "print -x flags & ~MASK", "p/x $rsp", "print *items@count", "print total = 0"],
  completes: "expression",
  run(context) {
    const options = { ...printOptions(context), skip: context.countOption("skip") };
    const value = context.viewpoint.evaluate(context.args || "$");
    // A value that cannot be read at all is a failure. A part that cannot is noted in its place.
    value.checkReadable();
    if (value.kind === "void") return { text: "void", fields: () => ({ value: valueJson(value) }) };
    const history = context.session.remember(value);
    return {
      text: `$${history} = ${valueText(value, options, 6)}`,
      fields: () => ({ value: valueJson(value, options), history }),
    };
  },
});
