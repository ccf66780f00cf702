// Compares strings, keys and other values by what their formatters say that they hold.
import { attempt, HaltpointError } from "../base/errors.js";
import { compareReals } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { arrayLength, elementsOf, fieldsOf, hasElements, layersOf, lengthOf } from "./contents.js";
import { isInteger } from "./conversions.js";
import { viewOf } from "./formatters/registry.js";
import { isVtablePointer } from "./members.js";
import { isTextElement, stringContents } from "./strings.js";
import { typeName } from "./type-names.js";
import { TargetValue } from "./value.js";

/** What a value stands for as an operand: a wrapper's content, what a Rust reference refers to, or a smart pointer's address. */
export function plainOperand(operand: TargetValue): TargetValue {
  const { kind, language } = operand.shape;
  if (kind !== "struct" && !(kind === "pointer" && language === "rust")) return operand;
  let last = operand;
  for (const { value, view } of layersOf(operand)) {
    last = value;
    if (view?.fields) break;
    if (view?.pointee && value.shape.language !== "rust")
      return value.shape.kind === "pointer" ? value : view.pointee.model.pointer();
  }
  return last;
}

/** The array of characters of a string that has a length. */
export const countedText = (value: TargetValue): TargetValue | undefined => viewOf(plainOperand(value))?.text?.model;

/** At most `limit` bytes of any kind of string, or undefined if the value is none. */
export function textBytes(value: TargetValue, limit: number): Uint8Array | undefined {
  const counted = countedText(value);
  if (counted) return counted.type.size === 0 ? new Uint8Array() : counted.bytes(0, Math.min(counted.type.size, limit));
  const { shape } = value;
  const element = shape.kind === "array" ? shape.element : shape.kind === "pointer" && shape.target;
  return element && isTextElement(element) ? stringContents(value, limit)?.bytes : undefined;
}

function orderOfText(a: TargetValue, b: TargetValue): number | undefined {
  const sizes = [a, b].map(
    (value) =>
      countedText(value)?.type.size ?? (value.shape.kind === "array" ? value.type.size : LIMITS.valueBytes - 4),
  );
  const [left, right] = [a, b].map((value) => textBytes(value, Math.min(...sizes) + 4));
  if (!left || !right) return undefined;
  const { type } = countedText(a) ?? a;
  const width = type.kind === "array" ? type.element.size : 1;
  const inOrder = (bytes: Uint8Array) =>
    width === 4 ? Buffer.from(bytes).swap32() : width === 2 ? Buffer.from(bytes).swap16() : bytes;
  return (left.length | right.length) % width === 0 ? Buffer.compare(inOrder(left), inOrder(right)) : undefined;
}

/** Negative, zero or positive; NaN for values that differ and have no order. */
export function orderOfValues(left: TargetValue, right: TargetValue, depth = 0): number {
  const [a, b] = [plainOperand(left), plainOperand(right)];
  const isWhole = (value: TargetValue): boolean => isInteger(value) || value.shape.kind === "pointer";
  if (isWhole(a) && isWhole(b)) return Number(a.integer() - b.integer());
  if ([a, b].every((value) => isInteger(value) || value.shape.kind === "float")) {
    // A literal is rounded as the other operand was.
    const rounded = (value: TargetValue, other: TargetValue) =>
      value.type.isUntyped && other.shape.kind === "float"
        ? TargetValue.fromReal(value.host, other.type, value.real())
        : value;
    return compareReals(rounded(a, b).real(), rounded(b, a).real());
  }
  const textOrder = orderOfText(a, b);
  if (textOrder !== undefined) return textOrder;
  const isAlike =
    a.shape.kind === b.shape.kind && (a.shape.kind === "array" || typeName(a.shape) === typeName(b.shape));
  const [first, second] = isAlike && depth < LIMITS.debugInfoDepth ? [partsOf(a), partsOf(b)] : [];
  if (!first || !second)
    throw new HaltpointError(`A ${typeName(left.type)} cannot be compared with a ${typeName(right.type)}.`);
  if (first.summary !== second.summary) return Number.NaN;
  const others = second.parts[Symbol.iterator]();
  for (const part of first.parts) {
    const other = others.next();
    const order = other.done ? 1 : orderOfValues(part, other.value, depth + 1);
    if (order !== 0) return order;
  }
  return others.next().done ? 0 : -1;
}

/** A hashed container's order says nothing, so it has no parts to compare. */
function partsOf(value: TargetValue): { summary?: string; parts: Iterable<TargetValue> } | undefined {
  const { shape, host } = value;
  const view = viewOf(value);
  if (view && hasElements(view)) {
    if (view.entries || view.isSet || (lengthOf(view) ?? 0) > LIMITS.printedValues) return undefined;
    return { parts: Array.from(elementsOf(view, host), (element) => element.value) };
  }
  if (view) return { summary: view.summary, parts: fieldsOf(view, host).map(([, field]) => field) };
  if (shape.kind === "array" && arrayLength(value) <= LIMITS.printedValues)
    return { parts: Array.from({ length: arrayLength(value) }, (_, index) => value.element(BigInt(index))) };
  if (shape.kind !== "struct" || shape.keyword === "union") return undefined;
  return {
    parts: shape.members.filter((member) => !isVtablePointer(member)).map((member) => value.memberValue(member)),
  };
}

/** The keys of a Go map may be interfaces that hold different types. */
export function isSameKey(wanted: TargetValue, key: TargetValue): boolean {
  return (
    (key.shape.goKind === "interface" ? attempt(() => orderOfValues(wanted, key)) : orderOfValues(wanted, key)) === 0
  );
}
