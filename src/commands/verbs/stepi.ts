import { defineCommand } from "../command.js";
import { move } from "../moving.js";

export const stepi = defineCommand({
  name: "stepi",
  aliases: ["si"],
  group: "Running",
  usage: "[COUNT] [&]",
  summary: "Run one instruction.",
  examples: ["stepi", "stepi 3"],
  repeats: "line",
  run: (context) =>
    move(
      context,
      (text, options) => context.thread.stepInstruction({ ...options, count: context.repetitions(text) }),
      true,
    ),
});
