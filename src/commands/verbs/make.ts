import { defineCommand } from "../command.js";
import { runInShell } from "../external.js";

export const make = defineCommand({
  name: "make",
  group: "The console",
  usage: "[ARGUMENT...]",
  summary: "Run make. The next `run` reads the rebuilt program, and keeps the breakpoints.",
  examples: ["make", "make -j8 server"],
  run: (context) => runInShell(context, `make ${context.args}`),
});
