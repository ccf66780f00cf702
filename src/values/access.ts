// Fields, elements and slices of a value as its programmer sees it. Nothing here runs the target's code.
import { attempt, HaltpointError } from "../base/errors.js";
import { isStrict, PRIMITIVES } from "../symbols/primitives.js";
import { arrayOf, pointerTo, type StructType, type Type } from "../symbols/types.js";
import { isSameKey, orderOfValues } from "./comparing.js";
import { arrayLength, elementsOf, fromPart, guarded, hasElements, innerOf, layersOf, lengthOf } from "./contents.js";
import { isInteger } from "./conversions.js";
import { mostDerived } from "./dynamic-types.js";
import type { View } from "./formatters/formatter.js";
import { viewOf } from "./formatters/registry.js";
import { pathsToMember } from "./members.js";
import { printValue } from "./printer.js";
import { rustText } from "./rust-layout.js";
import { typeName } from "./type-names.js";
import { TargetValue } from "./value.js";

const emptyError = (value: TargetValue): HaltpointError =>
  new HaltpointError(`This ${typeName(value.type)} is ${printValue(value, { maxLength: 60 })}, and leads to no value.`);

const storedObject = (value: TargetValue): TargetValue =>
  value.shape.kind === "pointer" || (value.shape.kind === "array" && !isStrict(value.shape.language))
    ? value.element(0n)
    : value;

const hasMember = ({ shape }: TargetValue, name: string): boolean =>
  shape.kind === "struct" && pathsToMember(shape, name).length > 0;

/** A field that a formatter gives, or a member of what the value leads to; failing those, a member of how it is stored. */
export function optionalField(object: TargetValue, name: string): TargetValue | undefined {
  const passed: TargetValue[] = [];
  for (let value: TargetValue | undefined = object; value && passed.length < 32; ) {
    const current: TargetValue = value;
    const view = attempt(() => viewOf(current));
    if (view?.fields && Object.hasOwn(view.fields, name))
      return guarded(() => fromPart(view.fields?.[name] ?? "", object.host));
    const stored: TargetValue = view ? current : storedObject(current);
    passed.push(stored);
    value = view ? innerOf(view) : stored === current ? undefined : stored;
  }
  const owner = passed.findLast((each) => hasMember(each, name)) ?? mostDerived(passed[passed.length - 1]);
  return hasMember(owner, name) ? owner.member(name) : undefined;
}

export function fieldOf(object: TargetValue, name: string): TargetValue {
  const found = optionalField(object, name);
  if (found) return found;
  const { value, view } = [...layersOf(storedObject(object))].at(-1) ?? { value: object };
  if (view?.isNull || viewOf(object)?.isNull) throw emptyError(view?.isNull ? value : object);
  return storedObject(value).member(name);
}

/** `*value`. Undefined for a struct that no formatter can follow. */
export function pointeeOf(value: TargetValue): TargetValue | undefined {
  if (value.shape.kind !== "struct") return value.element(0n);
  const view = viewOf(value);
  if (view?.isNull) throw emptyError(value);
  return innerOf(view);
}

export function integerIn(value: TargetValue, what: string): bigint {
  if (!isInteger(value)) throw new HaltpointError(`${what} must be an integer, and this is ${typeName(value.type)}.`);
  return value.integer();
}

/** The first layer of a value that has elements, with Rust's and Go's arrays as containers like any other. */
export function containerIn(object: TargetValue): { value: TargetValue; view: View; row?: TargetValue } | undefined {
  for (const { value, view } of layersOf(object)) {
    if (view && (hasElements(view) || view.text || view.length === 0))
      return { value, view, row: (view.array ?? view.text)?.model };
    if (value.shape.kind === "array" && !view) return { value, view: { length: arrayLength(value) }, row: value };
  }
  return undefined;
}

export function valueForKey(view: View, key: TargetValue): TargetValue | undefined {
  const { search } = view;
  // Only numbers and strings are in an order that we can know.
  const isOrdered = key.shape.kind !== "struct" || viewOf(key)?.text !== undefined;
  if (search && isOrdered) {
    const found = guarded(() => search((other) => orderOfValues(key, other.model)));
    return found === undefined ? found : fromPart(found, key.host);
  }
  for (const entry of elementsOf(view, key.host)) if (isSameKey(key, entry.key ?? entry.value)) return entry.value;
  return undefined;
}

/** `object[index]`. Undefined for a struct that no formatter can index. */
export function elementOf(object: TargetValue, index: TargetValue): TargetValue | undefined {
  const { shape, host } = object;
  const isC = !isStrict(shape.language);
  if (isC && shape.kind !== "struct") return object.element(integerIn(index, "An index"));
  const pointee = isC ? viewOf(object)?.pointee?.model : undefined;
  if (pointee) return pointee.pointer().element(integerIn(index, "An index"));
  const { value, view, row } = containerIn(object) ?? {};
  if (!value || !view) return shape.kind === "struct" ? undefined : object.element(integerIn(index, "An index"));
  if (view.entries || value.shape.goKind === "map") {
    const found = valueForKey(view, index);
    if (!found)
      throw new HaltpointError(
        `There is no key ${printValue(index, { maxLength: 60 })} in this ${typeName(value.type)}.`,
      );
    return found;
  }
  const position = integerIn(index, "An index");
  const length = lengthOf(view);
  const isWithin = position >= 0n && position < (length ?? Number.POSITIVE_INFINITY);
  const [element] = !isWithin
    ? []
    : row
      ? [{ value: row.element(position) }]
      : elementsOf(view, host, Number(position));
  if (!element)
    throw new HaltpointError(
      `There is no element ${position}${length === undefined ? "" : `: the length is ${length}`}.`,
    );
  return element.value;
}

/** The elements from `start` up to `end`, as the same kind of thing. */
export function sliceOf(object: TargetValue, start: bigint, end: bigint | undefined): TargetValue {
  const { value, view, row } = containerIn(object) ?? {};
  if (!value || row?.shape.kind !== "array") {
    if (view?.isNull && start === 0n && !end) return object;
    throw new HaltpointError(
      `A value of type ${typeName(object.type)} cannot be sliced: it has no elements that lie in a row.`,
    );
  }
  const { element } = row.shape;
  const { host, shape } = value;
  const length = BigInt(arrayLength(row));
  // A Go slice may be extended as far as its capacity.
  const room = shape.goKind === "slice" ? value.member("cap").integer() : length;
  const last = end ?? length;
  if (start < 0n || start > last || last > room)
    throw new HaltpointError(`There are no elements from ${start} up to ${last}: the length is ${length}.`);
  const count = Number(last - start);
  const part = row.viewedAs(
    view?.text && shape.language !== "go" ? rustText(count) : arrayOf(element, count),
    Number(start) * element.size,
  );
  if (shape.language !== "go" || part.address === undefined) return part;
  const header = TargetValue.scratch(host, shape.goKind ? value.type : goSliceOf(element));
  const words = [part.address, BigInt(count), room - start];
  (header.shape as StructType).members.forEach((member, at) => {
    header.memberValue(member).write(TargetValue.fromInteger(host, member.type, words[at]).bytes());
  });
  return TargetValue.fromBytes(host, header.type, header.bytes());
}

function goSliceOf(element: Type): StructType {
  const { count } = PRIMITIVES.go;
  const members = Object.entries({ array: pointerTo(element), len: count, cap: count }).map(([name, type], at) => {
    return { name, type, bitOffset: 64 * at, bitSize: 0, isBase: false };
  });
  const name = `[]${typeName(element)}`;
  return {
    kind: "struct",
    keyword: "struct",
    name,
    language: "go",
    goKind: "slice",
    size: 24,
    isComplete: true,
    members,
  };
}
