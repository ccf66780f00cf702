// The types that have no record. The low byte of their index is the kind, and the next says whether it is a pointer.
import { FLOAT_FORMATS, type FloatFormat } from "../../base/floats.js";
import { C, type FloatType, integerType, pointerTo, type Type } from "../types.js";

/** What a type depends on besides its record. */
export interface Dialect {
  readonly language: "c" | "c++" | "rust";
  readonly longDouble: FloatFormat;
  /** The major version, if clang is the compiler. */
  readonly clangVersion: number | undefined;
}

/** The faults that we allow for are those of clang 14. */
export const isOldClang = ({ clangVersion }: Dialect): boolean => clangVersion !== undefined && clangVersion <= 14;

export const UNKNOWN_TYPE: Type = { kind: "opaque", name: "<unknown type>", size: 0 };

const LONG = integerType("long", 4, true);
const character = (name: string, size: number): Type => integerType(name, size, false, "character");
const HALF: FloatType = { kind: "float", name: "_Float16", size: 2, format: FLOAT_FORMATS.half };

const KINDS: ReadonlyMap<number, Type> = new Map<number, Type>([
  [0x03, C.void],
  [0x08, { kind: "typedef", name: "HRESULT", size: 4, target: LONG }],
  [0x10, C.signedChar],
  [0x11, C.short],
  [0x12, LONG],
  [0x13, C.longLong],
  [0x14, C.int128],
  [0x20, C.unsignedChar],
  [0x21, C.unsignedShort],
  [0x22, integerType("unsigned long", 4, false)],
  [0x23, C.unsignedLongLong],
  [0x24, C.unsignedInt128],
  [0x30, integerType("bool", 1, false, "boolean")],
  [0x31, integerType("bool", 2, false, "boolean")],
  [0x32, integerType("bool", 4, false, "boolean")],
  [0x33, integerType("bool", 8, false, "boolean")],
  [0x40, C.float],
  [0x41, C.double],
  [0x42, { ...C.longDouble, size: 10 }],
  [0x46, HALF],
  [0x68, C.signedChar],
  [0x69, C.unsignedChar],
  [0x70, C.char],
  [0x71, character("wchar_t", 2)],
  [0x72, C.short],
  [0x73, C.unsignedShort],
  [0x74, C.int],
  [0x75, C.unsignedInt],
  [0x76, C.longLong],
  [0x77, C.unsignedLongLong],
  [0x78, C.int128],
  [0x79, C.unsignedInt128],
  [0x7a, character("char16_t", 2)],
  [0x7b, character("char32_t", 4)],
  [0x7c, character("char8_t", 1)],
]);

const BOOL = 0x30;
/** clang describes MinGW's `long double` so, because it takes 16 bytes. */
const FLOAT_128 = 0x43;
const COMPLEX_SIZES: ReadonlyMap<number, number> = new Map([
  [0x50, 4],
  [0x51, 8],
  [0x53, 16],
]);
const NULL_POINTER = 0x103;
const POINTER_SIZES: Readonly<Record<number, number>> = { 4: 4, 6: 8 };

export function simpleType(index: number, dialect: Dialect, pointerSize: number): Type {
  const { language } = dialect;
  if (index === NULL_POINTER) return { ...pointerTo(C.void), size: pointerSize, name: "std::nullptr_t", language };
  const target = kindOf(index & 0xff, dialect);
  const size = POINTER_SIZES[index >> 8];
  return index <= 0xff ? target : size ? { ...pointerTo(target), size, language } : UNKNOWN_TYPE;
}

/** The index of a type that is built in, by its name in a template's arguments. */
export function simpleIndex(name: string): number | undefined {
  if (name === "void") return 0x03;
  if (name === "long double") return undefined;
  return [...KINDS].find(([, type]) => "name" in type && type.name === name)?.[0];
}

function kindOf(kind: number, dialect: Dialect): Type {
  const { language, longDouble, clangVersion } = dialect;
  const wide: FloatType = longDouble === C.longDouble.format ? C.longDouble : { ...C.longDouble, format: longDouble };
  if (kind === FLOAT_128) return wide;
  if (kind === BOOL && language === "c") return C.bool;
  const stated = COMPLEX_SIZES.get(kind);
  if (stated === undefined) return KINDS.get(kind) ?? UNKNOWN_TYPE;
  // The format counts one part, and old versions of clang both. Which of the two a newer one does is not known.
  const countsWholeComplex = isOldClang(dialect);
  if (clangVersion !== undefined && !countsWholeComplex) return UNKNOWN_TYPE;
  const part = [HALF, C.float, C.double, wide].find(({ size }) => size === (countsWholeComplex ? stated / 2 : stated));
  return part ? { kind: "complex", name: `complex ${part.name}`, size: 2 * part.size, part } : UNKNOWN_TYPE;
}
