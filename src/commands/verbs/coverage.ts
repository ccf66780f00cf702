import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { Coverage } from "../../session/api.js";
import { type Command, type CommandResult, defineCommand } from "../command.js";
import { CommandContext } from "../context.js";
import { parseArguments } from "../line-parser.js";
import { listResult, MAX_ROWS, startedResult, summaryResult } from "../render/coverage.js";
import { pathArgument, splitOutsideBrackets, unquoted } from "../words.js";

const START_OPTIONS = ["module", "file", "function", "blocks"];

async function start(context: CommandContext): Promise<CommandResult> {
  const { state, session, signal } = context;
  const [modules, files, functions] = ["module", "file", "function"].map((name) => {
    const text = context.option(name);
    return text === undefined ? [] : splitOutsideBrackets(text, /,/);
  });
  const started = await session.coverage({ modules, files, functions, blocks: context.flag("blocks"), signal });
  state.coverage?.stop();
  state.coverage = started;
  return startedResult(started);
}

function current({ state }: CommandContext): Coverage {
  if (!state.coverage) throw new HaltpointError("No coverage has been recorded. Start with `coverage start`.");
  return state.coverage;
}

function patternOf(context: CommandContext): string | undefined {
  if (context.args === "") return undefined;
  const [coverage, pattern] = [current(context), unquoted(context.args)];
  if (coverage.files(pattern).length + coverage.modules(pattern).length > 0) return pattern;
  throw new HaltpointError(`No file or module that is covered matches "${pattern}".`);
}

const list = (ran: boolean) => (context: CommandContext) =>
  listResult(current(context), context.session.sources, {
    pattern: patternOf(context),
    ran,
    showsAll: context.flag("all"),
  });

const ACTIONS: Readonly<Record<string, Command["run"]>> = {
  start,
  summary: (context) => summaryResult(current(context), patternOf(context), context.flag("all")),
  missed: list(false),
  ran: list(true),
  export(context) {
    const paths = current(context).writeLcov(pathArgument(context.required("a file")));
    return { text: `Wrote ${escapeText(paths.join(", "))}.`, fields: () => ({ paths }) };
  },
  reset(context) {
    current(context).reset();
    return { text: "What had run is forgotten." };
  },
  stop(context) {
    current(context).stop();
    return { text: "Coverage is stopped. Its results are kept." };
  },
};

export const coverage: Command = defineCommand({
  name: "coverage",
  group: "Symbols and source",
  usage: "[start | summary [PATTERN] | missed [PATTERN] | ran [PATTERN] | export FILE | reset | stop]",
  summary: "Record which lines run, or which address ranges of stripped code. Alone, show a summary for each file.",
  details:
    "Options come after the action. `start` covers your own code, in this run and later ones, with traps that are lifted " +
    "at their first hit. `missed` and `ran` list the lines of the files that match. `export` writes an lcov tracefile. " +
    "`reset` forgets what has run. Patterns have the wildcards * and ?.",
  options: {
    module: { value: "PATTERN,...", help: "start: in these programs and libraries." },
    file: { value: "PATTERN,...", help: "start: these source files." },
    function: { value: "PATTERN,...", help: "start: these functions, and their inlined copies." },
    blocks: { help: "start: address ranges, even where there are lines." },
    all: { short: "a", help: `Show every row, and not only the first ${MAX_ROWS}.` },
  },
  examples: [
    "coverage start",
    "coverage start --module libparse* --function parse_*",
    "coverage missed parse.c",
    "coverage export run.info",
  ],
  completes: Object.keys(ACTIONS),
  run(context) {
    const [, word, rest] = /^(\S*)(.*)$/s.exec(context.args) ?? [];
    const action = word || "summary";
    if (!Object.hasOwn(ACTIONS, action))
      throw new HaltpointError(`coverage takes one of ${Object.keys(ACTIONS).join(", ")}, not "${word}".`);
    const { text, options } = parseArguments(coverage, rest);
    const given = { text, options: new Map([...context.given.options, ...options]) };
    const misplaced = action === "start" ? undefined : START_OPTIONS.find((name) => given.options.has(name));
    if (misplaced) throw new HaltpointError(`--${misplaced} is an option of \`coverage start\`.`);
    if (text !== "" && ["start", "reset", "stop"].includes(action))
      throw new HaltpointError(`coverage ${action} takes no arguments, and was given "${text}".`);
    return ACTIONS[action](new CommandContext(context.host, context.scope, given, context.signal));
  },
});
