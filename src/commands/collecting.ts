import { CancelledError, HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { Statement } from "./blocks.js";
import { type CommandResult, withLineEnd } from "./command.js";
import type { CommandContext } from "./context.js";
import { joinLines, render } from "./style.js";

/** Runs commands for one result. The first that fails ends them, and its error has what was said until then. */
export async function runCollecting(
  statements: readonly Statement[],
  { host, scope, signal }: CommandContext,
  expand?: (line: string) => string,
): Promise<CommandResult> {
  let said = "";
  let lastFields: Record<string, unknown> | undefined;
  const text = (): string => said.replace(/\n$/, "");
  try {
    for await (const { command, block } of host.unfold(statements, scope, expand)) {
      if (signal?.aborted) throw new CancelledError();
      const result = await host.evaluateLine(command, scope, block);
      said += withLineEnd(result);
      if (said.length > LIMITS.collectedText)
        throw new HaltpointError(
          `These commands have said more than ${LIMITS.collectedText >> 20} MB, and were ended.`,
        );
      // They cannot wait, as the next line may let the program run.
      if (host.frontend.capturesOutput) lastFields = { ...lastFields, ...result.fields?.() };
    }
  } catch (error) {
    if (!(error instanceof HaltpointError) || said === "") throw error;
    const Failure = error instanceof CancelledError ? CancelledError : HaltpointError;
    throw new Failure(joinLines(render(text(), false), error.message));
  }
  const isWhole = text() !== "" && said.endsWith("\n");
  return { text: isWhole ? text() : said, isVerbatim: !isWhole, fields: () => ({ ...lastFields }) };
}
