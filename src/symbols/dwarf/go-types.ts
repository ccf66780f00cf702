// Go's linker describes a map, a channel or an interface as a typedef of the runtime's structure for it.
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die } from "../../formats/dwarf/entries.js";
import { C, concrete, type GoKind, type Type } from "../types.js";

/** By their numbers in Go's `reflect.Kind`. */
const KINDS: Readonly<Record<number, GoKind>> = {
  18: "chan",
  19: "func",
  20: "interface",
  21: "map",
  23: "slice",
  24: "string",
};

export function goKindOf(die: Die): GoKind | undefined {
  return KINDS[die.number(DW_AT.go_kind) ?? 0];
}

/** The type for a typedef or a function type. Undefined for any other entry, which is read as in C. */
export function goType(die: Die, read: (die: Die) => Type): Type | undefined {
  const common = { name: die.name ?? "", language: "go", goKind: goKindOf(die) } as const;
  // A func value points to a closure, whose first word is the address of its code.
  if (die.tag === DW_TAG.subroutine_type) return { ...common, kind: "pointer", size: 8, sigil: "*", target: C.void };
  const targetEntry = die.tag === DW_TAG.typedef ? die.reference(DW_AT.type) : undefined;
  if (!targetEntry) return undefined;
  const target = read(targetEntry);
  const dictionaryIndex = die.number(DW_AT.go_dict_index);
  if (dictionaryIndex !== undefined) return { ...common, kind: "typedef", target, size: target.size, dictionaryIndex };
  const shape = concrete(target);
  if (common.goKind === "interface" && shape.kind === "struct")
    return { ...common, kind: "struct", keyword: "struct", size: shape.size, isComplete: true, members: shape.members };
  if (!common.goKind || shape.kind !== "pointer") return target;
  return {
    ...common,
    kind: "pointer",
    size: shape.size,
    sigil: "*",
    get target() {
      return shape.target;
    },
    get typeArguments() {
      return [DW_AT.go_key, DW_AT.go_elem].flatMap((attribute) => die.reference(attribute) ?? []).map(read);
    },
  };
}
