import { HaltpointError } from "../base/errors.js";
import type { Language } from "../symbols/language.js";
import { isStrict } from "../symbols/primitives.js";
import { C, concrete, type Type } from "../symbols/types.js";
import { containerIn } from "../values/access.js";
import { plainOperand } from "../values/comparing.js";
import { arrayLength } from "../values/contents.js";
import { convert, decayed } from "../values/conversions.js";
import { viewOf } from "../values/formatters/registry.js";
import { dynamicCast, relatedObject } from "../values/inheritance.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";
import { saturated } from "./strict-operators.js";
import type { CastStyle } from "./syntax/tree.js";

export function cast(value: TargetValue, type: Type, language: Language, style?: CastStyle): TargetValue {
  const shape = concrete(type);
  const { host } = value;
  if (shape.kind === "pointer" && shape.sigil !== "*") {
    const found =
      style === "dynamic_cast"
        ? dynamicCast(value, shape.target)
        : style === "reinterpret_cast"
          ? undefined
          : relatedObject(value, shape.target);
    if (!found && style === "dynamic_cast")
      throw new HaltpointError(`This ${typeName(value.type)} is not a ${typeName(shape.target)}.`);
    return found ?? value.viewedAs(shape.target);
  }
  if (style === "reinterpret_cast")
    return TargetValue.fromInteger(host, type, convert(decayed(value), C.unsignedLong).integer());
  if (style === "dynamic_cast") {
    if (shape.kind !== "pointer" || value.shape.kind !== "pointer")
      throw new HaltpointError("dynamic_cast converts a pointer or a reference to a class.");
    const found = value.integer() === 0n ? undefined : dynamicCast(value.element(0n), shape.target);
    return TargetValue.fromInteger(host, type, found?.address ?? 0n);
  }
  if (language === "rust" && value.shape.kind === "float" && shape.kind === "integer") return saturated(value, type);
  const bytes = shape.goKind === "string" ? containerIn(value)?.row : undefined;
  if (bytes && bytes.type.size === arrayLength(bytes)) return bytes.viewedAs(stringLiteralType(bytes.type, "go"));
  const isScalar = shape.kind === "integer" || shape.kind === "float" || shape.kind === "enum";
  const isWrapped = isScalar && value.shape.kind === "struct";
  if (isStrict(language) && shape.kind === "struct" && shape.goKind && shape.goKind === value.shape.goKind)
    return value.viewedAs(type);
  return convert(isWrapped ? plainOperand(value) : value, type);
}

/** The type of a Rust or Go string that is only its characters, as a literal is. */
export const stringLiteralType = (array: Type, language: "rust" | "go"): Type =>
  ({ ...array, language, name: language === "go" ? "string" : "str" }) as Type;

/** Go's `value.(Type)`. */
export function asserted(value: TargetValue, type: Type): TargetValue {
  if (value.shape.goKind !== "interface")
    throw new HaltpointError(`A value of type ${typeName(value.type)} is not an interface.`);
  const { content, summary } = viewOf(value) ?? {};
  const held = content ? typeName(content.model.type) : summary;
  if (!content || held !== typeName(type))
    throw new HaltpointError(`The interface holds ${held}, not ${typeName(type)}.`);
  return content.model;
}
