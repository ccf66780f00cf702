import { escapeText, hex } from "../../base/text.js";
import type { CommandResult, OptionSpec } from "../command.js";
import type { CommandContext } from "../context.js";
import { styled, table } from "../style.js";

export const WORD_OPTIONS: Readonly<Record<string, OptionSpec>> = {
  num: { short: "n", value: "N", help: "How many words to show. The default is 32." },
};

export function analysisResult(context: CommandContext, start: bigint): CommandResult {
  const words = context.program.analyseMemory(start, context.countOption("num") ?? 32, context.optionalFrame?.thread);
  const rows = words.map(({ address, value, marks, pointsTo }) => [
    styled("address", hex(address)),
    hex(value, 16),
    pointsTo ? `-> ${escapeText(pointsTo)}` : "",
    styled("variable", marks.join(", ")),
  ]);
  return {
    text: table(rows, ["Address", "Value", "Points to", "What is here"]),
    fields: () => ({ words: words.map((word) => ({ ...word, address: hex(word.address), value: hex(word.value) })) }),
  };
}
