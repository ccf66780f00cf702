import { AbsentValueError, HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { decodeCharacters, isTextElement, stringContents } from "./strings.js";
import type { TargetValue } from "./value.js";

export type PlainData =
  undefined | null | boolean | number | bigint | string | PlainData[] | { [member: string]: PlainData };

/**
 * A value as JavaScript data. Integers and pointers become bigints, floats numbers, an enum its name, and text a string.
 * Pointers are not followed, except to text. A part that the compiler dropped is undefined.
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
  const convert = (value: TargetValue, depth: number): PlainData => {
    const { shape } = value;
    budget -= shape.kind === "array" && !isTextElement(shape.element) ? (shape.length ?? 0) : 0;
    if (budget < 0 || depth > LIMITS.debugInfoDepth) {
      throw new HaltpointError(`The value has more than ${LIMITS.printedValues} elements. Take a part of it.`);
    }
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
          shape.members.flatMap((member) => {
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
