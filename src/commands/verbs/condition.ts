import { escapeText } from "../../base/text.js";
import { leadingBreakpoint } from "../breakpoint-arguments.js";
import { defineCommand } from "../command.js";
import { breakpointJson } from "../render/breakpoints.js";

export const condition = defineCommand({
  name: "condition",
  aliases: ["cond"],
  group: "Breakpoints",
  usage: "N [EXPRESSION]",
  summary: "Give a breakpoint a condition, or take it away.",
  examples: ["condition 2 i > 3", "condition 2"],
  completes: "expression",
  run(context) {
    const [breakpoint, expression] = leadingBreakpoint(context);
    breakpoint.condition = expression;
    const rule = breakpoint.condition ? `stops only if ${escapeText(breakpoint.condition)}` : "has no condition";
    return { text: `Breakpoint ${breakpoint.id} ${rule}.`, fields: () => ({ breakpoint: breakpointJson(breakpoint) }) };
  },
});
