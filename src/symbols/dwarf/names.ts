import { LIMITS } from "../../base/limits.js";
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die } from "../../formats/dwarf/entries.js";

/** Assemblers for every CPU use this code. */
const DW_LANG_MIPS_ASSEMBLER = 0x8001;

/** DW_LANG_C89, C, C99, C11, C17, C23 and assembler, which have no nested names. */
const FLAT_LANGUAGES: ReadonlySet<number> = new Set([0x01, 0x02, 0x0c, 0x1d, 0x2c, 0x3e, DW_LANG_MIPS_ASSEMBLER]);

const NAMING_TAGS: ReadonlySet<number> = new Set([
  DW_TAG.namespace,
  DW_TAG.structure_type,
  DW_TAG.class_type,
  DW_TAG.union_type,
]);

export function isAssembly(die: Die): boolean {
  return die.unit.root.number(DW_AT.language) === DW_LANG_MIPS_ASSEMBLER;
}

export function hasNestedNames(die: Die): boolean {
  return !FLAT_LANGUAGES.has(die.unit.root.number(DW_AT.language) ?? 0);
}

/** An entry's name, with the namespaces and classes around its declaration. */
export function qualifiedName(die: Die): string | undefined {
  const declaration = die.holderOf(DW_AT.name);
  let name = declaration?.string(DW_AT.name);
  if (!declaration || !hasNestedNames(declaration)) return name;
  let outer = declaration.parent;
  if (declaration.tag === DW_TAG.enumerator) outer = outer?.parent;
  for (let depth = 0; outer && NAMING_TAGS.has(outer.tag) && depth < LIMITS.debugInfoDepth; depth++) {
    const anonymous = outer.tag === DW_TAG.namespace ? "(anonymous namespace)" : "(anonymous)";
    name = `${outer.name ?? outer.reference(DW_AT.signature)?.name ?? anonymous}::${name}`;
    outer = (outer.holderOf(DW_AT.name) ?? outer).parent;
  }
  return name;
}

export function linkageName(die: Die): string | undefined {
  const { linkage_name, MIPS_linkage_name } = DW_AT;
  return die.holderOf(linkage_name)?.string(linkage_name) ?? die.holderOf(MIPS_linkage_name)?.string(MIPS_linkage_name);
}
