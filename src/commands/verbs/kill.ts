import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";

export const kill = defineCommand({
  name: "kill",
  aliases: ["k"],
  group: "Running",
  summary: "End the program at once. Breakpoints and settings stay for the next run.",
  examples: ["kill"],
  async run({ session, host, process }) {
    await host.claimStops(() => session.kill());
    return { text: `Process ${process.pid} (${escapeText(process.name)}) was killed.` };
  },
});
