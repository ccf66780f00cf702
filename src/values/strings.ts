// Which values are text, and how their characters are decoded.
import { toBigInt } from "../base/byte-reader.js";
import { InvalidValueError } from "../base/errors.js";
import { readTerminated } from "../base/memory.js";
import { decodeBytes, quoteText } from "../base/text.js";
import { concrete, type Type } from "../symbols/types.js";
import { isAliasedAs } from "./type-names.js";
import type { TargetValue } from "./value.js";

const SMALL_INTEGER = /^_*(u|u_)?int(_least|_fast)?8_t$|^_*[su]8$/;
const WIDE_CHARACTER = /^(wchar_t|char16_t|char32_t)$/;

/** `uint8_t` is a character type to the compiler, and a number to its user. */
export function isCharacter(type: Type): boolean {
  const shape = concrete(type);
  return (
    shape.kind === "integer" && shape.meaning === "character" && !isAliasedAs(type, (name) => SMALL_INTEGER.test(name))
  );
}

/** Whether arrays of this type, and pointers to it, are strings. */
export function isTextElement(type: Type): boolean {
  return (
    isCharacter(type) || (concrete(type).kind === "integer" && isAliasedAs(type, (name) => WIDE_CHARACTER.test(name)))
  );
}

export function decodeCharacters(bytes: Uint8Array, width: number): string {
  if (width < 1) throw new InvalidValueError("its characters have no size");
  if (width === 1) return decodeBytes(bytes);
  if (width === 2) return Buffer.from(bytes).toString("utf16le");
  let text = "";
  for (let at = 0; at + width <= bytes.length; at += width) {
    const code = toBigInt(bytes, at, width);
    text += code <= 0x10ffff ? String.fromCodePoint(Number(code)) : "\ufffd";
  }
  return text;
}

export function quoteCharacters(bytes: Uint8Array, element: Type, quote: '"' | "'" = '"'): string {
  const shape = concrete(element);
  const isWchar = isAliasedAs(element, (name) => name === "wchar_t") || ("name" in shape && shape.name === "wchar_t");
  const prefix = isWchar ? "L" : ({ 2: "u", 4: "U" }[element.size] ?? "");
  return prefix + quoteText(decodeCharacters(bytes, element.size), quote);
}

/** The characters of an array or behind a pointer, up to the terminator. Undefined if the value is neither. */
export function stringContents(
  value: TargetValue,
  limit: number,
): { bytes: Uint8Array; isComplete: boolean } | undefined {
  const { shape } = value;
  const element = shape.kind === "array" ? shape.element : shape.kind === "pointer" && shape.target;
  if (!element || concrete(element).kind !== "integer" || element.size < 1) return undefined;
  const width = element.size;
  if (shape.kind === "array" && shape.length !== undefined) {
    const bytes = value.bytes(0, Math.min(shape.length, limit) * width);
    let end = 0;
    while (end < bytes.length && toBigInt(bytes, end, width) !== 0n) end += width;
    return { bytes: bytes.subarray(0, end), isComplete: end < bytes.length || shape.length <= limit };
  }
  const first = value.element(0n);
  // This throws if even the first character cannot be read.
  first.bytes();
  const { bytes, endedBy } = readTerminated(value.host.memory, first.address ?? 0n, limit, width);
  return { bytes, isComplete: endedBy === "terminator" };
}
