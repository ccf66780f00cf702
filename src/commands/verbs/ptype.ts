import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";

export const ptype = defineCommand({
  name: "ptype",
  group: "Data",
  usage: "EXPRESSION | TYPE",
  summary: "Show a type in full, with typedefs resolved and members listed.",
  options: { offsets: { short: "o", help: "Show each member's offset and size, and the holes. gdb's /o works too." } },
  takesFormat: true,
  examples: ["ptype struct node", "ptype/o *request"],
  completes: "expression",
  run(context) {
    const { type } = context.viewpoint.typeOf(context.required("an expression or a type"));
    const definition = type.definition({ offsets: context.flag("offsets") || context.given.format === "o" });
    return {
      text: `type = ${definition.split("\n").map(escapeText).join("\n")}`,
      fields: () => ({ type: type.name, definition, size: type.size }),
    };
  },
});
