import { escapeText } from "../../base/text.js";
import type { Process } from "../../session/api.js";
import { defineCommand } from "../command.js";

export const kill = defineCommand({
  name: "kill",
  aliases: ["k"],
  group: "Running",
  summary: "End the program at once. Breakpoints and settings stay for the next run.",
  details: "It ends every process that is being debugged, attached ones too. After `process N`, only that one.",
  examples: ["kill", "process 2 kill"],
  async run({ session, host, process, scope }) {
    const doomed = scope.process ? [process] : session.processes;
    await host.claimStops(() => session.kill(doomed));
    const report = ({ pid, name, canRun }: Process): string =>
      canRun ? `Process ${pid} (${escapeText(name)}) was killed.` : `The dump of ${escapeText(name)} is closed.`;
    return { text: doomed.map(report).join("\n") };
  },
});
