// The operators of Rust and Go, whose operands are never promoted. A literal takes the type of the other operand.
import { HaltpointError } from "../base/errors.js";
import { realToInteger } from "../base/floats.js";
import { concrete, type Type } from "../symbols/types.js";
import { convert, isInteger } from "../values/conversions.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";
import { calculate, calculateUnary, INTEGER_OPERATIONS } from "./operators.js";
import type { ArithmeticOperator } from "./syntax/tree.js";

const MAX_LITERAL_SHIFT = 127n;

/** Go wraps. Rust would panic or wrap, by how it was built, so neither is claimed. */
function result({ host }: TargetValue, type: Type, exact: bigint, language: "rust" | "go"): TargetValue {
  const value = TargetValue.fromInteger(host, type, exact);
  if (value.integer() !== exact && (language === "rust" || type.isUntyped))
    throw new HaltpointError(`The result, ${exact}, overflows ${typeName(type)}.`);
  return value;
}

/** Different types are let through, as the compiler would not; the wider wins. */
export function commonStrictType(a: TargetValue, b: TargetValue): Type {
  const rank = ({ shape }: TargetValue): number =>
    (shape.kind === "float" ? 1000 : 0) + (shape.isUntyped ? 0 : 100 + shape.size);
  return rank(b) > rank(a) ? b.type : a.type;
}

export function calculateStrictly(
  operator: ArithmeticOperator,
  a: TargetValue,
  b: TargetValue,
  language: "rust" | "go",
): TargetValue {
  if (!isInteger(a) || !isInteger(b)) {
    const isReal = [a, b].every((value) => isInteger(value) || value.shape.kind === "float");
    const type = commonStrictType(a, b);
    return isReal ? convert(calculate(operator, convert(a, type), convert(b, type)), type) : calculate(operator, a, b);
  }
  const [left, right] = [a.integer(), b.integer()];
  if (right === 0n && (operator === "/" || operator === "%")) throw new HaltpointError("Division by zero.");
  if (operator !== "<<" && operator !== ">>")
    return result(a, commonStrictType(a, b), INTEGER_OPERATIONS[operator](left, right), language);
  const limit = language === "go" || a.type.isUntyped ? MAX_LITERAL_SHIFT : BigInt(8 * a.type.size - 1);
  if (right < 0n || right > limit)
    throw new HaltpointError(`Cannot shift a value of type ${typeName(a.type)} by ${right}.`);
  return TargetValue.fromInteger(a.host, a.type, INTEGER_OPERATIONS[operator](left, right));
}

export function calculateUnaryStrictly(
  operator: "+" | "-" | "~",
  value: TargetValue,
  language: "rust" | "go",
): TargetValue {
  if (!isInteger(value)) return calculateUnary(operator, value);
  if (operator === "~") return TargetValue.fromInteger(value.host, value.type, ~value.integer());
  // `-128i8` has wrapped already.
  const isLeast = value.address === undefined && value.integer() === -(1n << BigInt(8 * value.type.size - 1));
  return operator === "+" || isLeast ? value : result(value, value.type, -value.integer(), language);
}

/** Rust's `as` takes a float to the nearest integer that the type has, and NaN to 0. */
export function saturated(value: TargetValue, type: Type): TargetValue {
  const shape = concrete(type);
  const signed = shape.kind === "integer" && shape.signed;
  const limit = 1n << BigInt(8 * shape.size - Number(signed));
  const exact = realToInteger(value.real()) ?? BigInt(Math.sign(value.number()) || 0) * limit;
  const least = signed ? -limit : 0n;
  return TargetValue.fromInteger(value.host, type, exact < least ? least : exact >= limit ? limit - 1n : exact);
}
