// Reads what a view holds, for all that shows or indexes values. A formatter's own failures end here.
import { HaltpointError, InvalidValueError } from "../base/errors.js";
import { realFromNumber } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { encodeBytes } from "../base/text.js";
import { arrayOf, C } from "../symbols/types.js";
import { type Part, RawValue, type View } from "./formatters/formatter.js";
import { asFailure, viewOf } from "./formatters/registry.js";
import { TargetValue, type ValueHost } from "./value.js";

export function fromPart(part: Part, host: ValueHost): TargetValue {
  if (part instanceof RawValue) return part.model;
  if (typeof part === "boolean") return TargetValue.fromInteger(host, C.bool, BigInt(part));
  if (typeof part === "bigint") return TargetValue.fromInteger(host, part < 2n ** 63n ? C.long : C.unsignedLong, part);
  if (typeof part === "number")
    return Number.isSafeInteger(part)
      ? fromPart(BigInt(part), host)
      : TargetValue.fromReal(host, C.double, realFromNumber(part));
  if (typeof part !== "string") throw new HaltpointError(`Its formatter gave ${part}, which is not a value.`);
  const bytes = encodeBytes(`${part}\0`);
  return TargetValue.fromBytes(host, arrayOf(C.char, bytes.length), bytes);
}

/** Runs a part of a formatter. */
export function guarded<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw asFailure(error);
  }
}

export interface Element {
  /** Set for the entries of a map. */
  readonly key?: TargetValue;
  readonly value: TargetValue;
}

export const arrayLength = ({ shape }: TargetValue): number => (shape.kind === "array" && shape.length) || 0;

export const hasElements = (view: View): boolean =>
  (view.array ?? view.itemAt ?? view.items ?? view.entries) !== undefined;

/** Undefined if the elements would have to be counted. */
export function lengthOf(view: View): number | undefined {
  const row = view.array ?? view.text;
  return row ? arrayLength(row.model) : view.length;
}

/** The elements from `start` on. There are never more than the view's length says. */
export function* elementsOf(view: View, host: ValueHost, start = 0): Iterable<Element> {
  const length = lengthOf(view) ?? Number.POSITIVE_INFINITY;
  const row = (view.array ?? view.text)?.model;
  try {
    if (row || view.itemAt) {
      for (let index = start; index < length; index++)
        yield { value: row?.element(BigInt(index)) ?? fromPart(view.itemAt?.(index) as Part, host) };
      return;
    }
    let index = 0;
    for (const each of length > start ? (view.entries?.() ?? view.items?.() ?? []) : []) {
      if (index >= LIMITS.containerElements)
        throw new HaltpointError(`Only its first ${index} elements can be searched.`);
      if (index++ >= start)
        yield Array.isArray(each)
          ? { key: fromPart(each[0], host), value: fromPart(each[1], host) }
          : { value: fromPart(each as Part, host) };
      if (index >= length) return;
    }
    if (Number.isFinite(length) && length > start)
      throw new InvalidValueError(`it claims ${length} elements and has ${index}`);
  } catch (error) {
    throw asFailure(error);
  }
}

export function fieldsOf(view: View, host: ValueHost): [name: string, value: TargetValue][] {
  return guarded(() => Object.entries(view.fields ?? {}).map(([name, part]) => [name, fromPart(part, host)]));
}

/** The one value that a view holds or points to. */
export const innerOf = (view: View | undefined): TargetValue | undefined => (view?.content ?? view?.pointee)?.model;

const MAX_WRAPPERS = 32;

/** A value, and each that it holds or points to in turn, with its view. */
export function* layersOf(outermost: TargetValue): Iterable<{ value: TargetValue; view: View | undefined }> {
  let value: TargetValue | undefined = outermost;
  for (let depth = 0; value && depth < MAX_WRAPPERS; depth++) {
    const view = viewOf(value);
    yield { value, view };
    value = innerOf(view);
  }
}
