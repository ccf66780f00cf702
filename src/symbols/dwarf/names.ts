import { cached } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { DW_AT, DW_TAG } from "../../formats/dwarf/constants.js";
import type { Die, Unit } from "../../formats/dwarf/entries.js";
import type { Import } from "../debug-info.js";
import type { Language } from "../language.js";
import { sourceName } from "../names/demangle.js";
import { ANONYMOUS_NAMESPACE, LAMBDA } from "../names/parts.js";

/** Assemblers for every CPU use this code. */
const DW_LANG_MIPS_ASSEMBLER = 0x8001;

const CPP_CODES = [0x04, 0x11, 0x19, 0x1a, 0x21, 0x2a, 0x2b, 0x3a];
const LANGUAGE_CODES: ReadonlyMap<number, Language> = new Map([
  ...[0x01, 0x02, 0x0c, 0x1d, 0x2c, 0x3e, DW_LANG_MIPS_ASSEMBLER].map((code): [number, Language] => [code, "c"]),
  ...CPP_CODES.map((code): [number, Language] => [code, "c++"]),
  [0x16, "go"],
  [0x1c, "rust"],
]);

const CLASS_TAGS: ReadonlySet<number> = new Set([DW_TAG.structure_type, DW_TAG.class_type, DW_TAG.union_type]);

const languages = new WeakMap<Unit, Language>();

export function isAssembly(die: Die): boolean {
  return die.unit.root.number(DW_AT.language) === DW_LANG_MIPS_ASSEMBLER;
}

/** A language that we do not know is read as C++, as is a unit that dwz made, which states none. */
export function languageOf({ unit }: Die): Language {
  return cached(languages, unit, () => LANGUAGE_CODES.get(unit.root.number(DW_AT.language) ?? 0) ?? "c++");
}

export function hasNestedNames(die: Die): boolean {
  return languageOf(die) === "c++" || languageOf(die) === "rust";
}

/** The entry that says where a name belongs, which for a definition is its declaration. */
function declarationOf(die: Die): Die {
  let current = die;
  for (let hops = 0, next = die.origin; next && hops < 8; hops++, next = next.origin) current = next;
  return current;
}

/** An entry's name, with the namespaces, classes and function around its declaration. */
export function qualifiedName(die: Die, options: { withoutInline?: boolean } = {}): string | undefined {
  const name = die.name;
  if (name === undefined || !hasNestedNames(die.holderOf(DW_AT.name) ?? die)) return name;
  const parts = [name];
  let isInClass = false;
  let outer = declarationOf(die).parent;
  for (let depth = 0; outer && depth < LIMITS.debugInfoDepth; depth++, outer = declarationOf(outer).parent) {
    if (outer.tag === DW_TAG.namespace) {
      if (!options.withoutInline || !outer.flag(DW_AT.export_symbols)) parts.push(outer.name ?? ANONYMOUS_NAMESPACE);
    } else if (CLASS_TAGS.has(outer.tag) || outer.flag(DW_AT.enum_class)) {
      parts.push(outer.name ?? outer.reference(DW_AT.signature)?.name ?? unnamedClass(outer));
      isInClass = true;
    } else if (outer.tag === DW_TAG.subprogram) {
      // A local class's methods are named after the function. Its variables and types are found through its scopes.
      if (!isInClass || die.tag === DW_TAG.enumerator) break;
      parts.push(outer.name ?? "??");
    }
  }
  return parts.reverse().join("::");
}

export function isLambda(type: Die): boolean {
  const isCall = (child: Die) => child.tag === DW_TAG.subprogram && child.name?.startsWith("operator()");
  return type.name === undefined && type.children().some(isCall);
}

const unnamedClass = (type: Die): string => (isLambda(type) ? LAMBDA : "(anonymous)");

/** rustc numbers its `impl` blocks. Only the linker's name says which type and trait one is for. */
export function functionName(die: Die, options?: { withoutInline?: boolean }): string | undefined {
  const name = qualifiedName(die, options);
  const linked = name === undefined || name.includes("{impl#") ? linkageName(die) : undefined;
  if (name === undefined || linked === undefined) return name ?? (linked && sourceName(linked));
  // The older mangling does not tell a closure from an async block, so what follows the method is kept as it is.
  const closures = /(::\{(?!impl)\w+#\d+\})*(?=(<.*>)?$)/s.exec(
    name.slice(name.lastIndexOf("{impl#", name.search(/<|$/))),
  );
  return sourceName(linked).replace(/(::(\{\{closure\}\}|\{closure[^}]*\}))+$/, closures?.[0] ?? "$&");
}

/** The `using` lines and namespace aliases among the entries of one scope. */
export function importsAmong(dies: readonly Die[]): Import[] {
  return dies.flatMap((die) => {
    const isDeclaration = die.tag === DW_TAG.imported_declaration;
    const imported = isDeclaration || die.tag === DW_TAG.imported_module ? die.reference(DW_AT.import) : undefined;
    const target = imported && qualifiedName(imported);
    return target ? [{ target, name: isDeclaration ? (die.name ?? imported.name) : undefined }] : [];
  });
}

export function linkageName(die: Die): string | undefined {
  const { linkage_name, MIPS_linkage_name } = DW_AT;
  return die.holderOf(linkage_name)?.string(linkage_name) ?? die.holderOf(MIPS_linkage_name)?.string(MIPS_linkage_name);
}
