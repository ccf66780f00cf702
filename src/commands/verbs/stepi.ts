import { defineCommand } from "../command.js";
import { runToStop } from "../render/stops.js";

export const stepi = defineCommand({
  name: "stepi",
  aliases: ["si"],
  group: "Running",
  usage: "[COUNT]",
  summary: "Run one instruction.",
  examples: ["stepi", "stepi 3"],
  repeats: "line",
  run: (context) => runToStop(context, () => context.thread.stepInstruction({ count: context.repetitions() }), true),
});
