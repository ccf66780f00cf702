// The conversions of C's `printf`, such as `%-8.3f`.
import { HaltpointError } from "../base/errors.js";
import { decimalDigits, isNan, type Real } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";

export interface Conversion {
  readonly flags: string;
  readonly width: number;
  readonly precision: number | undefined;
  /** Of an integer. */
  readonly bits: number;
  readonly letter: string;
}

const CONVERSION = /%([-+ #0]*)(\d*)(?:\.(\d*))?(hh|h|ll|[lLjzt])?(.?)/gs;
const LETTERS = /[diuoxXcspeEfFgGV]/;
const NARROW_BITS: Readonly<Record<string, number>> = { hh: 8, h: 16, "": 32 };

/** Literal text, and conversions. */
export function parseFormat(format: string): (string | Conversion)[] {
  const pieces: (string | Conversion)[] = [];
  let end = 0;
  for (const match of format.matchAll(CONVERSION)) {
    const [whole, flags, width, precision, size = "", letter] = match;
    if (whole !== "%%" && !LETTERS.test(letter)) throw new HaltpointError(`printf has no conversion "${whole}".`);
    if (Math.max(Number(width), Number(precision ?? 0)) > LIMITS.printfWidth)
      throw new HaltpointError(`A width or precision is at most ${LIMITS.printfWidth}.`);
    const conversion = {
      flags,
      width: Number(width),
      precision: precision === undefined ? undefined : Number(precision),
      bits: NARROW_BITS[size] ?? 64,
      letter,
    };
    pieces.push(format.slice(end, match.index), whole === "%%" ? "%" : conversion);
    end = match.index + whole.length;
  }
  return [...pieces, format.slice(end)];
}

export function padded(text: string, { flags, width }: Conversion): string {
  return flags.includes("-") ? text.padEnd(width) : text.padStart(width);
}

/** Zeros go between the sign or base and the digits. */
function zeroPadded(prefix: string, digits: string, conversion: Conversion): string {
  const { flags, width } = conversion;
  const hasZeros = flags.includes("0") && !flags.includes("-");
  return padded(prefix + (hasZeros ? digits.padStart(width - prefix.length, "0") : digits), conversion);
}

function signOf(isNegative: boolean, { flags }: Conversion): string {
  return isNegative ? "-" : (["+", " "].find((sign) => flags.includes(sign)) ?? "");
}

const inCaseOf = (letter: string, text: string): string => (/[A-Z]/.test(letter) ? text.toUpperCase() : text);
const BASES: Readonly<Record<string, number>> = { o: 8, x: 16, X: 16 };

export function convertInteger(whole: bigint, conversion: Conversion): string {
  const { flags, precision, bits, letter } = conversion;
  const isSigned = letter === "d" || letter === "i";
  const value = isSigned ? BigInt.asIntN(bits, whole) : BigInt.asUintN(bits, whole);
  const base = BASES[letter] ?? 10;
  let digits = (value === 0n ? "" : (value < 0n ? -value : value).toString(base)).padStart(precision ?? 1, "0");
  const showsBase = flags.includes("#");
  if (showsBase && base === 8 && !digits.startsWith("0")) digits = `0${digits}`;
  const hexPrefix = showsBase && base === 16 && value !== 0n ? "0x" : "";
  const prefix = isSigned ? signOf(value < 0n, conversion) : hexPrefix;
  const text = precision === undefined ? zeroPadded(prefix, digits, conversion) : padded(prefix + digits, conversion);
  return inCaseOf(letter, text);
}

export function convertReal(real: Real, conversion: Conversion): string {
  const { flags, precision = 6, letter } = conversion;
  const sign = signOf(real.negative, conversion);
  if (real.denominator === 0n) return inCaseOf(letter, padded(sign + (isNan(real) ? "nan" : "inf"), conversion));
  const layOut = { e: scientific, f: fixed, g: general }[letter.toLowerCase() as "e" | "f" | "g"];
  let digits = layOut(real, precision);
  if (!flags.includes("#")) digits = digits.replace(layOut === general ? /\.?0*(?=e|$)/ : /\.(?=e|$)/, "");
  return inCaseOf(letter, zeroPadded(sign, digits, conversion));
}

/** Each layout has a point, even with nothing after it. */
function fixed(real: Real, places: number): string {
  const digits = decimalDigits(real, places).padStart(places + 1, "0");
  const point = digits.length - places;
  return `${digits.slice(0, point)}.${digits.slice(point)}`;
}

function scientific(real: Real, places: number): string {
  const exponent = exponentOf(real, places);
  const digits = decimalDigits(real, places - exponent).padEnd(places + 1, "0");
  return `${digits[0]}.${digits.slice(1)}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

function general(real: Real, precision: number): string {
  const places = Math.max(precision, 1) - 1;
  const exponent = exponentOf(real, places);
  return exponent < -4 || exponent > places ? scientific(real, places) : fixed(real, places - exponent);
}

/** The power of ten of the first digit, once the number is rounded to that many more. */
function exponentOf(real: Real, places: number): number {
  if (real.numerator === 0n) return 0;
  // This is too low by one or none, and rounding up may add another.
  let exponent = String(real.numerator).length - String(real.denominator).length - 1;
  while (decimalDigits(real, places - exponent).length > places + 1) exponent++;
  return exponent;
}
