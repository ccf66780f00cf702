// C's numbers, characters and strings, with the types that the standard gives them.
import { fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { HaltpointError } from "../../base/errors.js";
import { FLOAT_FORMATS, realFromDigits } from "../../base/floats.js";
import { encodeBytes } from "../../base/text.js";
import { C, type FloatType, type IntegerType, integerType } from "../../symbols/types.js";
import type { Literal } from "./tree.js";

const INTEGER = /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?l{0,2}|l{1,2}u)$/i;
const DECIMAL_FLOAT = /^(?=.*[.e])(?=\.?\d)(\d*)\.?(\d*)(?:e([+-]?\d+))?(f|l|q|f128)?$/i;
const HEX_FLOAT = /^0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)p([+-]?\d+)(f|l|q|f128)?$/i;

const QUAD: FloatType = { kind: "float", name: "_Float128", size: 16, format: FLOAT_FORMATS.quad };
const FLOAT_SUFFIXES: Readonly<Record<string, FloatType>> = { f: C.float, l: C.longDouble, q: QUAD, f128: QUAD };

export function numberLiteral(text: string): Literal {
  const integer = INTEGER.exec(text);
  if (integer) return integerLiteral(integer[1], integer[2].toLowerCase());
  const hexadecimal = HEX_FLOAT.exec(text);
  const match = hexadecimal ?? DECIMAL_FLOAT.exec(text);
  if (!match) throw new HaltpointError(`"${text}" is not a valid number.`);
  const [, whole, fraction, exponent = "0", suffix = ""] = match;
  const value = hexadecimal
    ? realFromDigits(BigInt(`0x${whole}${fraction}`), 2n, Number(exponent) - 4 * fraction.length)
    : realFromDigits(BigInt(whole + fraction), 10n, Number(exponent) - fraction.length);
  return { kind: "float", value, type: FLOAT_SUFFIXES[suffix.toLowerCase()] ?? C.double };
}

/** The first type that holds the number. Only a constant that is not decimal turns unsigned unasked, up to 128 bits. */
function integerLiteral(digits: string, suffix: string): Literal {
  const value = BigInt(/^0\d/.test(digits) ? `0o${digits}` : digits);
  const longs = suffix.replace("u", "").length;
  const ranks = [
    [C.int, C.unsignedInt],
    [C.long, C.unsignedLong],
    [C.longLong, C.unsignedLongLong],
    [C.int128, C.unsignedInt128],
  ];
  const isAllowed = ({ signed, size }: IntegerType): boolean =>
    suffix.includes("u") ? !signed : signed || digits[0] === "0" || size === 16;
  const candidates: IntegerType[] = ranks.slice(longs).flat();
  const type = candidates.find((each) => isAllowed(each) && value < 1n << BigInt(8 * each.size - Number(each.signed)));
  if (!type) throw new HaltpointError(`The number ${digits} does not fit in 128 bits.`);
  return { kind: "integer", value, type };
}

const ELEMENTS: Readonly<Record<string, IntegerType>> = {
  "": C.char,
  u8: C.char,
  L: integerType("wchar_t", 4, true, "character"),
  u: integerType("char16_t", 2, false, "character"),
  U: integerType("char32_t", 4, false, "character"),
};

const ESCAPES: Readonly<Record<string, string>> = {
  a: "\x07",
  b: "\b",
  e: "\x1b",
  f: "\f",
  n: "\n",
  r: "\r",
  t: "\t",
  v: "\v",
};
const PIECE = /\\(?:([0-7]{1,3})|x([\da-fA-F]+)|u([\da-fA-F]{4})|U([\da-fA-F]{8})|(.))|[^\\]+/gsu;

function encode(text: string, width: number): Uint8Array {
  if (width === 1) return encodeBytes(text);
  if (width === 2) return Buffer.from(text, "utf16le");
  return Buffer.concat([...text].map((character) => fromBigInt(BigInt(character.codePointAt(0) ?? 0), 4)));
}

/** The code units between the quotes of a literal. */
export function unescapeLiteral(body: string, width = 1): Uint8Array {
  const pieces = [...body.matchAll(PIECE)].map(([piece, octal, hexadecimal, short, long, other]) => {
    if (octal ?? hexadecimal) return fromBigInt(BigInt(octal ? `0o${octal}` : `0x${hexadecimal}`), width);
    const code = Number.parseInt(short ?? long ?? "", 16);
    if (code > 0x10ffff) throw new HaltpointError(`${piece} is not a Unicode character.`);
    return encode(Number.isNaN(code) ? (ESCAPES[other] ?? other ?? piece) : String.fromCodePoint(code), width);
  });
  return Buffer.concat(pieces);
}

export function stringLiteral(prefix: string, body: string): Literal {
  const element = ELEMENTS[prefix];
  return {
    kind: "string",
    bytes: Buffer.concat([unescapeLiteral(body, element.size), new Uint8Array(element.size)]),
    element,
  };
}

/** Undefined if there is more than one character between the quotes. Unlike in C, a plain one has type `char`. */
export function characterLiteral(prefix: string, body: string): Literal | undefined {
  const type = ELEMENTS[prefix];
  const bytes = unescapeLiteral(body, type.size);
  return bytes.length === type.size ? { kind: "integer", value: toBigInt(bytes), type } : undefined;
}
