import { defineCommand } from "../command.js";
import { move } from "../moving.js";

export const until = defineCommand({
  name: "until",
  aliases: ["u"],
  group: "Running",
  usage: "[LOCATION] [&]",
  summary: "Run to a location, or until the selected frame returns.",
  details: "Recursive calls do not count. Without a location it is like `next`, but runs a loop to its end.",
  examples: ["until", "until 88"],
  completes: "location",
  repeats: "line",
  run: (context) => move(context, (text, options) => context.frame.until(text || undefined, options)),
});
