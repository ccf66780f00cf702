// The types that only the running program knows: behind a C++ base, a Rust trait object or a Go interface.
import { attempt } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { readUnsigned } from "../base/memory.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { Module } from "../symbols/module.js";
import { sourceName } from "../symbols/names/demangle.js";
import { baseName } from "../symbols/names/parts.js";
import { concrete, type StructType, type Type } from "../symbols/types.js";
import { isPolymorphic, isVtablePointer, pathsToParts } from "./members.js";
import { TargetValue } from "./value.js";
import { isMicrosoftTable, microsoftOwner, objectLocator, recordedOwner } from "./windows-vtables.js";

const WORD = 8n;
/** How many of a vtable's entries are asked for their class. */
const SLOTS_TRIED = 64;

const classes = new WeakMap<object, Map<bigint, StructType | undefined>>();

/** The whole object that a polymorphic one is part of. It is the value itself if nothing more is known. */
export const mostDerived = (value: TargetValue): TargetValue => wholeObject(value) ?? value;

/** The same, but undefined if the object's class cannot be found. */
export function wholeObject(value: TargetValue): TargetValue | undefined {
  const { shape, host } = value;
  if (shape.kind !== "struct" || value.address === undefined || !isPolymorphic(shape)) return undefined;
  return attempt(() => {
    const address = vtablePointerIn(value, shape);
    const table = readUnsigned(host.memory, address);
    const known = cached(classes, host.modules, () => new Map<bigint, StructType | undefined>());
    const type = cached(known, table, () => classOfVtable(host, table));
    if (!type || type.name === shape.name) return type && value;
    const start = startOfObject(value, address, table, type);
    return start === undefined ? undefined : TargetValue.at(host, type, start);
  });
}

/** Under Microsoft's ABI, a class may leave it to a virtual base to have one. */
function vtablePointerIn(value: TargetValue, shape: StructType): bigint {
  const holders = pathsToParts(shape).filter(({ part }) => part.members.some(isVtablePointer));
  const isAtStart = holders.some(({ path }) => path.every((step) => step.baseTablePointer === undefined));
  return (isAtStart || holders.length === 0 ? value : value.follow(holders[0].path)).pointer().integer();
}

function startOfObject(part: TargetValue, address: bigint, table: bigint, type: StructType): bigint | undefined {
  const { host, shape } = part;
  const locator = objectLocator(host, table);
  if (locator) return locator.startFrom(address);
  // Two words before the first function, an Itanium vtable has the distance to the start of the whole object.
  if (!isMicrosoftTable(host, table)) return address + BigInt.asIntN(64, readUnsigned(host.memory, table - 2n * WORD));
  const isPart = (each: StructType): boolean => shape.kind === "struct" && each.name === shape.name;
  const [only, other] = pathsToParts(type, isPart).filter((each) => isPart(each.part));
  if (!only || other || only.path.some(({ vtableOffset }) => vtableOffset !== undefined)) return undefined;
  return part.pointer().integer() - BigInt(only.path.reduce((sum, { bitOffset }) => sum + bitOffset / 8, 0));
}

/** The name of the class whose vtable an address is in. */
export function vtableOwner(space: AddressSpace, table: bigint): string | undefined {
  const recorded = recordedOwner(space, table);
  if (recorded !== undefined) return recorded;
  const symbol = space.locate(table - WORD).symbol();
  const isOwn = symbol?.name.startsWith("_ZTV") && !isMicrosoftTable(space, table);
  return symbol && isOwn ? sourceName(symbol.name).replace(/^vtable for /, "") : microsoftOwner(space, table);
}

function classOfVtable(space: AddressSpace, table: bigint): StructType | undefined {
  const name = vtableOwner(space, table);
  const { module, symbol } = space.locate(table - WORD);
  if (name === undefined || !module) return undefined;
  // The `this` of its own methods is the class itself, even if it is local, or another has the same name.
  const start = module.toRuntime(symbol()?.address ?? 0);
  for (let slot = 2; slot < Math.min((symbol()?.size ?? 0) / 8, SLOTS_TRIED); slot++) {
    const entry = readUnsigned(space.memory, start + BigInt(slot) * WORD);
    const code = space.locate(entry);
    if (!code.symbolName?.startsWith(`${name}::`)) continue;
    const [self] = code.function?.type.parameters.map(concrete) ?? [];
    const owner = self?.kind === "pointer" ? concrete(self.target) : undefined;
    if (owner?.kind === "struct" && owner.isComplete && baseName(owner.name ?? "") === baseName(name)) return owner;
  }
  const type = findType(space, `::${name}`, module);
  return type?.kind === "struct" ? type : undefined;
}

export function findType(space: AddressSpace, name: string, first?: Module): Type | undefined {
  for (const { found } of space.find(name, ["type"], undefined, first)) if (found.kind === "type") return found.type;
  return undefined;
}

/** The type that a Rust vtable or a Go type descriptor is for. */
export function describedType(space: AddressSpace, language: "rust" | "go", address: bigint): Type | undefined {
  const module = space.moduleAt(address);
  const base = language === "go" ? module?.file.symbolsNamed("runtime.types")[0]?.address : 0;
  return base === undefined
    ? undefined
    : module?.file.debugInfo?.typeOfDescriptor(language, module.toLinkTime(address) - base);
}
