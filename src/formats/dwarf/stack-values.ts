// The values on a DWARF expression's stack, and arithmetic on them.
import { AbsentValueError, CorruptDataError } from "../../base/errors.js";
import * as floats from "../../base/floats.js";
import { DW_OP } from "./constants.js";

export interface StackType {
  readonly size: number;
  readonly signed: boolean;
  readonly float?: floats.FloatFormat;
}

export interface StackValue {
  /** The value's bits, as an unsigned number. */
  readonly bits: bigint;
  readonly type: StackType;
}

/** The type of values that were given none: an address, which divides and compares as signed. */
export const GENERIC: StackType = { size: 8, signed: true };

export function stackValue(value: bigint, type: StackType = GENERIC): StackValue {
  return { bits: BigInt.asUintN(8 * type.size, value), type };
}

function integerOf({ bits, type }: StackValue): bigint {
  return type.signed ? BigInt.asIntN(8 * type.size, bits) : bits;
}

function realOf(value: StackValue): floats.Real {
  return value.type.float ? floats.decodeFloat(value.bits, value.type.float) : floats.realFromInteger(integerOf(value));
}

export function convert(value: StackValue, type: StackType): StackValue {
  if (type.float) return stackValue(floats.encodeFloat(realOf(value), type.float), type);
  return stackValue(value.type.float ? (floats.realToInteger(realOf(value)) ?? 0n) : integerOf(value), type);
}

export function applyUnary(code: number, value: StackValue): StackValue {
  const { type } = value;
  if (code === DW_OP.not) return stackValue(~value.bits, type);
  if (code === DW_OP.abs && !realOf(value).negative) return value;
  return stackValue(type.float ? floats.encodeFloat(floats.negateReal(realOf(value)), type.float) : -value.bits, type);
}

const COMPARISONS: Readonly<Record<number, (order: number) => boolean>> = {
  [DW_OP.eq]: (order) => order === 0,
  [DW_OP.ne]: (order) => order !== 0,
  [DW_OP.lt]: (order) => order < 0,
  [DW_OP.le]: (order) => order <= 0,
  [DW_OP.gt]: (order) => order > 0,
  [DW_OP.ge]: (order) => order >= 0,
};

const FLOAT_OPERATIONS: Readonly<Record<number, (a: floats.Real, b: floats.Real) => floats.Real>> = {
  [DW_OP.plus]: floats.addReals,
  [DW_OP.minus]: (a, b) => floats.addReals(a, floats.negateReal(b)),
  [DW_OP.mul]: floats.multiplyReals,
  [DW_OP.div]: floats.divideReals,
};

export function applyBinary(code: number, a: StackValue, b: StackValue): StackValue {
  const { type } = a;
  const comparison = COMPARISONS[code];
  if (comparison) return stackValue(BigInt(comparison(floats.compareReals(realOf(a), realOf(b)))));
  if (!type.float) return stackValue(integerResult(code, a, b), type);
  const operation = FLOAT_OPERATIONS[code];
  if (!operation) throw new CorruptDataError("a DWARF expression applies an integer operation to a float");
  return stackValue(floats.encodeFloat(operation(realOf(a), realOf(b)), type.float), type);
}

function integerResult(code: number, a: StackValue, b: StackValue): bigint {
  const shift = b.bits > 256n ? 256n : b.bits;
  if ((code === DW_OP.div || code === DW_OP.mod) && b.bits === 0n) {
    throw new AbsentValueError("unavailable", "computing it divides by zero");
  }
  switch (code) {
    case DW_OP.plus:
      return a.bits + b.bits;
    case DW_OP.minus:
      return a.bits - b.bits;
    case DW_OP.mul:
      return a.bits * b.bits;
    case DW_OP.div:
      return integerOf(a) / integerOf(b);
    case DW_OP.mod:
      return a.type === GENERIC ? a.bits % b.bits : integerOf(a) % integerOf(b);
    case DW_OP.and:
      return a.bits & b.bits;
    case DW_OP.or:
      return a.bits | b.bits;
    case DW_OP.xor:
      return a.bits ^ b.bits;
    case DW_OP.shl:
      return a.bits << shift;
    case DW_OP.shr:
      return a.bits >> shift;
    case DW_OP.shra:
      return BigInt.asIntN(8 * a.type.size, a.bits) >> shift;
    default:
      throw new CorruptDataError(`DWARF operation 0x${code.toString(16)} is not supported here`);
  }
}
