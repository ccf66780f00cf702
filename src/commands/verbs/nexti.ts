import { defineCommand } from "../command.js";
import { move } from "../moving.js";

export const nexti = defineCommand({
  name: "nexti",
  aliases: ["ni"],
  group: "Running",
  usage: "[COUNT] [&]",
  summary: "Run one instruction, or a whole call.",
  examples: ["nexti", "nexti 3"],
  repeats: "line",
  run: (context) =>
    move(
      context,
      (text, options) => context.thread.nextInstruction({ ...options, count: context.repetitions(text) }),
      true,
    ),
});
