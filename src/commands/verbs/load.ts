import { defineCommand } from "../command.js";
import { breakpointJson, breakpointTable } from "../render/breakpoints.js";
import { pathArgument } from "../words.js";

export const load = defineCommand({
  name: "load",
  group: "Breakpoints",
  usage: "[breakpoints] FILE",
  summary: "Add the breakpoints in a file that `save` wrote.",
  examples: ["load breakpoints parser.json"],
  completes: "path",
  run(context) {
    const added = context.session.loadBreakpoints(
      pathArgument(context.required("a file").replace(/^breakpoints\s+/, "")),
    );
    return {
      text: added.length > 0 ? breakpointTable(added) : "No breakpoints were added.",
      fields: () => ({ breakpoints: added.map(breakpointJson) }),
    };
  },
});
