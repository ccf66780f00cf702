import { attempt, HaltpointError } from "../../base/errors.js";
import { hex } from "../../base/text.js";
import { type MemorySearch, NUMBER_TYPES } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { formatOf, parseSearch, parseValues } from "../find-arguments.js";
import { matchesResult, narrowedHeading, searchHeading } from "../render/matches.js";
import { splitOutsideBrackets } from "../words.js";

const PAGE = 20;
const NARROWINGS = ["changed", "unchanged", "increased", "decreased", "equal"] as const;
const ONLY_AT_FIRST = ["in", "align", "unknown"];

export const find = defineCommand({
  name: "find",
  group: "Machine level",
  usage: "[START, +LENGTH,] [VALUE]",
  summary: "Search memory for a value, text or bytes, or narrow the last result. Alone, show more of that.",
  details:
    "A value is any expression, and is looked for as its type stores and aligns it. Text is looked for without its " +
    "terminator. gdb's form works too: /b, /h, /w or /g for a size, a last address in place of +LENGTH, and several " +
    "values in a row; nothing is then aligned. $_ is the last address shown, and $numfound the number of matches.",
  options: {
    type: { short: "t", value: "TYPE", help: `As a type of the program, or as ${NUMBER_TYPES.join(", ")}.` },
    bytes: { short: "x", help: "The value is bytes in hexadecimal, with ?? for any." },
    encoding: { value: "utf-8|utf-16|utf-32", help: "How text is stored." },
    tolerance: { value: "X", help: "A float or a double may be this far from the value." },
    unknown: { help: "Start from every place that could hold the type, which is i32 by default." },
    in: { value: "PLACE,...", help: "Only in heap, stack, program or a module; only what is writable, or code." },
    align: { value: "N", help: "Only at multiples of N." },
    changed: { help: "Keep the matches that have changed since the last look." },
    unchanged: { help: "Keep those that have not." },
    increased: { help: "Keep those that have increased." },
    decreased: { help: "Keep those that have decreased." },
    equal: { help: "Keep those that now equal the value." },
    from: { value: "N", help: "Show the matches from the Nth on, counting from 0." },
    count: { short: "n", value: "N", help: `Show N matches. The default is ${PAGE}.` },
  },
  examples: [
    "find --in writable 100",
    "find --decreased",
    "find --equal 97",
    'find --in heap "password"',
    "find --in libc,code --bytes 0f 05 ?? 3d",
    "find --type f32 --tolerance 0.05 12.3",
    "find /h buffer, +4096, 0xbeef",
  ],
  completes: "expression",
  takesFormat: true,
  repeats: "verb",
  async run(context) {
    const narrowings = NARROWINGS.filter((name) => context.flag(name));
    if (narrowings.length > 1) throw new HaltpointError(`Choose one of --${narrowings.join(" and --")}.`);
    if (narrowings.length === 1) return narrow(context, narrowings[0]);
    const isPaging = [...context.given.options.keys()].every((name) => name === "from" || name === "count");
    return isPaging && context.args === "" ? showMore(context) : search(context);
  },
});

async function search(context: CommandContext): Promise<CommandResult> {
  const { program, signal } = context;
  const { query, range } = parseSearch(context);
  const isUnknown = context.flag("unknown");
  // What cannot be written to will never change, and so could not be narrowed to.
  const places = [...(context.option("in")?.split(",") ?? []), ...(isUnknown && !range ? ["writable"] : [])];
  const align = context.countOption("align") ?? (range && !isUnknown ? 1 : undefined);
  const result = await program.find(query, { in: places, range, align, signal });
  context.state.search = { result, shown: 0 };
  return show(context, result, 0, searchHeading(result));
}

async function narrow(context: CommandContext, name: (typeof NARROWINGS)[number]): Promise<CommandResult> {
  const before = lastSearch(context).result;
  const misplaced = ONLY_AT_FIRST.find((option) => context.flag(option));
  if (misplaced) throw new HaltpointError(`--${misplaced} is for a new search, and --${name} narrows the last.`);
  if (name !== "equal" && context.args !== "") throw new HaltpointError(`--${name} takes no value.`);
  const how =
    name === "equal" ? { equals: parseValues(context, splitOutsideBrackets(formatOf(context).rest, /,/)) } : name;
  const result = await before.narrow(how, { signal: context.signal });
  // One wrong guess must not cost all the steps before it.
  if (result.count > 0) context.state.search = { result, shown: 0 };
  return show(context, result, 0, narrowedHeading(result, before));
}

function showMore(context: CommandContext): CommandResult {
  const { result, shown } = lastSearch(context);
  const first = shown < result.count ? shown : 0;
  return show(context, result, first, first === 0 ? searchHeading(result) : undefined);
}

function lastSearch({ state }: CommandContext): NonNullable<CommandContext["state"]["search"]> {
  if (!state.search) throw new HaltpointError("There is no earlier search. Start one with `find VALUE`.");
  return state.search;
}

function show(context: CommandContext, result: MemorySearch, next: number, heading?: string): CommandResult {
  const first = context.countOption("from") ?? next;
  const matches = result.matches(first, context.countOption("count") ?? formatOf(context).count ?? PAGE);
  const { search } = context.state;
  if (search?.result === result) search.shown = first + matches.length;
  const last = matches.at(-1);
  const set = (name: string, value: string) => attempt(() => context.viewpoint.evaluate(`$${name} = ${value}`));
  set("numfound", `${result.count}`);
  // Only C and C++ have this cast.
  if (last && !set("_", `(void *)${hex(last.address)}`)) set("_", hex(last.address));
  return matchesResult(result, first, matches, heading ?? (last ? undefined : searchHeading(result)));
}
