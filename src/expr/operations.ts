// Applies an operator by the rules of the expression's language, to operands that may be wrappers or classes.
import { HaltpointError } from "../base/errors.js";
import { isStrict, PRIMITIVES } from "../symbols/primitives.js";
import { concrete } from "../symbols/types.js";
import { orderOfValues, plainOperand } from "../values/comparing.js";
import { isInteger, isTrue } from "../values/conversions.js";
import { viewOf } from "../values/formatters/registry.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";
import type { Calls } from "./calls.js";
import type { Evaluation } from "./evaluation.js";
import { COMPARISONS, calculate, calculateUnary, orderOf } from "./operators.js";
import { calculateStrictly, calculateUnaryStrictly } from "./strict-operators.js";
import type { ArithmeticOperator, ComparisonOperator } from "./syntax/tree.js";

/** `nullptr`, `NULL` or `nil`. */
const isNullLiteral = ({ shape, address }: TargetValue): boolean =>
  shape.kind === "pointer" &&
  shape.isUntyped === true &&
  address === undefined &&
  concrete(shape.target).kind === "void";

export class Operations {
  constructor(
    private readonly evaluation: Evaluation,
    private readonly calls: Calls,
  ) {}

  truth(holds: boolean): TargetValue {
    return TargetValue.fromInteger(this.evaluation.host, PRIMITIVES[this.evaluation.language].truth, holds ? 1n : 0n);
  }

  /** An optional or a smart pointer is true unless it is empty. */
  isTrue(value: TargetValue): boolean {
    if (value.shape.kind !== "struct" && value.shape.language !== "rust") return isTrue(value);
    const view = viewOf(value);
    if (view?.isNull !== undefined || view?.methods?.has_value || (view?.pointee && value.shape.language === "c++"))
      return !view.isNull;
    return isTrue(view ? plainOperand(value) : (this.calls.callOperator(" bool", [value]) ?? value));
  }

  not(operand: TargetValue): TargetValue {
    const value = this.evaluation.language === "rust" ? plainOperand(operand) : undefined;
    const isBitwise = value?.shape.kind === "integer" && value.shape.meaning === "number";
    return isBitwise ? this.unary("~", operand) : this.truth(!this.isTrue(operand));
  }

  unary(operator: "+" | "-" | "~", operand: TargetValue): TargetValue {
    const { language } = this.evaluation;
    const value = plainOperand(operand);
    const overloaded = value.shape.kind === "struct" ? this.calls.callOperator(operator, [value]) : undefined;
    return (
      overloaded ??
      (isStrict(language) ? calculateUnaryStrictly(operator, value, language) : calculateUnary(operator, value))
    );
  }

  calculate(operator: ArithmeticOperator, left: TargetValue, right: TargetValue): TargetValue {
    const { language } = this.evaluation;
    const [a, b] = [plainOperand(left), plainOperand(right)];
    const overloaded =
      a.shape.kind === "struct" || b.shape.kind === "struct" ? this.calls.callOperator(operator, [a, b]) : undefined;
    return overloaded ?? (isStrict(language) ? calculateStrictly(operator, a, b, language) : calculate(operator, a, b));
  }

  compare(operator: ComparisonOperator, left: TargetValue, right: TargetValue): TargetValue {
    const isLenient = !isStrict(this.evaluation.language);
    const ordered = (order: number): TargetValue => this.truth(COMPARISONS[operator](order));
    if (isInteger(left) && isInteger(right))
      return ordered(isLenient ? orderOf(operator, left, right) : Number(left.integer() - right.integer()));
    const other = isNullLiteral(right) ? left : isNullLiteral(left) ? right : undefined;
    if (other?.shape.kind === "struct") return ordered(viewOf(other)?.isNull ? 0 : Number.NaN);
    const [a, b] = [plainOperand(left), plainOperand(right)];
    const objects = [a, b].filter(({ shape }) => shape.kind === "struct");
    if (objects.length === 0 && isLenient) return ordered(orderOf(operator, a, b));
    // A class of the program's own means by equality whatever its operator says.
    if (objects.some((object) => !isStrict(object.shape.language) && !viewOf(object))) {
      const overloaded = this.calls.callOperator(operator, [a, b]);
      if (!overloaded)
        throw new HaltpointError(
          `The operator ${operator} does not apply to ${typeName(a.type)} and ${typeName(b.type)}.`,
        );
      return overloaded;
    }
    const isEmpty = [a, b].map((value) => value.shape.language === "c++" && viewOf(value)?.isNull === true);
    return ordered(isEmpty.includes(true) ? Number(isEmpty[1]) - Number(isEmpty[0]) : orderOfValues(a, b));
  }
}
