import { defineCommand, NOTHING_TO_SAY } from "../command.js";
import { pathArgument } from "../words.js";

export const source = defineCommand({
  name: "source",
  group: "The console",
  usage: "FILE",
  summary: "Run the commands in a file, one on each line.",
  details:
    "A line that starts with # is a comment, and one that ends with \\ goes on in the next. A failed command does not end the file.",
  examples: ["source breakpoints.hp"],
  completes: "path",
  async run(context) {
    await context.host.runFile(pathArgument(context.required("a file")));
    return NOTHING_TO_SAY;
  },
});
