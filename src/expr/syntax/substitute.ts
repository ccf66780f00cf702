import type { TargetValue } from "../../values/value.js";
import type { Expression } from "./tree.js";

/** The fields of an expression that hold others. */
const PARTS = [
  "operand",
  "left",
  "right",
  "target",
  "source",
  "test",
  "whenTrue",
  "whenFalse",
  "address",
  "object",
  "start",
  "end",
  "index",
  "callee",
  "args",
  "items",
];

/** The expression with a value in place of each plain name for which one is given. */
export function withValues(expression: Expression, valueFor: (name: string) => TargetValue | undefined): Expression {
  if (expression.kind === "name") {
    const value = expression.container === undefined ? valueFor(expression.name) : undefined;
    return value ? { kind: "value", value } : expression;
  }
  const replaced = (part: Expression | Expression[]): unknown =>
    Array.isArray(part) ? part.map(replaced) : withValues(part, valueFor);
  const fields = Object.entries(expression).map(([key, part]) => [
    key,
    part && PARTS.includes(key) ? replaced(part) : part,
  ]);
  return Object.fromEntries(fields);
}
