import { HaltpointError } from "../../base/errors.js";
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
  options: { local: { help: "List them even while `attach` would go to a stub, where their pids mean nothing." } },
  examples: ["ps", "ps nginx"],
  run(context) {
    const { args, session } = context;
    if (session.connection && !context.flag("local"))
      throw new HaltpointError(
        `The processes of ${session.connection.address} cannot be listed. \`ps --local\` lists those of this machine.`,
      );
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
