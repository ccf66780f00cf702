import { CancelledError, HaltpointError } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import type { Command, CommandResult } from "./command.js";
import type { CommandContext } from "./context.js";
import { joinLines, render } from "./style.js";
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
    run: (context) => nested(() => runLines(lines, context)),
  };
}

async function runLines(
  lines: readonly string[],
  { args, host, scope, signal }: CommandContext,
): Promise<CommandResult> {
  const words = splitOutsideBrackets(args, /\s/).filter(Boolean);
  const argument = (whole: string, index: string): string => {
    const word = index === "c" ? String(words.length) : words[Number(index)];
    if (word === undefined) throw new HaltpointError(`This command uses ${whole}, which it was not given.`);
    return word;
  };
  const texts: string[] = [];
  let lastFields: Record<string, unknown> | undefined;
  for (const line of lines.map((each) => each.replace(/\$arg(\d+|c)\b/g, argument))) {
    if (signal?.aborted) throw new CancelledError();
    try {
      const result = await host.evaluateLine(line, scope);
      texts.push(result.text);
      // They cannot wait, as the next line may let the program run.
      if (host.frontend.capturesOutput) lastFields = { ...lastFields, ...result.fields?.() };
    } catch (error) {
      if (!(error instanceof HaltpointError) || signal?.aborted) throw error;
      throw new HaltpointError(joinLines(render(joinLines(...texts), false), error.message));
    }
  }
  return { text: joinLines(...texts), fields: () => ({ ...lastFields }) };
}
