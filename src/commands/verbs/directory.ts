import { defineCommand } from "../command.js";
import { pathArgument, quoteWord } from "../words.js";

export const directory = defineCommand({
  name: "directory",
  aliases: ["dir"],
  group: "Symbols and source",
  usage: "FOLDER",
  summary: "Look for source files in a folder too. It is short for `set source-paths += FOLDER`.",
  examples: ["directory ~/src/cpython"],
  completes: "path",
  run(context) {
    const { settings } = context.session;
    settings.set("source-paths", [...settings.get("source-paths"), pathArgument(context.required("a folder"))]);
    return { text: `source-paths = ${settings.get("source-paths").map(quoteWord).join(" ")}` };
  },
});
