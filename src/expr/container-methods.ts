// The methods that follow from a formatter's view. They work though the compiler never emitted them, and run nothing.
import { asBuffer } from "../base/byte-reader.js";
import { HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import type { Language } from "../symbols/language.js";
import { PRIMITIVES } from "../symbols/primitives.js";
import { C } from "../symbols/types.js";
import { containerIn, elementOf, valueForKey } from "../values/access.js";
import { isSameKey, textBytes } from "../values/comparing.js";
import { elementsOf, fromPart, guarded, layersOf, lengthOf } from "../values/contents.js";
import type { Part, View } from "../values/formatters/formatter.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";

interface Container {
  readonly value: TargetValue;
  readonly view: View;
}

type Result = TargetValue | Part | undefined;

function count({ value, view }: Container): number {
  let length = lengthOf(view);
  if (length !== undefined) return length;
  length = 0;
  for (const _ of elementsOf(view, value.host)) length++;
  return length;
}

function isEmpty({ value, view }: Container): boolean {
  const [first] = lengthOf(view) === undefined ? elementsOf(view, value.host) : [];
  return !first && !lengthOf(view);
}

function nth({ value, view }: Container, index: number): Result {
  if (index < 0 || isEmpty({ value, view })) throw new HaltpointError(`This ${typeName(value.type)} is empty.`);
  return elementOf(value, TargetValue.fromInteger(value.host, C.long, BigInt(index)));
}

function testText(test: (text: Buffer, part: Buffer) => boolean) {
  return ({ value, view }: Container, part: TargetValue): Result => {
    const [whole, wanted] = [value, part].map((each) => textBytes(each, LIMITS.valueBytes));
    const isCharacter = part.shape.kind === "integer" && part.shape.meaning === "character";
    const bytes = isCharacter
      ? Buffer.from(String.fromCodePoint(Number(BigInt.asUintN(21, part.integer())) % 0x110000))
      : wanted;
    return view.text && whole && bytes ? test(asBuffer(whole), asBuffer(bytes)) : undefined;
  };
}

const includesText = testText((text, part) => text.includes(part));

function contains(container: Container, key: TargetValue): Result {
  return container.view.text ? includesText(container, key) : valueForKey(container.view, key) !== undefined;
}

function occurrences({ value, view }: Container, key: TargetValue): Result {
  if (view.search) return Number(valueForKey(view, key) !== undefined);
  let found = 0;
  for (const entry of elementsOf(view, value.host)) if (isSameKey(key, entry.key ?? entry.value)) found++;
  return found;
}

/** A function's number of parameters after the first is the method's number of arguments. */
const METHODS: Readonly<Record<string, (container: Container, argument: TargetValue) => Result>> = {
  size: count,
  length: count,
  len: count,
  cap: (container) => (container.value.shape.kind === "array" ? count(container) : undefined),
  empty: isEmpty,
  is_empty: isEmpty,
  front: (container) => nth(container, 0),
  back: (container) => nth(container, count(container) - 1),
  at: ({ value }, index) => elementOf(value, index),
  contains,
  contains_key: contains,
  count: occurrences,
  starts_with: testText((text, part) => text.subarray(0, part.length).equals(part)),
  ends_with: testText((text, part) => text.subarray(Math.max(text.length - part.length, 0)).equals(part)),
};

export const isContainerMethod = (name: string): boolean => Object.hasOwn(METHODS, name);

/** Undefined if no formatter has this method for the object. */
export function callContainerMethod(
  object: TargetValue,
  name: string,
  args: readonly TargetValue[],
  language: Language,
): TargetValue | undefined {
  const result = resultOf(object, name, args);
  const { host } = object;
  const { boolean, count: size } = PRIMITIVES[language];
  if (result === undefined || result instanceof TargetValue) return result;
  if (typeof result === "boolean") return TargetValue.fromInteger(host, boolean, BigInt(result));
  const isCount = (typeof result === "bigint" || Number.isSafeInteger(result)) && (result as number) >= 0;
  return isCount ? TargetValue.fromInteger(host, size, BigInt(result as number)) : fromPart(result, host);
}

function resultOf(object: TargetValue, name: string, args: readonly TargetValue[]): Result {
  for (const { view } of args.length === 0 ? layersOf(object) : []) {
    const { methods = {} } = view ?? {};
    if (Object.hasOwn(methods, name)) return guarded(() => methods[name]());
  }
  const container =
    isContainerMethod(name) && METHODS[name].length === args.length + 1 ? containerIn(object) : undefined;
  return container && METHODS[name](container, args[0]);
}

/** `std::get<N>(value)`, of a tuple, a pair, an array or a variant. */
export function numberedPart(object: TargetValue, index: number): TargetValue {
  const [{ view }] = layersOf(object);
  const active = view?.methods?.index?.();
  if (view?.content && active !== undefined) {
    if (Number(active) !== index) throw new HaltpointError(`The variant holds alternative ${active}, not ${index}.`);
    return view.content.model;
  }
  const part = view?.fields ? Object.values(view.fields)[index] : view?.array && nth({ value: object, view }, index);
  if (part === undefined) throw new HaltpointError(`A ${typeName(object.type)} has no element ${index}.`);
  return part instanceof TargetValue ? part : fromPart(part, object.host);
}
