import { defineCommand } from "../command.js";
import { variableJson } from "../render/frames.js";
import { overviewOptions, VALUE_OPTIONS, variableLines } from "../render/values.js";

export const locals = defineCommand({
  name: "locals",
  group: "Data",
  summary: "Show the selected frame's arguments and local variables.",
  details: "Of a large value it shows as many levels as fit in a few lines. `print` shows them all.",
  options: {
    args: { help: "Show only the arguments." },
    "no-args": { help: "Leave out the arguments." },
    ...VALUE_OPTIONS,
  },
  takesFormat: true,
  examples: ["locals", "locals -x", "frame 2 locals"],
  run(context) {
    const { frame } = context;
    const options = overviewOptions(context);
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
