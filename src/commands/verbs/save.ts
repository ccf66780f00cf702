import { escapeText, plural } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { breakpointJson } from "../render/breakpoints.js";
import { pathArgument } from "../words.js";

export const save = defineCommand({
  name: "save",
  group: "Breakpoints",
  usage: "[breakpoints] FILE",
  summary: "Write the breakpoints to a file, for `load`.",
  details: "Watchpoints on the stack or the heap are left out, as their memory does not last.",
  examples: ["save breakpoints parser.json"],
  completes: "path",
  run(context) {
    const { session } = context;
    const path = pathArgument(context.required("a file").replace(/^breakpoints\s+/, ""));
    const saved = session.saveBreakpoints(path);
    const left = session.breakpoints.filter((each) => !saved.includes(each)).map(({ id }) => id);
    const note = left.length > 0 ? ` Left out, as their memory does not last: ${left.join(", ")}.` : "";
    return {
      text: `Saved ${plural(saved.length, "breakpoint")} in ${escapeText(path)}.${note}`,
      fields: () => ({ breakpoints: saved.map(breakpointJson) }),
    };
  },
});
