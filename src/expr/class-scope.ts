// What a name means inside a class or an enum, other than a member that each object has.
import type { AddressSpace } from "../symbols/address-space.js";
import type { Declaration, Variable } from "../symbols/debug-info.js";
import type { Module } from "../symbols/module.js";
import type { LinkerSymbol } from "../symbols/symbol-file.js";
import { concrete, type StaticMember, type Type } from "../symbols/types.js";
import { pathsToParts } from "../values/members.js";

export interface Meaning {
  readonly module: Module;
  readonly found: Declaration | LinkerSymbol;
  readonly isLocal?: boolean;
  /** Set if the name is not the variable's own, but is reached from it by these members, as one of `this` is. */
  readonly members?: readonly string[];
}

export function findInType(space: AddressSpace, module: Module, type: Type, name: string): Meaning | undefined {
  const shape = concrete(type);
  const constantOf = (enumeration: Type): Meaning | undefined => {
    const value =
      enumeration.kind === "enum" ? enumeration.enumerators.find((each) => each.name === name)?.value : undefined;
    return enumeration.kind === "enum" && value !== undefined
      ? { module, found: { kind: "constant", name, type: enumeration, value } }
      : undefined;
  };
  if (shape.kind !== "struct") return constantOf(shape);
  for (const { part } of pathsToParts(shape)) {
    const { statics = [], nestedTypes } = part.scope ?? {};
    const member = statics.find((each) => each.name === name);
    if (member) return findStatic(space, module, `${part.name}::${name}`, member);
    const [nested] = nestedTypes?.(name) ?? [];
    if (nested) return { module, found: { kind: "type", name, type: nested, declaration: undefined } };
    const constant = part.language === "c++" ? nestedTypes?.().map(constantOf).find(Boolean) : undefined;
    if (constant) return constant;
  }
  return undefined;
}

/** A constant may have no definition, and a definition may be in a module that has no debug information. */
function findStatic(space: AddressSpace, module: Module, name: string, member: StaticMember): Meaning {
  const constant = member.constant();
  const [defined] = constant.kind === "absent" ? space.find(`::${name}`, ["variable"], undefined, module) : [];
  if (defined) return defined;
  const [symbol] = constant.kind === "absent" ? space.findSymbols(member.linkerName ?? `::${name}`, module) : [];
  const found: Variable = {
    ...{ kind: "variable", name, type: member.type(), declaration: undefined, closureOffset: undefined },
    ...{ isParameter: false, isResult: false, isImplicit: false, isIndirect: false, isExternal: false },
    locate: () =>
      symbol?.found.kind === "data"
        ? { kind: "memory", address: symbol.module.toRuntime(symbol.found.address) }
        : constant,
    locateAt: () => ({ kind: "absent", why: "is a constant of its class" }),
    describeLocations: () => [
      { text: symbol ? "in static storage" : constant.kind === "absent" ? "optimized out" : "a constant" },
    ],
  };
  return { module, found };
}
