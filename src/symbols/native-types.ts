// The few types of C that differ between systems. Parsers know only those of Linux on x86-64, which are swapped for these.
import type { Architecture } from "../arch/architecture.js";
import { cached } from "../base/lazy.js";
import { C, type Type } from "./types.js";

type CTypes = Architecture["cTypes"];

const swapped = new Map<CTypes, WeakMap<Type, Type>>();

function swap(type: Type, { isCharSigned, longDouble, longSize, wideCharSize }: CTypes): Type {
  if (type === C.longDouble && longDouble !== C.longDouble.format) return { ...C.longDouble, format: longDouble };
  if (type.kind !== "integer") return type;
  if (longSize && (type === C.long || type === C.unsignedLong)) return { ...type, size: longSize };
  if (wideCharSize && type.name === "wchar_t") return { ...type, size: wideCharSize, signed: false };
  return !isCharSigned && type.signed && ["char", "wchar_t"].includes(type.name) ? { ...type, signed: false } : type;
}

export function nativeType<T extends Type>(type: T, { cTypes }: Pick<Architecture, "cTypes">): T {
  const known = cached(swapped, cTypes, () => new WeakMap<Type, Type>());
  return cached(known, type, () => swap(type, cTypes)) as T;
}

/** The type of a number that was given the first type that holds it, where `long` has 64 bits. */
export function nativeTypeOfNumber(type: Type, value: bigint, architecture: Pick<Architecture, "cTypes">): Type {
  const native = nativeType(type, architecture);
  if (native.kind !== "integer" || native.size === type.size || native.meaning !== "number") return native;
  if (value < 1n << BigInt(8 * native.size - Number(native.signed))) return native;
  return native.signed ? C.longLong : C.unsignedLongLong;
}

/** The code units of a string that was encoded for a wider character than the system's. */
export function nativeText(bytes: Uint8Array, from: Type, to: Type): Uint8Array {
  if (from.size === to.size) return bytes;
  const points = new Uint32Array(Uint8Array.from(bytes).buffer);
  return Buffer.from([...points].map((point) => String.fromCodePoint(Math.min(point, 0x10ffff))).join(""), "utf16le");
}
