import { basename } from "node:path";
import { attempt, HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { shortPath } from "../render/frames.js";
import { sourceLines } from "../render/source.js";

const PAGE = 10;

export const list = defineCommand({
  name: "list",
  aliases: ["l"],
  group: "Symbols and source",
  usage: "[LOCATION | FIRST,LAST | -]",
  summary: "Show source: around a location or the current line, then on from there, or with -, back.",
  examples: ["list", "list parse_header", "list parse.c:88", "list 10,40"],
  completes: "location",
  repeats: "verb",
  async run(context) {
    const { file, first, last, wanted } = await chooseLines(context);
    await context.session.sources.fetch(file, { signal: context.signal });
    const source = context.session.sources.read(file);
    const { length } = source.lines;
    if (wanted > length || wanted < 1)
      throw new HaltpointError(`No line ${wanted} in ${shortPath(source.path)}, which has ${length} lines.`);
    const shown = { file, first: Math.max(first, 1), last: Math.min(last, length) };
    context.state.listing = shown;
    const frame = context.optionalFrame;
    const lines = source.lines
      .slice(shown.first - 1, shown.last)
      .map((text, offset) => ({ line: shown.first + offset, text }));
    return {
      text: sourceLines(context, source, shown.first, shown.last, frame?.file === source.path ? frame.line : undefined),
      fields: () => ({ file: source.path, lines }),
    };
  },
});

/** `wanted` is the line that must exist. */
async function chooseLines(
  context: CommandContext,
): Promise<{ file: string; first: number; last: number; wanted: number }> {
  const { args } = context;
  const { listing } = context.state;
  if (listing && args === "")
    return { file: listing.file, first: listing.last + 1, last: listing.last + PAGE, wanted: listing.last + 1 };
  if (listing && args === "-")
    return { file: listing.file, first: listing.first - PAGE, last: listing.first - 1, wanted: listing.first - 1 };
  const [, from = args, to] = /^(.*),\s*(\d*)$/.exec(args) ?? [];
  const { file, line } = await positionOf(context, from === "-" || from === "." ? "" : from.trim());
  if (to !== undefined) {
    if (to !== "" && Number(to) < line)
      throw new HaltpointError(`The last line, ${to}, comes before the first, ${line}.`);
    return { file, first: line, last: to === "" ? line + PAGE - 1 : Number(to), wanted: line };
  }
  const first = Math.max(line - (args === "-" ? PAGE : PAGE / 2), 1);
  return { file, first, last: first + PAGE - 1, wanted: line };
}

/** Unlike a breakpoint's, this location need have no code. */
async function positionOf(context: CommandContext, location: string): Promise<{ file: string; line: number }> {
  const { session, state, optionalFrame: frame } = context;
  if (location === "")
    return frame?.file && frame.line ? { file: frame.file, line: frame.line } : positionOf(context, "main");
  if (/^\d+$/.test(location))
    return { file: state.listing?.file ?? (await positionOf(context, "")).file, line: Number(location) };
  const [, name, line = "1"] =
    /^(.+):(\d+)$/.exec(location) ?? /^(.+\.(?:c|h|cc|cpp|hpp|rs|go|S))$/.exec(location) ?? [];
  if (name) {
    const recorded = context.program.symbols.sourceFiles(basename(name));
    return { file: recorded.find((path) => `/${path}`.endsWith(`/${name}`)) ?? name, line: Number(line) };
  }
  await session.prepareLocation(location, context.signal, { early: true });
  const declared = /^[*\d]/.test(location) ? undefined : attempt(() => context.program.symbols.declarationOf(location));
  const { file, line: found } = declared ?? session.resolve(location, context.viewpoint)[0];
  if (file === undefined || found === undefined)
    throw new HaltpointError(`There is no line information for ${location}.`);
  return { file, line: found };
}
