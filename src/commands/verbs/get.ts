import { defineCommand } from "../command.js";
import { translateGdbSetting } from "../gdb-settings.js";
import { findProperty, listProperties, propertiesIn, propertyJson, propertyText } from "../properties.js";
import { styled } from "../style.js";

export const get = defineCommand({
  name: "get",
  aliases: ["show"],
  group: "The console",
  usage: "[NAME]",
  summary: "Show a setting, or all of them. After a noun, show a process's, thread's or breakpoint's.",
  examples: ["get", "get max-array", "thread 2 get vector-format", "breakpoint 2 get"],
  completes: "setting",
  run(context) {
    if (context.args === "") return listProperties(propertiesIn(context));
    const property = findProperty(
      context,
      /\s|-flavor|^solib-/.test(context.args) ? translateGdbSetting(`${context.args} `).split(" ")[0] : context.args,
    );
    const origin = property.origin ? styled("dim", `  (${property.origin()})`) : "";
    return {
      text: `${styled("variable", property.name)} = ${propertyText(property.get())}${origin}\n${styled("dim", property.help)}`,
      fields: () => ({ setting: propertyJson(property) }),
    };
  },
});
