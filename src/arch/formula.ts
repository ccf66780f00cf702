// A calculation on a thread's registers and memory, with no types or names left in it. A condition is turned into one,
// and that into machine code. Every value is 64 bits; a floating-point one is the bits of a double.
//
// A formula may be unsure: at a bad address, an overflow or a division by zero. Whoever asked must then fall back on the
// interpreter, which alone decides what is an error and how it is reported.
import { HaltpointError } from "../base/errors.js";

/** `u` marks those for unsigned operands, `f` for doubles, and `!` those that are unsure at a signed overflow. */
export type Operator =
  | `${"" | "f"}${"+" | "-" | "*" | "/" | "==" | "<"}`
  | `${"+" | "-" | "*"}!`
  | `u${"/" | "%" | "<" | ">>"}`
  | "f<="
  | "%"
  | "&"
  | "|"
  | "^"
  | "<<"
  | ">>"
  /** The right operand, once the left has been found to be sure. */
  | ",";

/** A signed integer to a double and back, which is unsure out of range; and the bits of a float to a double and back. */
export type Conversion = "integer-to-double" | "double-to-integer" | "float-to-double" | "double-to-float";

export type Formula =
  | { readonly kind: "constant"; readonly value: bigint }
  /** A general register, or a half of the low 16 bytes of a vector. */
  | { readonly kind: "register"; readonly register: number; readonly half: 0 | 1 }
  /** Unsigned, of 1, 2, 4 or 8 bytes. */
  | { readonly kind: "load"; readonly address: Formula; readonly size: number }
  /** Extends the low bits. With `mustFit`, it is unsure if that changes the value. */
  | {
      readonly kind: "narrow";
      readonly operand: Formula;
      readonly bits: number;
      readonly signed: boolean;
      readonly mustFit: boolean;
    }
  | { readonly kind: "binary"; readonly operator: Operator; readonly left: Formula; readonly right: Formula }
  | { readonly kind: "convert"; readonly conversion: Conversion; readonly operand: Formula }
  /** -1, 0 or 1, as memcmp of memory with the bytes, reading no further than the first difference. */
  | { readonly kind: "order"; readonly address: Formula; readonly bytes: Uint8Array }
  | { readonly kind: "choose"; readonly test: Formula; readonly whenTrue: Formula; readonly whenFalse: Formula }
  | { readonly kind: "unsure" };

/** Its message is a clause that says why, such as "it calls a function". */
export class NotCompilableError extends HaltpointError {
  override name = "NotCompilableError";
}

export const constant = (value: bigint | number): Formula => ({
  kind: "constant",
  value: BigInt.asUintN(64, BigInt(value)),
});
export const [ZERO, ONE] = [constant(0), constant(1)];
export const UNSURE: Formula = { kind: "unsure" };

export const register = (number: number, half: 0 | 1 = 0): Formula => ({ kind: "register", register: number, half });
export const load = (address: Formula, size = 8): Formula => ({ kind: "load", address, size });
export const binary = (operator: Operator, left: Formula, right: Formula): Formula => ({
  kind: "binary",
  operator,
  left,
  right,
});
export const convert = (conversion: Conversion, operand: Formula): Formula => ({
  kind: "convert",
  conversion,
  operand,
});
export const choose = (test: Formula, whenTrue: Formula, whenFalse: Formula): Formula => ({
  kind: "choose",
  test,
  whenTrue,
  whenFalse,
});

export const isZero = (operand: Formula): Formula => binary("==", operand, ZERO);
export const provided = (test: Formula, result: Formula): Formula => choose(test, result, UNSURE);

export function plus(base: Formula, offset: bigint | number): Formula {
  if (base.kind === "constant") return constant(base.value + BigInt(offset));
  if (base.kind === "binary" && base.operator === "+" && base.right.kind === "constant")
    return plus(base.left, base.right.value + BigInt(offset));
  return BigInt.asUintN(64, BigInt(offset)) === 0n ? base : binary("+", base, constant(offset));
}

export function wrapped(operand: Formula, bits: number, signed: boolean): Formula {
  if (operand.kind === "constant") return constant((signed ? BigInt.asIntN : BigInt.asUintN)(bits, operand.value));
  const isSoAlready = bits >= 64 || (!signed && operand.kind === "load" && 8 * operand.size <= bits);
  return isSoAlready ? operand : { kind: "narrow", operand, bits, signed, mustFit: false };
}

export const fitting = (operand: Formula, bits: number, signed: boolean): Formula =>
  bits >= 64 ? operand : { kind: "narrow", operand, bits, signed, mustFit: true };

export function partsOf(formula: Formula): readonly Formula[] {
  if ("operand" in formula) return [formula.operand];
  if ("address" in formula) return [formula.address];
  if (formula.kind === "binary") return [formula.left, formula.right];
  return formula.kind === "choose" ? [formula.test, formula.whenTrue, formula.whenFalse] : [];
}

/** Each of its steps, with how many others use it. One object may be a part of several, and is worked out once if it can be. */
export function stepsOf(formula: Formula): Map<Formula, number> {
  const uses = new Map([[formula, 1]]);
  for (const step of uses.keys()) for (const part of partsOf(step)) uses.set(part, (uses.get(part) ?? 0) + 1);
  return uses;
}

/** The steps that are used again, and are worth remembering. */
export const repeatedIn = (formula: Formula): Map<Formula, number> =>
  new Map([...stepsOf(formula)].filter(([step, uses]) => uses > 1 && partsOf(step).length > 0));
