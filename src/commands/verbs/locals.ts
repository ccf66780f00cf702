import { defineCommand } from "../command.js";
import { variableJson } from "../render/frames.js";
import { printOptions, VALUE_OPTIONS, variableLines } from "../render/values.js";

export const locals = defineCommand({
  name: "locals",
  group: "Data",
  summary: "Show the selected frame's arguments and local variables.",
  options: {
    args: { help: "Show only the arguments." },
    "no-args": { help: "Leave out the arguments." },
    ...VALUE_OPTIONS,
  },
  takesFormat: true,
  examples: ["locals", "locals -x", "frame 2 locals"],
  run(context) {
    const { frame } = context;
    const options = printOptions(context);
    const variables = frame.variables().filter(({ isArgument }) => !context.flag(isArgument ? "no-args" : "args"));
    const none =
      frame.line === undefined
        ? "This frame has no debug information."
        : `No ${context.flag("args") ? "arguments" : "variables"}.`;
    return {
      text: variableLines(variables, options).join("\n") || none,
      fields: () => ({ variables: variables.map((variable) => variableJson(variable, options)) }),
    };
  },
});
