// Strings as literals, cut to a limit.
import { incompleteTail } from "../base/text.js";
import type { Type } from "../symbols/types.js";
import { arrayLength } from "./contents.js";
import { failureText } from "./failure-text.js";
import { MAX_RUN_BYTES } from "./repeats.js";
import { quoteCharacters, stringContents } from "./strings.js";
import type { TargetValue } from "./value.js";

type Quote = (bytes: Uint8Array, element: Type) => string;

function quoted(value: TargetValue, bytes: Uint8Array, isComplete: boolean, quote: Quote = quoteCharacters): string {
  const element = value.shape.kind === "array" ? value.shape.element : value.element(0n).type;
  if (isComplete) return quote(bytes, element);
  return `${quote(bytes.subarray(0, bytes.length - (element.size === 1 ? incompleteTail(bytes) : 0)), element)}...`;
}

export function terminatedString(pointer: TargetValue, limit: number): string {
  try {
    const { bytes = new Uint8Array(), isComplete = true } = stringContents(pointer, limit) ?? {};
    return quoted(pointer, bytes, isComplete);
  } catch (error) {
    return failureText(error);
  }
}

/** All that the array holds, embedded terminators too, but without the zeros that pad its end. */
export function characterArray(array: TargetValue, limit: number): string {
  const length = arrayLength(array);
  const width = array.type.size / length;
  const scanned = Math.min(length, Math.max(limit, MAX_RUN_BYTES / width));
  const bytes = array.bytes(0, scanned * width);
  const used = Math.ceil((bytes.findLastIndex((byte) => byte !== 0) + 1) / width);
  const shown = Math.min(used, limit);
  return quoted(array, bytes.subarray(0, shown * width), shown === used && scanned === length);
}

/** A string that has a length, and no terminator. */
export function countedString(array: TargetValue, start: number, limit: number, quote: Quote): string {
  const length = arrayLength(array);
  const width = length && array.type.size / length;
  const shown = Math.max(Math.min(length - start, limit), 0);
  const bytes = shown > 0 ? array.bytes(start * width, shown * width) : new Uint8Array();
  return quoted(array, bytes, start + shown >= length, quote);
}
