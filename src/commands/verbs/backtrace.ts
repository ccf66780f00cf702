import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import type { CommandContext } from "../context.js";
import { groupedStacks } from "../render/grouped-stacks.js";
import { type StackOptions, stackJson, stackText } from "../render/stacks.js";
import { overviewOptions } from "../render/values.js";

export const backtrace = defineCommand({
  name: "backtrace",
  aliases: ["bt", "where"],
  group: "Stack and threads",
  usage: "[COUNT | -COUNT]",
  summary: "Show the calls of a thread or a goroutine, innermost first.",
  details:
    "A count shows only the innermost frames, and a negative one the outermost. gdb's `bt full` works too. " +
    "After `thread *` or `goroutine *`, those with the same calls are shown once, without arguments.",
  options: {
    full: { short: "f", help: "Show each frame's variables." },
    raw: { short: "r", help: "Show the frames of libraries and of start-up code one by one." },
  },
  examples: ["backtrace", "backtrace --full 3", "thread * backtrace"],
  run(context) {
    const { owner, session } = context;
    const options = stackOptions(context);
    const { frame } = session;
    const isSelected = frame?.owner.id === owner.id && frame.owner.constructor === owner.constructor;
    const selected = isSelected ? context.frame.index : undefined;
    return { text: stackText(owner, { ...options, selected }), fields: () => stackJson(owner, options) };
  },
  runOnAll(contexts) {
    if (contexts.length === 0 || contexts.some(({ scope }) => scope.frame || !(scope.thread ?? scope.goroutine)))
      return undefined;
    return groupedStacks(
      contexts.map((context) => ({
        owner: context.scope.goroutine ?? context.thread,
        options: context.scope.thread?.state === "running" ? undefined : stackOptions(context),
      })),
    );
  },
});

function stackOptions(context: CommandContext): StackOptions {
  const words = context.args.split(/\s+/).filter(Boolean);
  const isFull = (word: string): boolean => /^-{0,2}full$/.test(word);
  const numbers = words.filter((word) => !isFull(word));
  if (numbers.length > 1 || !/^(-?\d+)?$/.test(numbers[0] ?? ""))
    throw new HaltpointError(`Expected a number of frames, not "${numbers.join(" ")}".`);
  const count = numbers.length > 0 ? Number(numbers[0]) : Number.POSITIVE_INFINITY;
  const first = count < 0 ? Math.max(context.owner.frames().length + count, 0) : 0;
  const variables = context.flag("full") || words.some(isFull) ? overviewOptions(context) : undefined;
  return { first, count: Math.abs(count), variables, raw: context.flag("raw") };
}
