import { fromBigInt, toBigInt } from "../base/byte-reader.js";
import { formatFloat, realToInteger } from "../base/floats.js";
import { escapeText, hex } from "../base/text.js";
import { C, concrete, type EnumType, type Type } from "../symbols/types.js";
import { isCharacter, quoteCharacters } from "./strings.js";
import { typeName } from "./type-names.js";
import type { TargetValue } from "./value.js";

/** How to show numbers, in place of what their type suggests. */
export type NumberFormat = "hex" | "padded-hex" | "octal" | "binary" | "signed" | "unsigned" | "character" | "address";

/** An integer, enum, float or pointer in the given format. A float is shown in hex or binary by its bits. */
export function formattedNumber(value: TargetValue, format: NumberFormat): string {
  const { shape } = value;
  const isFloat = shape.kind === "float";
  const width = value.bitSize || (isFloat && shape.format.storesLeadingBit ? 80 : 8 * shape.size);
  const wantsNumber = format === "signed" || format === "unsigned" || format === "character";
  const integer = isFloat && wantsNumber ? realToInteger(value.real()) : value.integer();
  if (integer === undefined) return naturalNumber(value);
  const bits = BigInt.asUintN(width, integer);
  switch (format) {
    case "hex":
      return hex(bits);
    case "padded-hex":
      return hex(bits, Math.ceil(width / 4));
    case "octal":
      return bits === 0n ? "0" : `0${bits.toString(8)}`;
    case "binary":
      return `0b${bits.toString(2)}`;
    case "signed":
      return String(isFloat ? integer : BigInt.asIntN(value.bitSize && !value.isSigned ? width + 1 : width, integer));
    case "unsigned":
      return String(bits);
    case "character": {
      const code = value.isSigned ? BigInt.asIntN(8, integer) : BigInt.asUintN(8, integer);
      return `${code} ${quoteCharacters(fromBigInt(code, 1), C.char, "'")}`;
    }
    case "address":
      return addressText(value, bits);
  }
}

export function addressText({ host }: TargetValue, address: bigint): string {
  const symbol = address === 0n ? undefined : host.symbolic(address);
  return symbol ? `${hex(address)} <${escapeText(symbol)}>` : hex(address);
}

/** An integer, enum or float as its type suggests. */
export function naturalNumber(value: TargetValue): string {
  const { shape } = value;
  const integer = value.integer();
  if (shape.kind === "float") return formatFloat(integer, shape.format);
  if (shape.kind === "enum") return enumText(shape, integer);
  if (shape.kind !== "integer" || shape.meaning === "number") return String(integer);
  if (shape.meaning === "boolean") return ["false", "true"][Number(integer)] ?? String(integer);
  return isCharacter(value.type) ? `${integer} ${quoteCharacters(value.bytes(), value.type, "'")}` : String(integer);
}

/** A pointer to data is an offset. One to a method is its address, or 1 more than its offset in the vtable. */
export function memberPointerText(value: TargetValue, { owner, target }: { owner: Type; target: Type }): string {
  const size = Math.min(value.type.size, 8);
  const stored = BigInt.asIntN(8 * size, toBigInt(value.bytes(0, size)));
  const shape = concrete(owner);
  const isMethod = concrete(target).kind === "function";
  if (stored === (isMethod ? 0n : -1n)) return "nullptr";
  const { members = [], scope } = shape.kind === "struct" ? shape : {};
  const found = isMethod
    ? scope?.methods().find(({ vtableIndex }) => vtableIndex !== undefined && BigInt(8 * vtableIndex + 1) === stored)
    : members.find(({ name, bitOffset }) => name && BigInt(bitOffset) === 8n * stored);
  const name = found ? `${typeName(owner)}::${found.name}` : isMethod && value.host.symbolic(stored);
  return name ? `&${escapeText(name)}` : hex(stored);
}

function enumText({ enumerators }: EnumType, value: bigint): string {
  const exact = enumerators.find((enumerator) => enumerator.value === value);
  if (exact) return exact.name;
  const bits = enumerators.filter(
    (enumerator) => enumerator.value > 0n && (enumerator.value & (enumerator.value - 1n)) === 0n,
  );
  const allBits = bits.reduce((all, enumerator) => all | enumerator.value, 0n);
  // Constants that count up from 0 or 1 happen to start with powers of two, but 3 is among them.
  const isCounting = enumerators.some((enumerator) => enumerator.value === 3n) || bits.length < 2;
  const isFlags = !isCounting && enumerators.every((enumerator) => (enumerator.value & ~allBits) === 0n);
  if (!isFlags || value <= 0n || (value & allBits) === 0n) return String(value);
  const names = bits.filter((enumerator) => value & enumerator.value).map((enumerator) => enumerator.name);
  return `(${[...names, ...(value & ~allBits ? [hex(value & ~allBits)] : [])].join(" | ")})`;
}
