// Converts between a C++ class and its bases.
import { HaltpointError } from "../base/errors.js";
import { concrete, type StructType, type Type } from "../symbols/types.js";
import { mostDerived } from "./dynamic-types.js";
import { type MemberPath, pathsToParts } from "./members.js";
import { typeName } from "./type-names.js";
import { TargetValue } from "./value.js";

/** The ways from a class to a base. A class is reached from itself by an empty path. */
export function pathsToBase(derived: Type, base: Type): MemberPath[] {
  const [from, to] = [concrete(derived), concrete(base)];
  if (from.kind !== "struct" || to.kind !== "struct" || from.language !== "c++") return [];
  const isBase = (part: StructType): boolean => part === to || (part.name !== undefined && part.name === to.name);
  return pathsToParts(from, isBase).flatMap(({ path, part }) =>
    isBase(part) && path.every((step) => step.isBase) ? [path] : [],
  );
}

function onlyPath(derived: Type, base: Type): MemberPath | undefined {
  const [path, other] = pathsToBase(derived, base);
  if (other)
    throw new HaltpointError(
      `${typeName(derived)} has more than one ${typeName(base)}. Cast to a class between them first.`,
    );
  return path;
}

/** The base of an object, or the object that it is a base of. Undefined if the classes are not related. */
export function relatedObject(object: TargetValue, type: Type): TargetValue | undefined {
  const up = onlyPath(object.type, type);
  if (up) return object.follow(up).viewedAs(type);
  const down = onlyPath(type, object.type);
  if (!down) return undefined;
  const offset = down.reduce((sum, { bitOffset }) => sum + bitOffset / 8, 0);
  if (down.every(({ vtableOffset }) => vtableOffset === undefined))
    return TargetValue.at(object.host, type, object.pointer().integer() - BigInt(offset));
  const found = dynamicCast(object, type);
  if (!found) throw new HaltpointError(`This ${typeName(object.type)} is not part of a ${typeName(type)}.`);
  return found;
}

/** Undefined if the whole object has no such part. */
export function dynamicCast(object: TargetValue, type: Type): TargetValue | undefined {
  const whole = mostDerived(object);
  const [path, other] = pathsToBase(whole.type, type);
  return path && !other ? whole.follow(path).viewedAs(type) : undefined;
}
