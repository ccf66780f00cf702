import { HaltpointError, messageOf } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import { defineCommand } from "../command.js";
import { joinLines, styled, table } from "../style.js";

const MAX_SHOWN = 200;
const KINDS = ["function", "variable", "type", "constant"];

export const symSearch = defineCommand({
  name: "sym-search",
  group: "Symbols and source",
  usage: "[PATTERN]",
  summary: "List the functions, variables, types and constants whose names match a regular expression.",
  details: "It covers all of the program's names, and the linker's names for each library.",
  options: {
    kind: { value: KINDS.join("|"), help: "List only this kind." },
    deep: { help: "Read the libraries' debug information too." },
    all: { short: "a", help: `List every match, and not only the first ${MAX_SHOWN}.` },
  },
  examples: ["sym-search ^parse_", "sym-search --kind type Object$"],
  async run(context) {
    const pattern = compile(context.args);
    const [kind, deep] = [context.option("kind"), context.flag("deep")];
    if (kind !== undefined && !KINDS.includes(kind))
      throw new HaltpointError(`--kind takes one of ${KINDS.join(", ")}, not "${kind}".`);
    const { symbols } = context.program;
    await symbols.prepare({ deep, signal: context.signal });
    const order = symbols.modules.map(({ name }) => name);
    const found = [...symbols.names({ deep })]
      .filter((each) => (kind ?? each.kind) === each.kind && pattern.test(each.name))
      .sort((a, b) => order.indexOf(a.module) - order.indexOf(b.module) || (a.name < b.name ? -1 : 1));
    const shown = context.flag("all") ? found : found.slice(0, MAX_SHOWN);
    const rows = shown.map((each) => [
      each.kind,
      escapeText(each.module),
      styled(each.kind === "function" ? "function" : "variable", each.name),
    ]);
    const more =
      shown.length < found.length && styled("dim", `and ${found.length - shown.length} more; --all lists them.`);
    return { text: joinLines(table(rows), more) || "No name matches.", fields: () => ({ symbols: found }) };
  },
});

function compile(source: string): RegExp {
  try {
    return new RegExp(source);
  } catch (error) {
    throw new HaltpointError(`${messageOf(error)}.`);
  }
}
