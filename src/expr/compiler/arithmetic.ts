// Operators on terms, by the same rules as operators.ts and strict-operators.ts have for values.
import {
  binary,
  constant,
  convert,
  type Formula,
  fitting,
  isZero,
  type Operator,
  wrapped,
  ZERO,
} from "../../arch/formula.js";
import type { Language } from "../../symbols/language.js";
import { isStrict } from "../../symbols/primitives.js";
import { C, concrete, type IntegerType, pointerTo, type Type } from "../../symbols/types.js";
import { commonType, promotedType } from "../../values/conversions.js";
import { strideOf, TargetValue, type ValueHost } from "../../values/value.js";
import { commonStrictType } from "../strict-operators.js";
import type { ArithmeticOperator, ComparisonOperator } from "../syntax/tree.js";
import { advanced, refuseType, Term } from "./term.js";

const SIGN_BIT = constant(1n << 63n);
const isFloat = ({ shape }: Term): boolean => shape.kind === "float";
const isNumber = (term: Term): boolean => term.isInteger || isFloat(term);
const isSignedType = (type: Type): boolean => (concrete(type) as IntegerType).signed === true;

export const decayed = (term: Term): Term =>
  term.shape.kind === "array" && !term.shape.isVector
    ? Term.computed(pointerTo(term.shape.element), term.address)
    : term;

export const isNonZero = (term: Term): Formula =>
  isZero(isFloat(term) ? binary("f==", term.real, ZERO) : isZero(decayed(term).word));

/** `kind` is the mark of the operators that compare these operands. */
export function ordered(operator: ComparisonOperator, kind: "" | "u" | "f", a: Formula, b: Formula): Formula {
  const equal = binary(kind === "f" ? "f==" : "==", a, b);
  const [low, high] = operator.startsWith("<") ? [a, b] : [b, a];
  if (operator === "==" || operator === "!=") return operator === "==" ? equal : isZero(equal);
  if (operator.length === 1) return binary(`${kind}<`, low, high);
  // With a NaN, neither order holds.
  return kind === "f" ? binary("f<=", low, high) : isZero(binary(`${kind}<`, high, low));
}

function integerOf(type: Type, value: Formula): Term {
  const term = Term.computed(type, wrapped(value, 8 * type.size, isSignedType(type)));
  return type.size > 8 ? refuseType(term) : term;
}

function realOf(type: Type, value: Formula): Term {
  const shape = concrete(type);
  if (shape.kind !== "float" || ![24, 53].includes(shape.format.precision))
    return refuseType(Term.computed(type, value));
  return Term.computed(type, shape.size === 4 ? convert("float-to-double", convert("double-to-float", value)) : value);
}

/** Rust's results must fit their types. */
function exactly(type: Type, value: Formula, isWordSigned: boolean): Term {
  const [bits, signed] = [8 * type.size, isSignedType(type)];
  const room = signed === isWordSigned ? bits : signed ? bits - 1 : Math.min(bits, 63);
  return integerOf(type, fitting(value, room, signed && isWordSigned));
}

export class Arithmetic {
  private readonly isStrict: boolean;

  constructor(
    private readonly host: ValueHost,
    private readonly language: Language,
  ) {
    this.isStrict = isStrict(language);
  }

  commonType(a: Term, b: Term): Type {
    if (!isNumber(a) || !isNumber(b)) return refuseType(isNumber(a) ? b : a);
    return (this.isStrict ? commonStrictType : commonType)(this.standIn(a), this.standIn(b));
  }

  convert(source: Term, type: Type): Term {
    const [shape, term] = [concrete(type), decayed(source)];
    if (shape.kind === "integer" && shape.meaning === "boolean") return Term.computed(type, isNonZero(term));
    if (shape.kind === "float") return realOf(type, term.real);
    // A pointer to a class may move when it becomes one to another.
    const isToClass = shape.kind === "pointer" && shape.language === "c++" && concrete(shape.target).kind === "struct";
    const mayMove = isToClass && term.shape.kind === "pointer" && concrete(term.shape.target).kind === "struct";
    const isScalar =
      shape.kind === "integer" ||
      shape.kind === "enum" ||
      (shape.kind === "pointer" && shape.sigil === "*" && !isFloat(term));
    if (!isScalar || mayMove) return refuseType(Term.computed(type, ZERO));
    if (!isFloat(term)) return integerOf(type, term.word);
    const whole = convert("double-to-integer", term.real);
    return this.language === "rust" ? exactly(type, whole, true) : integerOf(type, whole);
  }

  compare(operator: ComparisonOperator, left: Term, right: Term): Formula {
    const [a, b] = this.isStrict ? [left, right] : [decayed(left), decayed(right)];
    if (isFloat(a) || isFloat(b)) {
      const rounded = (term: Term, other: Term): Term => {
        if (!this.isStrict) return this.convert(term, this.commonType(a, b));
        return term.type.isUntyped && isFloat(other) ? this.convert(term, other.type) : term;
      };
      return ordered(operator, "f", rounded(a, b).real, rounded(b, a).real);
    }
    if (this.isStrict)
      return a.mayBeNegative || b.mayBeNegative
        ? ordered(operator, "", a.signedWord, b.signedWord)
        : ordered(operator, "u", a.word, b.word);
    if (!a.isInteger || !b.isInteger) return ordered(operator, "u", a.word, b.word);
    const type = this.commonType(a, b);
    return ordered(operator, isSignedType(type) ? "" : "u", integerOf(type, a.word).word, integerOf(type, b.word).word);
  }

  calculate(operator: ArithmeticOperator, left: Term, right: Term): Term {
    const [a, b] = this.isStrict ? [left, right] : [decayed(left), decayed(right)];
    if (!this.isStrict && (a.shape.kind === "pointer" || b.shape.kind === "pointer"))
      return this.withPointer(operator, a, b);
    const type = this.commonType(a, b);
    if (isFloat(a) || isFloat(b)) {
      if (!["+", "-", "*", "/"].includes(operator)) return refuseType(isFloat(a) ? a : b);
      return realOf(type, binary(`f${operator}` as Operator, this.convert(a, type).real, this.convert(b, type).real));
    }
    if (operator === "<<" || operator === ">>") return this.shift(operator, a, b);
    const isDivision = operator === "/" || operator === "%";
    const apply = (isSigned: boolean, x: Formula, y: Formula): Formula =>
      binary(isDivision && !isSigned ? `u${operator}` : operator, x, y);
    if (!this.isStrict)
      return integerOf(type, apply(isSignedType(type), integerOf(type, a.word).word, integerOf(type, b.word).word));
    const mayOverflow = operator === "+" || operator === "-" || operator === "*";
    if (this.language === "rust" && mayOverflow)
      return exactly(type, binary(`${operator}!`, a.signedWord, b.signedWord), true);
    const isSigned = (a.mayBeNegative || b.mayBeNegative) && (isDivision || this.language === "rust");
    const value = isSigned ? apply(true, a.signedWord, b.signedWord) : apply(false, a.word, b.word);
    return this.language === "rust" ? exactly(type, value, isSigned) : integerOf(type, value);
  }

  unary(operator: "+" | "-" | "~", term: Term): Term {
    if (isFloat(term) && operator !== "~")
      return operator === "+" ? term : Term.computed(term.shape, binary("^", term.real, SIGN_BIT));
    if (!term.isInteger) return refuseType(term);
    const type = this.isStrict ? term.type : promotedType(this.standIn(term));
    if (operator === "+") return integerOf(type, term.word);
    if (operator === "~") return integerOf(type, binary("^", term.word, constant(-1)));
    return this.language === "rust"
      ? exactly(type, binary("-!", ZERO, term.signedWord), true)
      : integerOf(type, binary("-", ZERO, term.word));
  }

  private shift(operator: "<<" | ">>", a: Term, b: Term): Term {
    const type = this.isStrict ? a.type : promotedType(this.standIn(a));
    const count = fitting(b.word, this.language === "go" ? 6 : Math.log2(8 * type.size), false);
    return integerOf(type, binary(operator === ">>" && !a.isSigned ? "u>>" : operator, a.word, count));
  }

  private withPointer(operator: ArithmeticOperator, a: Term, b: Term): Term {
    const [pointer, other] = a.shape.kind === "pointer" ? [a, b] : [b, a];
    const { target } = pointer.shape as Extract<Type, { kind: "pointer" }>;
    if (other.isInteger && (operator === "+" || (operator === "-" && pointer === a))) {
      const count = operator === "+" ? other.word : binary("-", ZERO, other.word);
      return Term.computed(pointer.type, advanced(pointer.word, count, target));
    }
    if (operator === "-" && other.shape.kind === "pointer" && strideOf(other.shape.target) === strideOf(target))
      return Term.computed(C.long, binary("/", binary("-", a.word, b.word), constant(strideOf(target) || 1)));
    if (!other.isInteger || ["+", "-", "*"].includes(operator)) return refuseType(pointer);
    const [left, right] = [a, b].map((term) => (term === pointer ? this.convert(term, C.unsignedLong) : term));
    return this.calculate(operator, left, right);
  }

  /** For the rules that go by an operand's type. It is never read. */
  private standIn({ type, bitSize }: Term): TargetValue {
    return new TargetValue(this.host, type, undefined, 0, bitSize);
  }
}
