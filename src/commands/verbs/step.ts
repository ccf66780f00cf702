import { defineCommand } from "../command.js";
import { move } from "../moving.js";

export const step = defineCommand({
  name: "step",
  aliases: ["s"],
  group: "Running",
  usage: "[COUNT] [&]",
  summary: "Run to the next line, stopping in a function that is called.",
  details: "Functions without line information are not entered, nor are the libraries in the skip-modules setting.",
  examples: ["step", "step 3"],
  repeats: "line",
  run: (context) =>
    move(context, (text, options) => context.frame.step({ ...options, count: context.repetitions(text) })),
});
