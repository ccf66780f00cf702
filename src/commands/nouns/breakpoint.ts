import { breakpointWithId, scopedBreakpoint } from "../breakpoint-arguments.js";
import { defineNoun } from "../noun.js";
import { breakpointJson, breakpointTable } from "../render/breakpoints.js";

export const breakpoint = defineNoun({
  name: "breakpoint",
  aliases: ["bp"],
  group: "Breakpoints",
  usage: "[N | *] [COMMAND]",
  summary: "List the breakpoints, select one, or run a command on one or all.",
  details:
    "`get` and `set` after it show and change a breakpoint's properties. Without N, the one made or selected last is meant.",
  examples: ["breakpoint", "breakpoint 2 disable", "breakpoint 2 set condition = i > 3", "breakpoint * clear"],
  indexes: ({ session }) => session.breakpoints.map(({ id }) => id),
  list({ session: { breakpoints } }) {
    return { text: breakpointTable(breakpoints), fields: () => ({ breakpoints: breakpoints.map(breakpointJson) }) };
  },
  narrow: (context, index) => ({
    ...context.scope,
    breakpoint: index === undefined ? scopedBreakpoint(context) : breakpointWithId(context, index),
  }),
  select(context) {
    const chosen = scopedBreakpoint(context);
    context.state.selectedBreakpoint = chosen;
    return { text: breakpointTable([chosen]), fields: () => ({ breakpoint: breakpointJson(chosen) }) };
  },
});
