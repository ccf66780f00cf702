import { HaltpointError } from "../../base/errors.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import { escapeText } from "../../base/text.js";
import { defineNoun } from "../noun.js";
import { goroutineJson, goroutinesIn, goroutineTable, placeText, stateText } from "../render/goroutines.js";
import { frameResult } from "../render/stops.js";
import { goroutines } from "../verbs/goroutines.js";

export const goroutine = defineNoun({
  name: "goroutine",
  aliases: ["gr"],
  group: "Stack and threads",
  usage: "[N | *] [COMMAND]",
  summary: "List the goroutines, select one, or run a command on one or all.",
  details:
    "They go by the runtime's own numbers. Selecting one selects its innermost frame of your own code. A step in " +
    "one that is waiting runs the program until it gets there. The options of `goroutines` filter and group the list.",
  examples: ["goroutine", "goroutine 7", "goroutine 7 print job", "goroutine * backtrace", "goroutine --user"],
  listVerb: goroutines,
  indexes: (context) => goroutinesIn(context).map(({ id }) => id),
  list: (context) => goroutineTable(context, goroutinesIn(context)),
  narrow(context, index) {
    const all = goroutinesIn(context);
    const id = index ?? context.goroutine.id;
    const chosen = all[lastAtOrBelow(all.length, (at) => all[at].id, id)];
    if (chosen?.id !== id) throw new HaltpointError(`There is no goroutine ${id}. \`goroutine\` lists them.`);
    return { process: chosen.process, thread: chosen.thread, goroutine: chosen };
  },
  select(context) {
    const { goroutine: chosen, session } = context;
    session.select(chosen);
    const origin =
      chosen.createdAt && !chosen.isSystem && chosen.id > 1 ? `, started by ${placeText(chosen.createdAt)}` : "";
    const shown = frameResult(
      chosen.userFrame,
      context,
      `Goroutine ${chosen.id}, ${escapeText(stateText(chosen))}${origin}\n`,
    );
    return { text: shown.text, fields: () => ({ goroutine: goroutineJson(chosen), ...shown.fields?.() }) };
  },
});
