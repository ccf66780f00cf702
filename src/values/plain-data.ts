import { AbsentValueError, HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { elementsOf, fieldsOf, hasElements, innerOf, lengthOf } from "./contents.js";
import type { View } from "./formatters/formatter.js";
import { viewOf } from "./formatters/registry.js";
import { isVtablePointer } from "./members.js";
import { decodeCharacters, isTextElement, stringContents } from "./strings.js";
import type { TargetValue } from "./value.js";

export type PlainData =
  | undefined
  | null
  | boolean
  | number
  | bigint
  | string
  | PlainData[]
  | Map<PlainData, PlainData>
  | { [member: string]: PlainData };

/**
 * A value as JavaScript data. Integers and pointers become bigints, floats numbers, an enum its name, and text a string.
 * A container becomes an array or a Map. C's pointers are not followed, except to text; a smart pointer or a reference
 * is, until it closes a cycle. A part that the compiler dropped is undefined.
 */
export function toPlainData(root: TargetValue): PlainData {
  let budget: number = LIMITS.printedValues;
  const part = (value: TargetValue, depth: number): PlainData => {
    try {
      return convert(value, depth + 1);
    } catch (error) {
      if (error instanceof AbsentValueError) return undefined;
      throw error;
    }
  };
  const spend = (count: number, depth: number): void => {
    budget -= count;
    if (budget < 0 || depth > LIMITS.debugInfoDepth)
      throw new HaltpointError(
        `The value has more than ${LIMITS.printedValues} elements, or is nested too deeply. Take a part of it.`,
      );
  };
  const followed = new Set<string>();
  const fromView = (value: TargetValue, view: View, depth: number): PlainData => {
    if (view.text) return decodeCharacters(view.text.model.bytes(), view.text.model.element(0n).type.size);
    if (view.isNull && !view.fields?.[0]) return null;
    if (hasElements(view)) {
      spend(lengthOf(view) ?? 0, depth);
      const elements: PlainData[] = [];
      for (const { key, value: element } of elementsOf(view, value.host)) {
        spend(view.length === undefined && !view.array ? 1 : 0, depth);
        elements.push(key ? [part(key, depth), part(element, depth)] : part(element, depth));
      }
      return view.entries ? new Map(elements as [PlainData, PlainData][]) : elements;
    }
    const inner = innerOf(view);
    const place = `${inner?.address} ${inner?.type.size}`;
    if (view.pointee && (view.isWeak || followed.has(place))) return inner?.address;
    if (inner) {
      if (view.pointee) followed.add(place);
      const data = part(inner, depth);
      if (view.pointee) followed.delete(place);
      return data;
    }
    const fields = fieldsOf(view, value.host);
    spend(fields.length, depth);
    const isTuple = fields.every(([name], index) => name === `${index}`);
    const parts = fields.map(([name, field]) => [name, part(field, depth)] as const);
    const data = isTuple ? parts.map(([, field]) => field) : Object.fromEntries(parts);
    const isCase = value.shape.kind === "struct" && value.shape.variants !== undefined;
    if (fields.length === 0 && view.summary) return view.summary;
    return isCase ? { [view.summary ?? ""]: data } : data;
  };
  const convert = (value: TargetValue, depth: number): PlainData => {
    const { shape } = value;
    const view = depth > LIMITS.debugInfoDepth ? undefined : viewOf(value);
    if (view) return fromView(value, view, depth);
    budget -= shape.kind === "array" && !isTextElement(shape.element) ? (shape.length ?? 0) : 0;
    spend(0, depth);
    switch (shape.kind) {
      case "integer":
        return shape.meaning === "boolean" ? value.integer() !== 0n : value.integer();
      case "enum":
        return shape.enumerators.find((enumerator) => enumerator.value === value.integer())?.name ?? value.integer();
      case "float":
        return value.number();
      case "complex":
        return {
          real: value.viewedAs(shape.part).number(),
          imaginary: value.viewedAs(shape.part, shape.part.size).number(),
        };
      case "pointer":
        if (shape.sigil !== "*") return convert(value.element(0n), depth + 1);
        if (!isTextElement(shape.target)) return value.integer();
        return value.integer() === 0n ? null : text(value, shape.target.size);
      case "array":
        if (isTextElement(shape.element)) return text(value, shape.element.size);
        return Array.from({ length: shape.length ?? 0 }, (_, index) => part(value.element(BigInt(index)), depth));
      case "struct":
        return Object.fromEntries(
          shape.members
            .filter((member) => !isVtablePointer(member))
            .flatMap((member) => {
              const data = part(value.memberValue(member), depth);
              return member.name ? [[member.name, data]] : Object.entries(data ?? {});
            }),
        );
      case "function":
        return value.address;
      default:
        return undefined;
    }
  };
  return convert(root, 0);
}

function text(value: TargetValue, width: number): string {
  return decodeCharacters(stringContents(value, LIMITS.valueBytes / width)?.bytes ?? new Uint8Array(), width);
}
