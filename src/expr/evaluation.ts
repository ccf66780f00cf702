// What the parts of the evaluator share.
import { AbsentValueError, HaltpointError, InvalidValueError, MemoryError } from "../base/errors.js";
import type { Language } from "../symbols/language.js";
import type { Type } from "../symbols/types.js";
import type { TargetValue, ValueHost } from "../values/value.js";
import type { Viewpoint } from "./lookup.js";
import type { Names } from "./names.js";
import type { Expression } from "./syntax/tree.js";
import type { ValueHistory } from "./value-history.js";

/** Runs a function in the target. `resultType` is from a cast around the call, for a function without debug information. */
export type FunctionCaller = (callee: TargetValue, args: readonly TargetValue[], resultType?: Type) => TargetValue;

export interface EvaluationContext extends Viewpoint {
  readonly history: ValueHistory;
  /** In place of the language of the code there. */
  readonly language?: Language;
  /** Refuse all that would change the target or run its code. */
  readonly isReadOnly?: boolean;
  readonly call?: FunctionCaller;
  /** Told after the target's memory or registers were changed. */
  readonly onWrite?: () => void;
}

export type Node<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;

export interface Evaluation {
  readonly context: EvaluationContext;
  readonly names: Names;
  readonly host: ValueHost;
  readonly language: Language;
  /** While only a type is wanted, as under `sizeof`: nothing is changed, and operands are stand-ins that are not read. */
  readonly isDry: boolean;
  evaluate(expression: Expression): TargetValue;
  /** Evaluates something whose contents are about to be used. */
  operand(expression: Expression): TargetValue;
  loaded(value: TargetValue): TargetValue;
  typeOf(expression: Expression): Type;
}

/** A type was asked for that only the contents of a container, or of an object, can tell. */
export class UndeterminedTypeError extends HaltpointError {
  constructor() {
    super("Its type depends on a value that cannot be read here.");
  }
}

/** Whether a dry run failed only because it read nothing. */
export const needsContents = (error: unknown): boolean =>
  [UndeterminedTypeError, MemoryError, AbsentValueError, InvalidValueError].some((kind) => error instanceof kind);

export function refuseIfReadOnly({ context }: Evaluation, what: string): void {
  if (context.isReadOnly) throw new HaltpointError(`This expression would ${what}, which is not allowed here.`);
}
