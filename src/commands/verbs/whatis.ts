import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";

export const whatis = defineCommand({
  name: "whatis",
  group: "Data",
  usage: "EXPRESSION | TYPE",
  summary: "Name the type of an expression, without evaluating it, or what a typedef stands for.",
  examples: ["whatis node->next", "whatis size_t"],
  completes: "expression",
  run(context) {
    const { type, isTypeName } = context.viewpoint.typeOf(context.required("an expression or a type"));
    const { name } = (isTypeName && type.isTypedef && type.target) || type;
    return { text: `type = ${escapeText(name)}`, fields: () => ({ type: name }) };
  },
});
