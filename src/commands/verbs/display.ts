import { defineCommand } from "../command.js";
import { showDisplay, showDisplays } from "../render/displays.js";
import type { Display } from "../state.js";

export const display = defineCommand({
  name: "display",
  aliases: ["disp"],
  group: "Data",
  usage: "[EXPRESSION]",
  summary: "Show an expression at every stop at which its names are in scope; without one, show them all now.",
  details: "It takes the formats of `print`, and those of `x` that read memory, such as /i and /4xb.",
  takesFormat: true,
  examples: ["display node->key", "display/x flags", "display/i $pc"],
  completes: "expression",
  async run(context) {
    const { state, args: expression } = context;
    if (expression === "") {
      const shown = await showDisplays(context);
      return {
        text: shown.map(({ text }) => text).join("\n") || "There is nothing to display.",
        fields: () => ({ displays: shown.map(({ json }) => json) }),
      };
    }
    const { format } = context.given;
    const added: Display = {
      id: state.lastDisplayId + 1,
      command: /[\disbhwg]/.test(format ?? "") ? "x" : "print",
      format,
      expression,
    };
    // Before the program runs, its locals cannot be checked.
    const shown = context.optionalFrame ? await showDisplay(added, context) : undefined;
    state.lastDisplayId++;
    state.displays.push(added);
    return {
      text: shown?.text ?? `Display ${added.id} will be shown at each stop.`,
      fields: () => ({ display: shown?.json ?? { id: added.id, expression } }),
    };
  },
});
