import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { frameJson, variableJson } from "../render/frames.js";
import { stackLines } from "../render/stacks.js";
import { printOptions } from "../render/values.js";
import { joinLines, styled } from "../style.js";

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
    const frames = count < 0 ? thread.frames().slice(count) : thread.frames(count);
    const variables = context.flag("full") || words.some(isFull) ? printOptions(context) : undefined;
    const hasMore = frames.at(-1)?.caller !== undefined;
    const problem = hasMore ? undefined : thread.stackProblem;
    const selected = thread === context.session.thread ? context.frame.index : undefined;
    return {
      text: joinLines(
        stackLines(frames, { selected, variables, raw: context.flag("raw") }).join("\n"),
        hasMore && styled("dim", "   More frames follow."),
        problem && styled("warning", `   The stack cannot be followed further. ${problem}`),
      ),
      fields: () => ({
        frames: frames.map((frame) => {
          if (!variables) return frameJson(frame);
          return {
            ...frameJson(frame),
            variables: frame.variables().map((variable) => variableJson(variable, variables)),
          };
        }),
        problem,
      }),
    };
  },
});
