import { HaltpointError } from "../../base/errors.js";
import type { Frame } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { frameJson, variableJson } from "../render/frames.js";
import { stackText } from "../render/stacks.js";
import { printOptions } from "../render/values.js";

export const backtrace = defineCommand({
  name: "backtrace",
  aliases: ["bt", "where"],
  group: "Stack and threads",
  usage: "[COUNT | -COUNT]",
  summary: "Show the thread's calls, innermost first.",
  details: "A count shows only the innermost frames, and a negative one the outermost. gdb's `bt full` works too.",
  options: {
    full: { short: "f", help: "Show each frame's variables." },
    raw: { short: "r", help: "Show start-up frames one by one." },
  },
  examples: ["backtrace", "backtrace --full 3", "thread * backtrace"],
  run(context) {
    const { thread } = context;
    const words = context.args.split(/\s+/).filter(Boolean);
    const isFull = (word: string): boolean => /^-{0,2}full$/.test(word);
    const numbers = words.filter((word) => !isFull(word));
    if (numbers.length > 1 || !/^(-?\d+)?$/.test(numbers[0] ?? ""))
      throw new HaltpointError(`Expected a number of frames, not "${numbers.join(" ")}".`);
    const count = numbers.length > 0 ? Number(numbers[0]) : Number.POSITIVE_INFINITY;
    const first = count < 0 ? Math.max(thread.frames().length + count, 0) : 0;
    const variables = context.flag("full") || words.some(isFull) ? printOptions(context) : undefined;
    const selected = thread === context.session.thread ? context.frame.index : undefined;
    const toJson = (frame: Frame) => {
      if (!variables) return frameJson(frame);
      return { ...frameJson(frame), variables: frame.variables().map((variable) => variableJson(variable, variables)) };
    };
    return {
      text: stackText(thread, { first, count: Math.abs(count), selected, variables, raw: context.flag("raw") }),
      fields: () => ({
        frames: thread
          .frames(first + Math.abs(count))
          .slice(first)
          .map(toJson),
        problem: thread.stackProblem,
      }),
    };
  },
});
