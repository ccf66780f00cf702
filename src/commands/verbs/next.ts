import { defineCommand } from "../command.js";
import { runToStop } from "../render/stops.js";

export const next = defineCommand({
  name: "next",
  aliases: ["n"],
  group: "Running",
  usage: "[COUNT]",
  summary: "Run to the next line of the selected frame, over any calls.",
  examples: ["next", "next 3"],
  repeats: "line",
  run: (context) => runToStop(context, () => context.frame.next({ count: context.repetitions() })),
});
