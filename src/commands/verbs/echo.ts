import { defineCommand } from "../command.js";

export const echo = defineCommand({
  name: "echo",
  group: "The console",
  usage: "[TEXT]",
  summary: "Show a line of text. \\n starts another.",
  examples: ["echo The list after the insert:"],
  run: ({ args }) => ({ text: args.replace(/\\n$/, "").replaceAll("\\n", "\n") || " " }),
});
