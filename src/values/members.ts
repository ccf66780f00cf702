// Finds a member by its name, through bases, anonymous members and Go's embedded fields.
import { cached } from "../base/lazy.js";
import { concrete, type Member, type StructType, type Type } from "../symbols/types.js";

/** The members to go through, from a struct to one that is somewhere inside it. */
export type MemberPath = readonly Member[];

const MAX_DEPTH = 32;
/** A lattice of bases has exponentially many paths. Real ones have a few dozen. */
const MAX_PATHS = 1000;

const known = new WeakMap<StructType, Map<string, MemberPath[]>>();

/** The struct whose members a member lends to its owner, if it does. */
function lender({ name, type, isEmbedded }: Member): StructType | undefined {
  const shape = concrete(type);
  const inner = isEmbedded && shape.kind === "pointer" ? concrete(shape.target) : shape;
  return (!name || isEmbedded) && inner.kind === "struct" ? inner : undefined;
}

/** The paths to all the structs whose members can be named from this one, nearest first. A path ends where `isGoal` says. */
export function pathsToParts(
  root: StructType,
  isGoal: (part: StructType) => boolean = () => false,
): { path: MemberPath; part: StructType }[] {
  const found = [{ path: [] as MemberPath, part: root }];
  const virtualBases = new Set<string | undefined>();
  for (const { path, part } of found) {
    if (path.length >= MAX_DEPTH || found.length > MAX_PATHS || isGoal(part)) continue;
    for (const member of part.members) {
      const inner = lender(member);
      if (!inner || (member.vtableOffset !== undefined && virtualBases.has(inner.name))) continue;
      if (member.vtableOffset !== undefined) virtualBases.add(inner.name);
      if (inner !== root) found.push({ path: [...path, member], part: inner });
    }
  }
  return found;
}

/** The ways to a member, nearest first. More than one means that the name may be ambiguous. */
export function pathsToMember(shape: StructType, name: string): MemberPath[] {
  const byName = cached(known, shape, () => new Map<string, MemberPath[]>());
  return cached(byName, name, () => {
    const ownMember = (part: StructType) => part.members.find((member) => member.name === name);
    return pathsToParts(shape, (part) => ownMember(part) !== undefined).flatMap(({ path, part }) => {
      const member = ownMember(part);
      return member ? [[...path, member]] : [];
    });
  });
}

export function memberNames(type: Type): string[] {
  const shape = concrete(type);
  const parts = shape.kind === "struct" ? pathsToParts(shape) : [];
  const names = parts.flatMap(({ part }) =>
    part.members.flatMap((member) => (isVtablePointer(member) ? [] : (member.name ?? []))),
  );
  return [...new Set(names)];
}

export const isVtablePointer = ({ name }: Member): boolean => name?.startsWith("_vptr") === true;

/** Whether a struct has nothing to show, as a tag or an interface has not. */
export function isEmptyStruct(type: Type): boolean {
  const shape = concrete(type);
  return (
    shape.kind === "struct" &&
    shape.isComplete &&
    pathsToParts(shape).every(
      ({ part }) => part.isComplete && part.members.every((member) => member.isBase || isVtablePointer(member)),
    )
  );
}

const polymorphic = new WeakMap<StructType, boolean>();

export function isPolymorphic(shape: StructType): boolean {
  const hasTable = ({ part }: { part: StructType }): boolean =>
    part.members.some(isVtablePointer) ||
    part.scope?.methods().some(({ vtableIndex, isVirtual }) => isVirtual || vtableIndex !== undefined) === true;
  return shape.language === "c++" && cached(polymorphic, shape, () => pathsToParts(shape).some(hasTable));
}
