import { escapeText } from "../../base/text.js";
import { listProcesses } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { table } from "../style.js";
import { unquoted } from "../words.js";

export const ps = defineCommand({
  name: "ps",
  group: "Stack and threads",
  usage: "[TEXT]",
  summary: "List the processes on this machine, or those with some text in their names.",
  examples: ["ps", "ps nginx"],
  run({ args }) {
    const processes = listProcesses(args === "" ? undefined : `*${unquoted(args)}*`);
    const rows = processes.map(({ pid, parent, state, name, args: words }) => [
      `${pid}`,
      `${parent}`,
      state,
      escapeText(name),
      escapeText(words.join(" ")),
    ]);
    const text =
      rows.length > 0 ? table(rows, ["Pid", "Parent", "State", "Name", "Command"]) : "No process has such a name.";
    return { text, fields: () => ({ processes }) };
  },
});
