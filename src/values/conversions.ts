// C's implicit and explicit conversions.
import { HaltpointError } from "../base/errors.js";
import { compareReals, realFromInteger, realToInteger } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { C, type ComplexType, concrete, type FloatType, type IntegerType, type Type } from "../symbols/types.js";
import { relatedObject } from "./inheritance.js";
import { typeName } from "./type-names.js";
import { TargetValue } from "./value.js";

export const isInteger = ({ shape }: TargetValue): boolean => shape.kind === "integer" || shape.kind === "enum";
export const isNumber = (value: TargetValue): boolean =>
  isInteger(value) || ["float", "complex"].includes(value.shape.kind);

/** The type of a variable that has no debug information. A cast reads its memory as the new type. */
export const UNTYPED_NAME = "<no debug information>";
const isUntyped = ({ shape }: TargetValue): boolean => shape.kind === "opaque" && shape.name === UNTYPED_NAME;

/** An array or function becomes a pointer, as it does wherever it is an operand. */
export function decayed(value: TargetValue): TargetValue {
  const { shape } = value;
  if (shape.kind === "array" && !shape.isVector) return value.pointer(shape.element);
  if (isUntyped(value)) throw new HaltpointError("The variable has no debug information. Cast it to its type.");
  return shape.kind === "function" ? value.pointer() : value;
}

export function isTrue(operand: TargetValue): boolean {
  const { shape } = operand;
  if (shape.kind === "integer" || shape.kind === "enum") return operand.integer() !== 0n;
  if (shape.kind === "float") return compareReals(operand.real(), realFromInteger(0n)) !== 0;
  if (shape.kind === "complex") return complexParts(operand).some(isTrue);
  const value = decayed(operand);
  if (value.shape.kind === "pointer") return value.isSyntheticPointer || value.integer() !== 0n;
  throw new HaltpointError(`A value of type ${typeName(value.type)} is neither true nor false.`);
}

export function complexParts(value: TargetValue): [real: TargetValue, imaginary: TargetValue] {
  const { shape } = value;
  if (shape.kind === "complex") return [value.viewedAs(shape.part), value.viewedAs(shape.part, shape.part.size)];
  return [value, TargetValue.fromBytes(value.host, value.type, new Uint8Array(value.type.size))];
}

export function makeComplex(type: Type, parts: readonly TargetValue[]): TargetValue {
  const { part } = concrete(type) as ComplexType;
  return TargetValue.fromBytes(parts[0].host, type, Buffer.concat(parts.map((each) => convert(each, part).bytes())));
}

const isLongLong = (type: Type): boolean => type.kind === "integer" && type.name.includes("long long");

function standardInteger(size: number, signed: boolean, longLong: boolean): IntegerType {
  if (size <= 4) return signed ? C.int : C.unsignedInt;
  if (size > 8) return signed ? C.int128 : C.unsignedInt128;
  if (longLong) return signed ? C.longLong : C.unsignedLongLong;
  return signed ? C.long : C.unsignedLong;
}

/** The integer promotions: whatever an `int` can hold becomes one, narrow bit fields included. */
export function promotedType(value: TargetValue): IntegerType {
  const { shape, bitSize, isSigned } = value;
  const width = bitSize || 8 * shape.size;
  return width < 32 ? C.int : standardInteger(width === 32 ? 4 : shape.size, isSigned, isLongLong(shape));
}

/** The usual arithmetic conversions. */
export function commonType(a: TargetValue, b: TargetValue): IntegerType | FloatType | ComplexType {
  if (isInteger(a) && isInteger(b)) {
    const [left, right] = [promotedType(a), promotedType(b)];
    if (left.size !== right.size) return left.size > right.size ? left : right;
    return standardInteger(left.size, left.signed && right.signed, isLongLong(left) || isLongLong(right));
  }
  if (a.shape.kind === "complex" || b.shape.kind === "complex") {
    const part = commonType(complexParts(a)[0], complexParts(b)[0]) as FloatType;
    return { kind: "complex", name: `complex ${part.name}`, size: 2 * part.size, part };
  }
  const precision = ({ shape }: TargetValue): number => (shape.kind === "float" ? shape.format.precision : 0);
  return (precision(a) >= precision(b) ? a.shape : b.shape) as FloatType;
}

/** Converts as a cast or an assignment does. */
export function convert(source: TargetValue, type: Type): TargetValue {
  const { host } = source;
  const shape = concrete(type);
  if (isUntyped(source) || (shape.kind === "function" && source.shape.kind === "function"))
    return source.viewedAs(type);
  if (shape.kind === "void") return TargetValue.fromBytes(host, type, new Uint8Array());
  if (shape.kind === "struct" || shape.kind === "array" || shape.kind === "opaque")
    return convertAggregate(source, type);
  const value = decayed(source);
  const isScalar = isNumber(value) || value.shape.kind === "pointer";
  const mixesFloatAndPointer =
    [shape.kind, value.shape.kind].includes("pointer") && [shape.kind, value.shape.kind].includes("float");
  if (!isScalar || shape.kind === "function" || mixesFloatAndPointer) throw cannotConvert(source, type);
  if (shape.kind === "integer" && shape.meaning === "boolean")
    return TargetValue.fromInteger(host, type, BigInt(isTrue(value)));
  if (shape.kind === "complex") return makeComplex(type, complexParts(value));
  // A pointer to a class moves when it becomes one to a base or to a derived class.
  const isClassPointer = shape.kind === "pointer" && shape.language === "c++" && value.shape.kind === "pointer";
  const object =
    isClassPointer && concrete(value.shape.target).kind === "struct" && value.integer() !== 0n
      ? relatedObject(value.element(0n), shape.target)
      : undefined;
  if (object) return TargetValue.fromInteger(host, type, object.pointer().integer());
  const [real] = value.shape.kind === "complex" ? complexParts(value) : [value];
  if (shape.kind === "float") return TargetValue.fromReal(host, type, real.real());
  const integer = real.shape.kind === "float" ? realToInteger(real.real()) : real.integer();
  if (integer === undefined) throw new HaltpointError("An infinity or a NaN cannot be converted to an integer.");
  return TargetValue.fromInteger(host, type, integer);
}

function convertAggregate(source: TargetValue, type: Type): TargetValue {
  const [from, to] = [source.shape, concrete(type)];
  if (from.kind === "array" && to.kind === "array" && from.size < to.size && from.element.size === to.element.size) {
    if (to.size > LIMITS.valueBytes) throw cannotConvert(source, type);
    // As in an initialiser, the elements that are left out are zero.
    return TargetValue.fromBytes(source.host, type, Buffer.concat([source.bytes()], to.size));
  }
  const base =
    from.kind === "struct" && to.kind === "struct" && from.name !== to.name ? relatedObject(source, type) : undefined;
  if (base) return base;
  const isOtherStruct = from.kind === "struct" && to.kind === "struct" && from.name !== to.name;
  if (from.size !== to.size || isOtherStruct || (from.kind !== to.kind && to.kind !== "array"))
    throw cannotConvert(source, type);
  return source.viewedAs(type);
}

function cannotConvert(value: TargetValue, type: Type): HaltpointError {
  return new HaltpointError(`A value of type ${typeName(value.type)} cannot be converted to ${typeName(type)}.`);
}
