import { defineCommand } from "../command.js";
import { runToStop } from "../render/stops.js";

export const nexti = defineCommand({
  name: "nexti",
  aliases: ["ni"],
  group: "Running",
  usage: "[COUNT]",
  summary: "Run one instruction, or a whole call.",
  examples: ["nexti", "nexti 3"],
  repeats: "line",
  run: (context) => runToStop(context, () => context.thread.nextInstruction({ count: context.repetitions() }), true),
});
