import { defineCommand } from "../command.js";
import { runInShell, SHELL } from "../external.js";

export const shell = defineCommand({
  name: "shell",
  aliases: ["!"],
  group: "The console",
  usage: "[COMMAND]",
  summary: "Run a shell command, or with none, your shell.",
  examples: ["shell git status", "!ls"],
  completes: "path",
  run: (context) => runInShell(context, context.args || SHELL.own),
});
