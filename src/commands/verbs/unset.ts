import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { findProperty, propertyJson, propertyText } from "../properties.js";
import { styled } from "../style.js";

export const unset = defineCommand({
  name: "unset",
  group: "The console",
  usage: "NAME | env VARIABLE",
  summary: "Go back to a setting's inherited or default value, or keep a variable out of the program's environment.",
  examples: ["unset max-array", "unset env LANG"],
  completes: "setting",
  run(context) {
    const variable = /^env(?:ironment)?\s+([^\s=]+)$/.exec(context.required("the name of a setting"))?.[1];
    const property = findProperty(context, variable ? "env" : context.args);
    if (!property.reset) throw new HaltpointError("A breakpoint's properties are changed with `set`.");
    if (variable) property.set?.(variable, "+=");
    else property.reset();
    return {
      text: `${styled("variable", property.name)} = ${propertyText(property.get())}`,
      fields: () => ({ setting: propertyJson(property) }),
    };
  },
});
