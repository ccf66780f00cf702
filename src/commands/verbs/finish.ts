import { defineCommand } from "../command.js";
import { move } from "../moving.js";

export const finish = defineCommand({
  name: "finish",
  aliases: ["fi", "fin"],
  group: "Running",
  usage: "[&]",
  summary: "Run until the selected frame returns, and show its result.",
  details: "An inlined call has no result to show, as the compiler keeps no record of it.",
  examples: ["finish", "frame 2 finish"],
  repeats: "line",
  run: (context) => move(context, (_, options) => context.frame.finish(options)),
});
