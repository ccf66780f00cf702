// The answer to a command that was run on each of several threads, frames or the like.
import { CancelledError, HaltpointError } from "../../base/errors.js";
import type { CommandResult } from "../command.js";
import { joinLines, styled } from "../style.js";

/** One thread's or frame's failure is part of the answer for them all. */
export function failureResult(error: unknown): CommandResult {
  if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
  return { text: styled("error", error.message), fields: () => ({ error: error.message }) };
}

const PLURALS: Readonly<Record<string, string>> = { process: "processes" };

export function combined(noun: string, parts: readonly { id: number; result: CommandResult }[]): CommandResult {
  const heading = (id: number): string => styled("heading", `${noun[0].toUpperCase()}${noun.slice(1)} ${id}`);
  return {
    text: joinLines(
      ...parts.map(({ id, result }) => result.text && `${heading(id)}\n${result.text.replace(/\n$/, "")}`),
    ),
    fields: () => ({ [PLURALS[noun] ?? `${noun}s`]: parts.map(({ id, result }) => ({ id, ...result.fields?.() })) }),
  };
}
