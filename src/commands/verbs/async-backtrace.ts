import type { AsyncFrame, PrintOptions } from "../../session/api.js";
import { defineCommand } from "../command.js";
import { positionText, shortName, valueJson, variableJson } from "../render/frames.js";
import { overviewOptions, VALUE_OPTIONS, variableLines } from "../render/values.js";
import { styled } from "../style.js";

export const asyncBacktrace = defineCommand({
  name: "async-backtrace",
  aliases: ["abt"],
  group: "Stack and threads",
  usage: "EXPRESSION",
  summary: "Show where a Rust future is suspended, with its variables, and all that it awaits in turn.",
  details: "The future may be pinned, boxed or a trait object. One that joins or selects shows each of its branches.",
  options: VALUE_OPTIONS,
  examples: ["async-backtrace future", "async-backtrace tasks[0]"],
  completes: "expression",
  run(context) {
    const options = overviewOptions(context);
    const frames = flattened(context.viewpoint.asyncStack(context.required("a future")), 0);
    const toJson = ({ frame, depth }: Entry) => ({
      depth,
      function: frame.function,
      state: frame.state ?? null,
      file: frame.file ?? null,
      line: frame.line ?? null,
      variables: frame.variables.map((variable) => variableJson(variable, options)),
      ...(frame.state === undefined && { value: valueJson(frame.value, options) }),
    });
    return {
      text: frames.flatMap((entry) => lines(entry, options)).join("\n"),
      fields: () => ({ futures: frames.map(toJson) }),
    };
  },
});

interface Entry {
  readonly frame: AsyncFrame;
  readonly depth: number;
}

const flattened = (frame: AsyncFrame, depth: number): Entry[] => [
  { frame, depth },
  ...frame.awaits.flatMap((inner) => flattened(inner, depth + 1)),
];

function lines({ frame, depth }: Entry, options: PrintOptions): string[] {
  const indent = "  ".repeat(depth);
  const isLeaf = frame.state === undefined && frame.awaits.length === 0;
  const what = isLeaf
    ? frame.value.format({ ...options, width: undefined })
    : styled("function", shortName(frame.function));
  const place = frame.state === "suspended" && positionText(frame);
  const state = frame.state ? `, ${frame.state}${place ? ` at ${place}` : ""}` : "";
  return [
    `${indent}${depth > 0 ? "awaits " : ""}${what}${state}`,
    ...variableLines(frame.variables, options, `${indent}    `),
  ];
}
