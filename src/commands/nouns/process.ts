import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { Process } from "../../session/api.js";
import { defineNoun } from "../noun.js";
import { CURRENT_MARK, table } from "../style.js";

export const processJson = ({
  id,
  pid,
  name,
  path,
  state,
  isLaunched,
  parentPid,
}: Process): Record<string, unknown> => ({
  isLaunched,
  parentPid,
  id,
  pid,
  name,
  path,
  state,
});

export const processNoun = defineNoun({
  name: "process",
  aliases: ["pr", "inferior"],
  group: "Stack and threads",
  usage: "[N | *] [COMMAND]",
  summary: "List the processes, select one, or run a command on one or all.",
  examples: ["process", "process 1 set max-array = 50"],
  indexes: ({ session }) => session.processes.map(({ id }) => id),
  list({ session }) {
    const { processes } = session;
    const rows = processes.map((each) => {
      return [
        each === session.process ? CURRENT_MARK : "",
        `${each.id}`,
        `${each.pid}`,
        each.state,
        `${each.threads.length}`,
        escapeText(each.path),
      ];
    });
    const text =
      rows.length > 0 ? table(rows, ["", "#", "Pid", "State", "Threads", "Program"]) : "There are no processes.";
    return { text, fields: () => ({ processes: processes.map(processJson) }) };
  },
  narrow(context, index) {
    const chosen = index === undefined ? context.process : context.session.processes.find(({ id }) => id === index);
    if (!chosen) throw new HaltpointError(`There is no process ${index}. \`process\` lists them.`);
    return { process: chosen };
  },
  select({ session, process: chosen, thread }) {
    session.select(thread);
    return {
      text: `Process ${chosen.id}: ${escapeText(chosen.name)}, pid ${chosen.pid}, ${chosen.state}.`,
      fields: () => ({ process: processJson(chosen) }),
    };
  },
});
