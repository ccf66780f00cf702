import { HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { escapeText, plural } from "../../base/text.js";
import type { Frame, Thread } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { frameJson, variableJson } from "../render/frames.js";
import { type StackOptions, stackText } from "../render/stacks.js";
import { printOptions } from "../render/values.js";
import { styled } from "../style.js";

export const backtrace = defineCommand({
  name: "backtrace",
  aliases: ["bt", "where"],
  group: "Stack and threads",
  usage: "[COUNT | -COUNT]",
  summary: "Show the thread's calls, innermost first.",
  details:
    "A count shows only the innermost frames, and a negative one the outermost. gdb's `bt full` works too. " +
    "After `thread *`, threads with the same calls are shown once, without arguments.",
  options: {
    full: { short: "f", help: "Show each frame's variables." },
    raw: { short: "r", help: "Show start-up frames one by one." },
  },
  examples: ["backtrace", "backtrace --full 3", "thread * backtrace"],
  run(context) {
    const { thread } = context;
    const options = stackOptions(context);
    const selected = thread === context.session.thread ? context.frame.index : undefined;
    return { text: stackText(thread, { ...options, selected }), fields: () => stackJson(thread, options) };
  },
  runOnAll: (contexts) =>
    contexts.every(({ scope }) => scope.thread && !scope.frame) && contexts.length > 0 ? grouped(contexts) : undefined,
});

function stackOptions(context: CommandContext): StackOptions {
  const words = context.args.split(/\s+/).filter(Boolean);
  const isFull = (word: string): boolean => /^-{0,2}full$/.test(word);
  const numbers = words.filter((word) => !isFull(word));
  if (numbers.length > 1 || !/^(-?\d+)?$/.test(numbers[0] ?? ""))
    throw new HaltpointError(`Expected a number of frames, not "${numbers.join(" ")}".`);
  const count = numbers.length > 0 ? Number(numbers[0]) : Number.POSITIVE_INFINITY;
  const first = count < 0 ? Math.max(context.thread.frames().length + count, 0) : 0;
  const variables = context.flag("full") || words.some(isFull) ? printOptions(context) : undefined;
  return { first, count: Math.abs(count), variables, raw: context.flag("raw") };
}

function framesIn(thread: Thread, { first = 0, count = Number.POSITIVE_INFINITY }: StackOptions): Frame[] {
  return thread.frames(first + count).slice(first);
}

function stackJson(thread: Thread, options: StackOptions): Record<string, unknown> {
  const { variables } = options;
  const toJson = (frame: Frame) => {
    if (!variables) return frameJson(frame);
    return { ...frameJson(frame), variables: frame.variables().map((variable) => variableJson(variable, variables)) };
  };
  return { frames: framesIn(thread, options).map(toJson), problem: thread.stackProblem };
}

function grouped(contexts: readonly CommandContext[]): CommandResult {
  const stacks = contexts.map((context) => ({
    thread: context.thread,
    options: context.thread.state === "stopped" ? stackOptions(context) : undefined,
  }));
  const groups = new Map<string, typeof stacks>();
  for (const stack of stacks) {
    const { thread, options } = stack;
    const calls = options && (options.variables ? thread.id : framesIn(thread, options).map(({ pc }) => pc));
    cached(groups, `${thread.process.id} ${options?.first} ${calls}`, () => []).push(stack);
  }
  const texts = [...groups.values()].map((group) => {
    const [{ thread, options }] = group;
    const body = options ? stackText(thread, { ...options, isShared: group.length > 1 }) : "   running";
    return `${groupHeading(group.map((each) => each.thread))}\n${body}`;
  });
  const fields = () => ({
    threads: stacks.map(({ thread, options }) => ({
      id: thread.id,
      ...(options ? stackJson(thread, options) : { error: `Thread ${thread.id} is running.` }),
    })),
    groups: [...groups.values()].map((group) => group.map(({ thread }) => thread.id)),
  });
  return { text: texts.join("\n\n"), fields };
}

const MAX_NAMES = 3;

/** `Threads 2-9, 12 (9 threads) "worker"` */
function groupHeading(threads: readonly Thread[]): string {
  const runs: [first: number, last: number][] = [];
  for (const { id } of threads) {
    const run = runs.at(-1);
    if (run?.[1] === id - 1) run[1] = id;
    else runs.push([id, id]);
  }
  const ids = runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(", ");
  const title = threads.length === 1 ? `Thread ${ids}` : `Threads ${ids} (${plural(threads.length, "thread")})`;
  const names = [...new Set(threads.map(({ name }) => `"${escapeText(name)}"`))];
  return `${styled("heading", title)} ${names.slice(0, MAX_NAMES).join(", ")}${names.length > MAX_NAMES ? ", ..." : ""}`;
}
