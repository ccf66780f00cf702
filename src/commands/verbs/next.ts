import { defineCommand } from "../command.js";
import { move } from "../moving.js";

export const next = defineCommand({
  name: "next",
  aliases: ["n"],
  group: "Running",
  usage: "[COUNT] [&]",
  summary: "Run to the next line of the selected frame, over any calls.",
  examples: ["next", "next 3"],
  repeats: "line",
  run: (context) =>
    move(context, (text, options) => context.frame.next({ ...options, count: context.repetitions(text) })),
});
