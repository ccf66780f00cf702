// From JavaScript data to a value of one of the program's types.
import { HaltpointError } from "../base/errors.js";
import { realFromNumber } from "../base/floats.js";
import { LIMITS } from "../base/limits.js";
import { suggestion } from "../base/suggest.js";
import { encodeBytes } from "../base/text.js";
import { C, concrete, type StructType, type Type } from "../symbols/types.js";
import { convert } from "../values/conversions.js";
import { typeName } from "../values/type-names.js";
import { TargetValue, type ValueHost } from "../values/value.js";

/** What has a value of the program behind it. */
interface Typed {
  /** @internal */
  readonly model: TargetValue;
  readonly type: string;
  readonly text: string;
}

/**
 * A number for any scalar; `null` for a pointer; a string for an enum's name or for text; an array for the first
 * elements of an array; an object for some members of a struct.
 */
export type ValueInput =
  Typed | bigint | number | boolean | string | null | readonly ValueInput[] | { readonly [member: string]: ValueInput };

export interface InputContext {
  readonly host: ValueHost;
  /** Puts bytes where the program can read them. Unset where there is no process to ask. */
  readonly store?: (bytes: Uint8Array) => bigint;
}

/** What an array or an object leaves out is as in `base`, or else zero. */
export function fromInput(
  input: ValueInput,
  type: Type,
  context: InputContext,
  base?: TargetValue,
  depth = 0,
): TargetValue {
  const { host } = context;
  if (typeof input === "string") return fromText(input, type, context);
  if (typeof input === "number" && !Number.isSafeInteger(input))
    return convert(TargetValue.fromReal(host, C.double, realFromNumber(input)), type);
  if (input === null || ["number", "bigint", "boolean"].includes(typeof input))
    return convert(TargetValue.fromInteger(host, C.int128, BigInt((input as bigint | null) ?? 0)), type);
  if (typeof input !== "object" || depth > LIMITS.expressionDepth) throw cannotMake(type, typeof input);
  if ("model" in input && input.model instanceof TargetValue) return convert(input.model, type);
  const shape = concrete(type);
  const isList = Array.isArray(input);
  if (shape.kind !== (isList ? "array" : "struct")) throw cannotMake(type, isList ? "an array" : "an object");
  const whole = TargetValue.scratch(host, type);
  if (base) whole.write(base.bytes());
  for (const [key, inner] of Object.entries(input)) {
    const part = isList ? whole.element(BigInt(key)) : whole.member(key);
    part.write(fromInput(inner, part.type, context, part, depth + 1).bytes());
  }
  return whole;
}

const cannotMake = (type: Type, from: string): HaltpointError =>
  new HaltpointError(`A value of type ${typeName(type)} cannot be made from ${from}.`);

const isCountedText = (shape: StructType): boolean => shape.goKind === "string" || shape.name === "&str";

function fromText(text: string, type: Type, context: InputContext): TargetValue {
  const { host, store } = context;
  const shape = concrete(type);
  const bytes = encodeBytes(`${text}\0`);
  if (shape.kind === "enum") {
    const found = shape.enumerators.find(({ name }) => name === text || name.endsWith(`::${text}`));
    const hint = suggestion(
      text,
      shape.enumerators.map(({ name }) => name),
    );
    if (!found) throw new HaltpointError(`${typeName(type)} has no constant named "${text}".${hint}`);
    return TargetValue.fromInteger(host, type, found.value);
  }
  if (shape.kind === "array" && shape.element.size === 1) {
    if (bytes.length > shape.size)
      throw new HaltpointError(`The text takes ${bytes.length} bytes, and ${typeName(type)} has ${shape.size}.`);
    return TargetValue.fromBytes(host, type, Buffer.concat([bytes], shape.size));
  }
  const isCounted = shape.kind === "struct" && isCountedText(shape);
  if (!isCounted && !(shape.kind === "pointer" && shape.target.size <= 1)) throw cannotMake(type, "a string");
  if (!store)
    throw new HaltpointError("The text needs a place in the program. Give the address from process.storeText().");
  if (!isCounted) return TargetValue.fromInteger(host, type, store(bytes));
  const members = shape.members.map(({ name = "", type: own }) => [
    name,
    concrete(own).kind === "pointer" ? store(bytes) : bytes.length - 1,
  ]);
  return fromInput(Object.fromEntries(members), type, context);
}
