import { defineCommand } from "../command.js";
import { processJson } from "../nouns/process.js";

export const detach = defineCommand({
  name: "detach",
  group: "Running",
  summary: "Let the selected process run on without the debugger, with its code and registers restored.",
  examples: ["detach", "process * detach"],
  run({ process }) {
    const before = processJson(process);
    process.detach();
    // The notice of its leaving says all that there is to say.
    return { text: "", fields: () => ({ process: { ...before, state: "detached" } }) };
  },
});
