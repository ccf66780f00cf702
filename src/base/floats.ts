// Exact conversions between binary floating-point formats, fractions and decimal text. JavaScript has only doubles,
// and a debugger must not round a long double on its way to or from the target.

export interface FloatFormat {
  readonly exponentBits: number;
  /** Significant bits, the leading one included. */
  readonly precision: number;
  /** x87's extended format stores the leading bit; the others imply it. */
  readonly storesLeadingBit: boolean;
}

export const FLOAT_FORMATS = {
  half: { exponentBits: 5, precision: 11, storesLeadingBit: false },
  bfloat: { exponentBits: 8, precision: 8, storesLeadingBit: false },
  single: { exponentBits: 8, precision: 24, storesLeadingBit: false },
  double: { exponentBits: 11, precision: 53, storesLeadingBit: false },
  extended: { exponentBits: 15, precision: 64, storesLeadingBit: true },
  quad: { exponentBits: 15, precision: 113, storesLeadingBit: false },
} as const satisfies Record<string, FloatFormat>;

/** A sign and an exact fraction. With a zero denominator it is infinite, or NaN if the numerator is zero too. */
export interface Real {
  readonly negative: boolean;
  readonly numerator: bigint;
  readonly denominator: bigint;
}

export const isNan = (real: Real): boolean => real.denominator === 0n && real.numerator === 0n;
const bitLength = (value: bigint): number => (value === 0n ? 0 : value.toString(2).length);
const signed = (real: Real): bigint => (real.negative ? -real.numerator : real.numerator);

function layoutOf({ exponentBits, precision, storesLeadingBit }: FloatFormat) {
  return {
    fractionBits: BigInt(storesLeadingBit ? precision : precision - 1),
    leadingBit: 1n << BigInt(precision - 1),
    maxExponent: 2 ** exponentBits - 1,
    /** The power of two of the lowest bit of the smallest number. */
    minScale: 3 - 2 ** (exponentBits - 1) - precision,
  };
}

function scaled(real: Real, base: bigint, power: number): Real {
  const factor = base ** BigInt(Math.abs(power));
  return power >= 0
    ? { ...real, numerator: real.numerator * factor }
    : { ...real, denominator: real.denominator * factor };
}

function roundToEven({ numerator, denominator }: Real): bigint {
  const quotient = numerator / denominator;
  const twiceRest = 2n * (numerator % denominator);
  return twiceRest > denominator || (twiceRest === denominator && quotient & 1n) ? quotient + 1n : quotient;
}

/** The digits of a finite number's magnitude, rounded to that many places after the point, which may be negative. */
export const decimalDigits = (real: Real, places: number): string => String(roundToEven(scaled(real, 10n, places)));

export function realFromInteger(value: bigint): Real {
  return { negative: value < 0n, numerator: value < 0n ? -value : value, denominator: 1n };
}

/** `digits` times `base` to the power `power`. */
export function realFromDigits(digits: bigint, base: bigint, power: number): Real {
  // Far beyond the widest format the result no longer changes, and the power would only cost time.
  return scaled(realFromInteger(digits), base, Math.max(-100_000, Math.min(100_000, power)));
}

export function decodeFloat(bits: bigint, format: FloatFormat): Real {
  const { fractionBits, leadingBit, maxExponent, minScale } = layoutOf(format);
  const negative = ((bits >> (fractionBits + BigInt(format.exponentBits))) & 1n) === 1n;
  const exponent = Number((bits >> fractionBits) & BigInt(maxExponent));
  const fraction = bits & ((1n << fractionBits) - 1n);
  // The x87 refuses a number whose stored leading bit contradicts its exponent.
  if (format.storesLeadingBit && exponent !== 0 && !(fraction & leadingBit)) {
    return { negative, numerator: 0n, denominator: 0n };
  }
  if (exponent === maxExponent) return { negative, numerator: fraction % leadingBit ? 0n : 1n, denominator: 0n };
  const numerator = exponent === 0 ? fraction : fraction | leadingBit;
  return scaled({ negative, numerator, denominator: 1n }, 2n, minScale + Math.max(exponent - 1, 0));
}

export function encodeFloat(real: Real, format: FloatFormat): bigint {
  const { fractionBits, leadingBit, maxExponent, minScale } = layoutOf(format);
  const assemble = (exponent: number, significand: bigint): bigint =>
    (((BigInt(real.negative) << BigInt(format.exponentBits)) | BigInt(exponent)) << fractionBits) |
    (significand & ((1n << fractionBits) - 1n));
  if (real.denominator === 0n) return assemble(maxExponent, isNan(real) ? leadingBit | (leadingBit >> 1n) : leadingBit);
  if (real.numerator === 0n) return assemble(0, 0n);
  let scale = Math.max(bitLength(real.numerator) - bitLength(real.denominator) - format.precision, minScale);
  let significand = roundToEven(scaled(real, 2n, -scale));
  while (significand >= 2n * leadingBit) significand = roundToEven(scaled(real, 2n, -++scale));
  const exponent = significand < leadingBit ? 0 : scale - minScale + 1;
  return exponent >= maxExponent ? assemble(maxExponent, leadingBit) : assemble(exponent, significand);
}

const scratch = new DataView(new ArrayBuffer(8));

export function realFromNumber(value: number): Real {
  scratch.setFloat64(0, value);
  return decodeFloat(scratch.getBigUint64(0), FLOAT_FORMATS.double);
}

export function realToNumber(real: Real): number {
  scratch.setBigUint64(0, encodeFloat(real, FLOAT_FORMATS.double));
  return scratch.getFloat64(0);
}

/** Rounds towards zero. Infinities and NaN have no integer part. */
export function realToInteger(real: Real): bigint | undefined {
  return real.denominator === 0n ? undefined : signed(real) / real.denominator;
}

export function negateReal(real: Real): Real {
  return { ...real, negative: !real.negative };
}

export function addReals(a: Real, b: Real): Real {
  if (a.denominator === 0n && b.denominator === 0n) {
    return a.negative === b.negative && !isNan(b) ? a : { negative: false, numerator: 0n, denominator: 0n };
  }
  const sum = signed(a) * b.denominator + signed(b) * a.denominator;
  const negative = sum === 0n ? a.negative && b.negative : sum < 0n;
  return { negative, numerator: sum < 0n ? -sum : sum, denominator: a.denominator * b.denominator };
}

export function multiplyReals(a: Real, b: Real): Real {
  return {
    negative: a.negative !== b.negative,
    numerator: a.numerator * b.numerator,
    denominator: a.denominator * b.denominator,
  };
}

export function divideReals(a: Real, b: Real): Real {
  return multiplyReals(a, { negative: b.negative, numerator: b.denominator, denominator: b.numerator });
}

/** Negative, zero or positive as `a` is below, at or above `b`; NaN if they are unordered. */
export function compareReals(a: Real, b: Real): number {
  if (isNan(a) || isNan(b)) return Number.NaN;
  if (a.denominator === 0n && b.denominator === 0n) return Number(b.negative) - Number(a.negative);
  const difference = signed(a) * b.denominator - signed(b) * a.denominator;
  return Number(difference > 0n) - Number(difference < 0n);
}

/** The shortest decimal text that reads back as the same number in its format. */
export function formatFloat(bits: bigint, format: FloatFormat): string {
  const real = decodeFloat(bits, format);
  const sign = real.negative ? "-" : "";
  if (real.denominator === 0n) return sign + (isNan(real) ? "nan" : "inf");
  if (real.numerator === 0n) return `${sign}0`;
  const magnitude = { ...real, negative: false };
  if (format === FLOAT_FORMATS.double) {
    const [digits, exponent] = realToNumber(magnitude).toExponential().split("e");
    return sign + layOutDigits(digits.replace(".", ""), Number(exponent));
  }
  const wanted = encodeFloat(magnitude, format);
  const upperEstimate = Math.ceil((bitLength(real.numerator) - bitLength(real.denominator) + 1) * Math.log10(2));
  for (let power = upperEstimate; ; power--) {
    const digits = roundToEven(scaled(magnitude, 10n, -power));
    if (encodeFloat(realFromDigits(digits, 10n, power), format) !== wanted) continue;
    const text = digits.toString();
    return sign + layOutDigits(text.replace(/0+$/, ""), power + text.length - 1);
  }
}

/** Places the point as printf's %g does, given the power of ten of the first digit. */
function layOutDigits(digits: string, exponent: number): string {
  if (exponent < -4 || exponent >= 21) {
    const fraction = digits.length > 1 ? `.${digits.slice(1)}` : "";
    return `${digits[0]}${fraction}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
  }
  if (exponent < 0) return `0.${"0".repeat(-exponent - 1)}${digits}`;
  if (digits.length <= exponent + 1) return digits.padEnd(exponent + 1, "0");
  return `${digits.slice(0, exponent + 1)}.${digits.slice(exponent + 1)}`;
}

/** The text of a `_Decimal32`, `_Decimal64` or `_Decimal128` in IEEE 754's binary integer encoding. */
export function formatDecimalFloat(bits: bigint, size: number): string {
  const width = size * 8;
  const exponentBits = width / 16 + 6;
  const precision = (9 * width) / 32 - 2;
  const field = (top: number, count: number): bigint => BigInt.asUintN(count, bits >> BigInt(top - count));
  const sign = field(width, 1) ? "-" : "";
  if (field(width - 1, 4) === 15n) return sign + (field(width - 5, 1) ? "nan" : "inf");
  const large = field(width - 1, 2) === 3n;
  const exponentTop = width - (large ? 3 : 1);
  const digitBits = exponentTop - exponentBits;
  const digits = String(field(digitBits, digitBits) | (large ? 4n << BigInt(digitBits) : 0n));
  const power = Number(field(exponentTop, exponentBits)) - (3 * 2 ** (exponentBits - 3) + precision - 2);
  return sign + layOutDigits(digits, power + digits.length - 1);
}
