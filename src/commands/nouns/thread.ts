import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { Thread } from "../../session/api.js";
import type { CommandContext } from "../context.js";
import { defineNoun } from "../noun.js";
import { frameJson, frameText } from "../render/frames.js";
import { frameResult } from "../render/stops.js";
import { CURRENT_MARK, table } from "../style.js";

export function threadJson(thread: Thread): Record<string, unknown> {
  const { id, tid, name, state, process, systemCall } = thread;
  return {
    id,
    tid,
    name,
    state,
    systemCall,
    process: process.id,
    ...(state === "stopped" && { frame: frameJson(thread.top) }),
  };
}

const threadsIn = ({ scope, session }: CommandContext): Thread[] => scope.process?.threads ?? session.threads;

export const thread = defineNoun({
  name: "thread",
  aliases: ["t"],
  group: "Stack and threads",
  usage: "[N | *] [COMMAND]",
  summary: "List the threads, select one, or run a command on one or all.",
  details: "Threads are numbered from 1 in each run, across all processes. gdb's `thread apply all COMMAND` works too.",
  examples: ["thread", "thread 2", "thread 2 frame 3 print x", "thread * backtrace"],
  indexes: (context) => threadsIn(context).map(({ id }) => id),
  list(context) {
    const threads = threadsIn(context);
    const selected = context.session.thread;
    const rows = threads.map((each) => {
      const place = each.state === "stopped" ? frameText(each.top) : "";
      return [
        each === selected ? CURRENT_MARK : "",
        `${each.id}`,
        context.session.processes.length > 1 ? `${each.tid} of ${each.process.pid}` : `${each.tid}`,
        escapeText(each.name),
        each.systemCall ? `stopped in ${each.systemCall}` : each.state,
        place,
      ];
    });
    const text = rows.length > 0 ? table(rows, ["", "#", "Tid", "Name", "State", "Frame"]) : "There are no threads.";
    return { text, fields: () => ({ threads: threads.map(threadJson) }) };
  },
  narrow(context, index) {
    const chosen = index === undefined ? context.thread : context.session.threadWithId(index);
    if (!chosen || (context.scope.process && chosen.process !== context.scope.process)) {
      throw new HaltpointError(`There is no thread ${index}. \`thread\` lists them.`);
    }
    return { process: chosen.process, thread: chosen };
  },
  select(context) {
    const { thread: chosen, session } = context;
    session.select(chosen);
    const title = `Thread ${chosen.id} "${escapeText(chosen.name)}"`;
    const shown =
      chosen.state === "stopped" ? frameResult(chosen.top, context, `${title}\n`) : { text: `${title} is running.` };
    return { text: shown.text, fields: () => ({ thread: threadJson(chosen), ...shown.fields?.() }) };
  },
});
