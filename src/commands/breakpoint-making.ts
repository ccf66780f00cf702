// What `break` and its variants share.
import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { hex } from "../base/text.js";
import type { Breakpoint, BreakpointOptions, BreakpointProperties, WatchOptions } from "../session/api.js";
import type { CommandResult, OptionSpec } from "./command.js";
import type { CommandContext } from "./context.js";
import { createdResult } from "./render/breakpoints.js";

export const BREAK_USAGE = "[LOCATION] [thread N] [if CONDITION]";
export const WATCH_USAGE = "EXPRESSION [thread N] [if CONDITION]";

type Options = Readonly<Record<string, OptionSpec>>;

/** What every kind of breakpoint takes. */
export const COMMON_OPTIONS: Options = {
  temporary: { short: "t", help: "Remove it at its first stop." },
  disabled: { help: "Make it without arming it." },
  ignore: { value: "N", help: "Let the first N hits pass." },
  "hit-condition": {
    value: "TEST",
    help: "Stop only when the number of hits passes a test, such as '>= 10' or '% 100'.",
  },
  stop: { value: "WHAT", help: "Which threads stop: all, process, thread or none." },
  name: { value: "NAME", help: "A word by which enable, disable and delete find it." },
  log: { value: "MESSAGE", help: "Show a message with {expression} in it, and go on." },
};

export const BREAK_OPTIONS: Options = {
  ...COMMON_OPTIONS,
  type: { value: "TYPE", help: "software or execute for code; write, read or read-write for memory." },
  size: { value: "N", help: "How many bytes of memory to watch." },
  method: {
    value: "METHOD",
    help: "trap, compiled, hardware or guard. By default, a condition is compiled where it can be.",
  },
};

export const WATCH_OPTIONS: Options = {
  ...COMMON_OPTIONS,
  size: BREAK_OPTIONS.size,
  method: { value: "METHOD", help: "hardware or guard." },
  location: { short: "l", help: "Accepted for gdb's sake. A watch is always on a location." },
};

function choice<const Choices extends readonly string[]>(
  context: CommandContext,
  option: string,
  choices: Choices,
): Choices[number] | undefined {
  const given = context.option(option);
  if (given === undefined || choices.includes(given)) return given;
  throw new HaltpointError(`--${option} takes one of ${choices.join(", ")} here, not "${given}".`);
}

/** Reads `SUBJECT [thread N] [if CONDITION]`, the common options, and the thread or process that a noun named. */
export function subjectAndProperties(context: CommandContext, text = context.args): [string, BreakpointProperties] {
  const { scope, session } = context;
  const [rest, condition] = splitCondition(text);
  const [, subject = rest, thread] = /^(.*?)(?:^|\s+)thread\s+(\d+)$/s.exec(rest) ?? [];
  if (thread && session.process && !session.threadWithId(Number(thread)))
    throw new HaltpointError(`There is no thread ${thread}. \`thread\` lists them.`);
  return [
    subject,
    {
      condition,
      thread: thread ? Number(thread) : scope.frame ? undefined : scope.thread?.id,
      process: scope.thread ? undefined : scope.process?.id,
      temporary: context.flag("temporary"),
      enabled: !context.flag("disabled"),
      ignoreCount: context.countOption("ignore"),
      hitCondition: context.option("hit-condition"),
      stop: choice(context, "stop", ["all", "process", "thread", "none"]),
      name: context.option("name"),
      logMessage: context.option("log"),
    },
  ];
}

export function selectCreated({ state }: CommandContext, breakpoint: Breakpoint, pendingHint = ""): CommandResult {
  state.selectedBreakpoint = breakpoint;
  return createdResult(breakpoint, pendingHint);
}

export function makeWatchpoint(context: CommandContext, fixed: WatchOptions): CommandResult {
  const [expression, properties] = subjectAndProperties(context);
  if (expression === "") throw new HaltpointError("This command needs an expression or an address to watch.");
  const options = {
    ...properties,
    size: context.countOption("size"),
    method: choice(context, "method", ["hardware", "guard"]),
    ...fixed,
  };
  return selectCreated(context, context.session.watch(expression, options, context.viewpoint));
}

export function splitCondition(text: string): [subject: string, condition: string | undefined] {
  const match = /(?:^|\s)if(?=[\s(]|$)/.exec(text);
  if (match && match.index + match[0].length === text.length) throw new HaltpointError("A condition must follow `if`.");
  return match
    ? [text.slice(0, match.index).trim(), text.slice(match.index + match[0].length).trim()]
    : [text, undefined];
}

/** A bare line number is in the file that was listed last, as in gdb. */
export function locationInListing({ state }: CommandContext, location: string): string {
  return state.listing && /^\d+$/.test(location) ? `${state.listing.file}:${location}` : location;
}

export async function makeBreakpoint(
  context: CommandContext,
  fixed: BreakpointOptions = {},
  text = context.args,
): Promise<CommandResult> {
  const { session } = context;
  const type = choice(context, "type", ["software", "execute", "write", "read", "read-write"]);
  if (type && type !== "software" && type !== "execute")
    return makeWatchpoint(context, { type, everyWrite: true, ...(fixed.temporary && { temporary: true }) });
  if ((context.countOption("size") ?? 1) !== 1)
    throw new HaltpointError("--size is for a breakpoint on memory. Give it a --type of write or read-write.");
  const [given, properties] = subjectAndProperties(context, text);
  const location = given === "" ? `*${hex(context.frame.pc)}` : locationInListing(context, given);
  const method = choice(context, "method", ["trap", "compiled", "hardware", "guard"]);
  // A script gains nothing by an early answer, and its output should not depend on what is in the cache.
  const early = context.host.frontend.isInteractive;
  await session.prepareLocation(location, context.signal, { early });
  const breakpoint = session.break(location, { ...properties, type, method, early, ...fixed }, context.viewpoint);
  const isMistypable = breakpoint.addresses.length === 0 && /^\w+$/.test(location) && session.program;
  const names = isMistypable
    ? [...context.program.symbols.names({ prefix: location[0], quick: true })].filter(({ kind }) => kind === "function")
    : [];
  return selectCreated(
    context,
    breakpoint,
    suggestion(
      location,
      names.map(({ name }) => name),
    ),
  );
}
