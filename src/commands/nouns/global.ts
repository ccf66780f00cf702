import { HaltpointError } from "../../base/errors.js";
import { defineNoun } from "../noun.js";
import { listProperties, propertiesIn } from "../properties.js";

export const globalNoun = defineNoun({
  name: "global",
  group: "The console",
  usage: "[COMMAND]",
  summary: "List the global settings, or run a command outside any process, thread and frame.",
  examples: ["global get max-array", "global print counter"],
  indexes: () => [],
  list: (context) => listProperties(propertiesIn(context.within({ isGlobal: true }))),
  narrow(_, index) {
    if (index !== undefined) throw new HaltpointError("global takes no number.");
    return { isGlobal: true };
  },
  select: (context) => listProperties(propertiesIn(context)),
});
