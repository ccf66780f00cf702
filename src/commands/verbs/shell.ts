import { defineCommand } from "../command.js";
import { runInShell } from "../external.js";

export const shell = defineCommand({
  name: "shell",
  aliases: ["!"],
  group: "The console",
  usage: "[COMMAND]",
  summary: "Run a shell command, or with none, your shell.",
  examples: ["shell git status", "!ls"],
  completes: "path",
  run: (context) =>
    context.args === ""
      ? runInShell(context, 'exec "$1"', [process.env.SHELL ?? "sh"])
      : runInShell(context, context.args),
});
