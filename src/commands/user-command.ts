import { HaltpointError } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import { statementsIn } from "./blocks.js";
import { runCollecting } from "./collecting.js";
import type { Command } from "./command.js";
import { splitOutsideBrackets } from "./words.js";

/** A command made by `define`. It ends at the first of its lines that fails. */
export function userCommand(
  name: string,
  lines: readonly string[],
  nested: <T>(work: () => Promise<T>) => Promise<T>,
): Command {
  return {
    name,
    group: "The console",
    usage: "[ARGUMENT...]",
    summary: "Your own command.",
    details: escapeText(`It runs: ${lines.join("; ")}`),
    examples: [name],
    completes: "expression",
    repeats: "line",
    run: (context) =>
      nested(() => runCollecting(statementsIn(lines, context.host.registry), context, expanderFor(context.args))),
  };
}

function expanderFor(args: string): (line: string) => string {
  const words = splitOutsideBrackets(args, /\s/).filter(Boolean);
  const argument = (whole: string, index: string): string => {
    const word = index === "c" ? String(words.length) : words[Number(index)];
    if (word === undefined) throw new HaltpointError(`This command uses ${whole}, which it was not given.`);
    return word;
  };
  return (line) => line.replace(/\$arg(\d+|c)\b/g, argument);
}
