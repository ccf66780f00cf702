import { AbsentValueError, CancelledError, HaltpointError, InvalidValueError, MemoryError } from "../base/errors.js";
import { escapeText, hex } from "../base/text.js";
import type { TextItem } from "./text-layout.js";

/** What stands in place of a value that could not be read. */
export function failureText(error: unknown): string {
  if (error instanceof AbsentValueError) return `<${error.reason}>`;
  if (error instanceof MemoryError) return `<cannot read memory at ${hex(error.address)}>`;
  if (error instanceof InvalidValueError) return `<invalid: ${escapeText(error.problem)}>`;
  if (error instanceof HaltpointError && !(error instanceof CancelledError))
    return `<error: ${escapeText(error.message)}>`;
  throw error;
}

/** If no part of an aggregate is there, one note says so. */
export function collapseAbsent(items: readonly TextItem[]): string | undefined {
  const parts = items.filter(({ node }) => typeof node !== "string" || !node.startsWith("..."));
  const first = parts[0]?.node;
  const isAbsent = first === "<optimized out>" || first === "<unavailable>";
  return isAbsent && parts.every(({ node }) => node === first) ? first : undefined;
}
