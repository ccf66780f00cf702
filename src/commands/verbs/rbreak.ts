import { COMMON_OPTIONS, selectCreated, subjectAndProperties } from "../breakpoint-making.js";
import { defineCommand } from "../command.js";

export const rbreak = defineCommand({
  name: "rbreak",
  group: "Breakpoints",
  usage: "REGEX [thread N] [if CONDITION]",
  summary: "Set one breakpoint on every function whose name matches a regular expression.",
  details: "The system's libraries are left out. Libraries that are loaded later are included.",
  options: COMMON_OPTIONS,
  examples: ["rbreak ^parse_"],
  run(context) {
    const [pattern, properties] = subjectAndProperties(context, context.required("a regular expression"));
    return selectCreated(context, context.session.breakMatching(pattern, properties));
  },
});
