import { plural } from "../../base/text.js";
import { leadingBreakpoint } from "../breakpoint-arguments.js";
import { defineCommand } from "../command.js";
import { parseCount } from "../context.js";
import { breakpointJson } from "../render/breakpoints.js";

export const ignore = defineCommand({
  name: "ignore",
  group: "Breakpoints",
  usage: "N COUNT",
  summary: "Let a breakpoint's next hits pass.",
  examples: ["ignore 2 100"],
  run(context) {
    const [breakpoint, count] = leadingBreakpoint(context);
    breakpoint.ignoreCount = parseCount(count, "ignore");
    const text = `Breakpoint ${breakpoint.id} ignores the next ${plural(breakpoint.ignoreCount, "hit")}.`;
    return { text, fields: () => ({ breakpoint: breakpointJson(breakpoint) }) };
  },
});
