// The few types of C that differ between CPUs. Parsers know only those of x86-64, which are swapped for these.
import type { Architecture } from "../arch/architecture.js";
import { cached } from "../base/lazy.js";
import { C, type FloatType, type IntegerType, type Type } from "./types.js";

const swapped = new Map<Type, Type>();

export function nativeType<T extends Type>(type: T, { cTypes }: Pick<Architecture, "cTypes">): T {
  const isCharacter = type.kind === "integer" && type.signed && ["char", "wchar_t"].includes(type.name);
  if (isCharacter && !cTypes.isCharSigned)
    return cached(swapped, type, (): IntegerType => ({ ...type, signed: false })) as T;
  if (type === C.longDouble && cTypes.longDouble !== C.longDouble.format)
    return cached(swapped, type, (): FloatType => ({ ...C.longDouble, format: cTypes.longDouble })) as T;
  return type;
}
