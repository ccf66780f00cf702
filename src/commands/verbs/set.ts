import { attempt, HaltpointError } from "../../base/errors.js";
import { type CommandResult, defineCommand, NOTHING_TO_SAY } from "../command.js";
import type { CommandContext } from "../context.js";
import { translateGdbSetting } from "../gdb-settings.js";
import { findProperty, type Operator, propertiesIn, propertyJson, propertyText } from "../properties.js";
import { breakpointJson } from "../render/breakpoints.js";
import { valueJson } from "../render/frames.js";
import { styled } from "../style.js";

export const set = defineCommand({
  name: "set",
  group: "The console",
  usage: "NAME [= | += | -=] VALUE | var EXPRESSION",
  summary: "Change a setting, a breakpoint's property, or with `var`, a variable of the program.",
  details:
    "A process inherits the global settings, and a thread its process's, until one is set for it. += and -= add to " +
    "and remove from a list. `get` lists the settings, and gdb's names for the common ones work too.",
  examples: [
    "set max-array = 1000",
    "set source-map += /build=/home/me/src",
    "breakpoint 2 set condition = i > 3",
    "set var total = 0",
  ],
  completes: "setting",
  run(context) {
    const { breakpoint } = context.scope;
    const variable = /^var(?:iable)?\s+(.*)$/s.exec(context.required("a name and a value"));
    if (variable) return assign(context, variable[1]);
    const text = breakpoint ? context.args : translateGdbSetting(context.args);
    if (text === "") return NOTHING_TO_SAY;
    const [, name = "", operator = "=", value = ""] = /^([a-z][\w-]*?)(?:\s*([-+]?=)\s*|\s+|$)(.*)$/is.exec(text) ?? [];
    const isProperty = propertiesIn(context).some((each) => each.name === name);
    // As in gdb, `set total = 0` assigns to a variable unless a setting has that name.
    if (!isProperty && !breakpoint && (name === "" || attempt(() => context.viewpoint.typeOf(text))))
      return assign(context, text);
    const property = findProperty(context, name);
    if (!property.set) throw new HaltpointError(`A breakpoint's ${name} cannot be changed.`);
    property.set(value, operator as Operator);
    return {
      text: `${styled("variable", name)} = ${propertyText(property.get())}`,
      fields: () => ({
        setting: propertyJson(property),
        ...(breakpoint && { breakpoint: breakpointJson(breakpoint) }),
      }),
    };
  },
});

function assign({ viewpoint }: CommandContext, expression: string): CommandResult {
  if (!/=|\+\+|--|\(/.test(expression))
    throw new HaltpointError(`"${expression}" changes nothing. Write it as NAME = VALUE.`);
  const value = viewpoint.evaluate(expression);
  return { text: "", fields: () => ({ value: valueJson(value) }) };
}
