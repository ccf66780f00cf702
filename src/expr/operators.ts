// C's arithmetic, bitwise and comparison operators.
import { HaltpointError } from "../base/errors.js";
import * as floats from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { C, type ComplexType, type IntegerType, type PointerType } from "../symbols/types.js";
import { countedText, textBytes } from "../values/comparing.js";
import {
  commonType,
  complexParts,
  convert,
  decayed,
  isInteger,
  isNumber,
  makeComplex,
  promotedType,
} from "../values/conversions.js";
import { stringContents } from "../values/strings.js";
import { typeName } from "../values/type-names.js";
import { strideOf, TargetValue } from "../values/value.js";
import type { ArithmeticOperator, ComparisonOperator } from "./syntax/tree.js";

export const COMPARISONS: Readonly<Record<ComparisonOperator, (order: number) => boolean>> = {
  "==": (order) => order === 0,
  "!=": (order) => order !== 0,
  "<": (order) => order < 0,
  "<=": (order) => order <= 0,
  ">": (order) => order > 0,
  ">=": (order) => order >= 0,
};

export const INTEGER_OPERATIONS: Readonly<Record<ArithmeticOperator, (a: bigint, b: bigint) => bigint>> = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => a / b,
  "%": (a, b) => a % b,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "^": (a, b) => a ^ b,
  "<<": (a, b) => a << b,
  ">>": (a, b) => a >> b,
};

const FLOAT_OPERATIONS: Partial<Record<ArithmeticOperator, (a: floats.Real, b: floats.Real) => floats.Real>> = {
  "+": floats.addReals,
  "-": (a, b) => floats.addReals(a, floats.negateReal(b)),
  "*": floats.multiplyReals,
  "/": floats.divideReals,
};

export const isComparison = (operator: string): operator is ComparisonOperator => operator in COMPARISONS;

function integerAs(value: TargetValue, { size, signed }: IntegerType): bigint {
  return signed ? value.integer() : BigInt.asUintN(8 * size, value.integer());
}

function mismatch(operator: string, ...operands: TargetValue[]): HaltpointError {
  return new HaltpointError(
    `The operator ${operator} does not apply to ${operands.map(({ type }) => typeName(type)).join(" and ")}.`,
  );
}

export function orderOf(operator: string, left: TargetValue, right: TargetValue): number {
  const sign = (a: bigint, b: bigint): number => Number(a > b) - Number(a < b);
  if (isInteger(left) && isInteger(right)) {
    const type = commonType(left, right) as IntegerType;
    return sign(integerAs(left, type), integerAs(right, type));
  }
  // A string literal is in no memory, so comparing its address would mean nothing. Its text is compared instead.
  const isLiteral = ({ shape, address }: TargetValue): boolean => shape.kind === "array" && address === undefined;
  if (isLiteral(left) || isLiteral(right)) return compareStrings(left, right);
  const [a, b] = [decayed(left), decayed(right)];
  if (isNumber(a) && isNumber(b)) {
    const type = commonType(a, b);
    const [[realA, imaginaryA], [realB, imaginaryB]] = [a, b].map((value) => complexParts(convert(value, type)));
    if (type.kind === "complex" && operator !== "==" && operator !== "!=") throw mismatch(operator, a, b);
    const order = floats.compareReals(realA.real(), realB.real());
    return order === 0 ? floats.compareReals(imaginaryA.real(), imaginaryB.real()) : order;
  }
  if (![a, b].every((value) => isInteger(value) || value.shape.kind === "pointer")) throw mismatch(operator, a, b);
  return sign(BigInt.asUintN(64, a.integer()), BigInt.asUintN(64, b.integer()));
}

/** As `strcmp` does. A null pointer comes before every string. */
export function compareStrings(left: TargetValue, right: TargetValue): number {
  const shortest = Math.min(
    ...[left, right].map(({ shape }) => (shape.kind === "array" && shape.length) || LIMITS.valueBytes / 4),
  );
  const [a, b] = [left, right].map((value) => {
    if (value.shape.kind === "pointer" && value.integer() === 0n) return undefined;
    if (countedText(value)) return textBytes(value, shortest + 1);
    const contents = stringContents(value, shortest + 1);
    if (!contents) throw new HaltpointError(`A value of type ${typeName(value.type)} is not a string.`);
    return contents.bytes;
  });
  return a && b ? Buffer.compare(a, b) : Number(a !== undefined) - Number(b !== undefined);
}

export function calculate(operator: ArithmeticOperator, left: TargetValue, right: TargetValue): TargetValue {
  if (isInteger(left) && isInteger(right)) return calculateInteger(operator, left, right);
  const [a, b] = [decayed(left), decayed(right)];
  if (a.shape.kind === "pointer" || b.shape.kind === "pointer") return calculatePointer(operator, a, b);
  const operation = FLOAT_OPERATIONS[operator];
  if (!operation || !isNumber(a) || !isNumber(b)) throw mismatch(operator, a, b);
  const type = commonType(a, b);
  if (type.kind === "complex") return calculateComplex(operator, convert(a, type), convert(b, type), type);
  return TargetValue.fromReal(a.host, type, operation(convert(a, type).real(), convert(b, type).real()));
}

function calculateInteger(operator: ArithmeticOperator, left: TargetValue, right: TargetValue): TargetValue {
  const isShift = operator === "<<" || operator === ">>";
  const type = isShift ? promotedType(left) : (commonType(left, right) as IntegerType);
  const b = isShift ? right.integer() : integerAs(right, type);
  if (isShift && (b < 0n || b >= 8 * type.size)) {
    throw new HaltpointError(`Cannot shift by ${b}, as ${type.name} has ${8 * type.size} bits.`);
  }
  if (b === 0n && (operator === "/" || operator === "%")) throw new HaltpointError("Division by zero.");
  return TargetValue.fromInteger(left.host, type, INTEGER_OPERATIONS[operator](integerAs(left, type), b));
}

function calculatePointer(operator: ArithmeticOperator, a: TargetValue, b: TargetValue): TargetValue {
  const [pointer, other] = a.shape.kind === "pointer" ? [a, b] : [b, a];
  const stride = (): bigint => BigInt(strideOf((pointer.shape as PointerType).target));
  if (isInteger(other) && (operator === "+" || (operator === "-" && pointer === a))) {
    return TargetValue.fromInteger(
      a.host,
      pointer.type,
      INTEGER_OPERATIONS[operator](pointer.integer(), other.integer() * stride()),
    );
  }
  if (operator === "-" && other.shape.kind === "pointer" && BigInt(strideOf(other.shape.target)) === stride()) {
    return TargetValue.fromInteger(a.host, C.long, BigInt.asIntN(64, a.integer() - b.integer()) / (stride() || 1n));
  }
  // C refuses `$sp & 15`, but it can only mean one thing.
  if (isInteger(other) && !["+", "-", "*"].includes(operator)) {
    const [left, right] = [a, b].map((value) => (value === pointer ? convert(value, C.unsignedLong) : value));
    return calculateInteger(operator, left, right);
  }
  throw mismatch(operator, a, b);
}

function calculateComplex(
  operator: ArithmeticOperator,
  left: TargetValue,
  right: TargetValue,
  type: ComplexType,
): TargetValue {
  const [a, b] = complexParts(left);
  const [c, d] = complexParts(right);
  const products = (sum: "+" | "-", w: TargetValue, x: TargetValue, y: TargetValue, z: TargetValue): TargetValue =>
    calculate(sum, calculate("*", w, x), calculate("*", y, z));
  if (operator === "*") return makeComplex(type, [products("-", a, c, b, d), products("+", a, d, b, c)]);
  if (operator !== "/") return makeComplex(type, [calculate(operator, a, c), calculate(operator, b, d)]);
  const divisor = products("+", c, c, d, d);
  return makeComplex(
    type,
    [products("+", a, c, b, d), products("-", b, c, a, d)].map((part) => calculate("/", part, divisor)),
  );
}

export function calculateUnary(operator: "+" | "-" | "~", value: TargetValue): TargetValue {
  const { host, shape } = decayed(value);
  if (isInteger(value)) {
    const integer = value.integer();
    return TargetValue.fromInteger(host, promotedType(value), { "+": integer, "-": -integer, "~": ~integer }[operator]);
  }
  if (!isNumber(value) || operator === "~") throw mismatch(operator, value);
  if (shape.kind === "complex")
    return makeComplex(
      shape,
      complexParts(value).map((part) => calculateUnary(operator, part)),
    );
  return TargetValue.fromReal(host, shape, operator === "-" ? floats.negateReal(value.real()) : value.real());
}
