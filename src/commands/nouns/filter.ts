import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { Filter } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import { defineNoun } from "../noun.js";
import { table } from "../style.js";
import { unquoted } from "../words.js";

function describe(text: string, { id, pattern }: Filter): CommandResult {
  return { text: escapeText(text), fields: () => ({ filter: { id, pattern } }) };
}

const add = defineCommand({
  name: "filter",
  group: "Running",
  usage: "NAME",
  summary: "Add a filter.",
  examples: [],
  run({ session, args }) {
    const added = session.addFilter(unquoted(args));
    return describe(`Filter ${added.id} waits for processes named ${added.pattern}.`, added);
  },
});

export const filter = defineNoun({
  name: "filter",
  group: "Running",
  usage: "[NAME | N clear]",
  summary: "Attach to every process of some name that starts from now on, or list the filters.",
  details:
    "The name may have the wildcards * and ?. Each process gets the breakpoints, and runs on. With nothing else to " +
    "debug, `continue` waits for one to stop. A process is found a few milliseconds after it starts, unless it " +
    "descends from one that is being debugged.",
  examples: ["filter worker-*", "filter", "filter 1 clear"],
  impliedVerb: add,
  indexes: ({ session }) => session.filters.map(({ id }) => id),
  list({ session }) {
    const filters = session.filters.map(({ id, pattern }) => ({ id, pattern }));
    const rows = filters.map(({ id, pattern }) => [`${id}`, escapeText(pattern)]);
    return {
      text: rows.length > 0 ? table(rows, ["#", "Name"]) : "There are no filters.",
      fields: () => ({ filters }),
    };
  },
  narrow({ session }, index) {
    const chosen = session.filters.find(({ id }) => id === index);
    if (!chosen) throw new HaltpointError(`There is no filter ${index}. \`filter\` lists them.`);
    return { filter: chosen };
  },
  select: ({ scope: { filter: chosen } }) =>
    chosen ? describe(`Filter ${chosen.id}: ${chosen.pattern}`, chosen) : { text: "" },
});
