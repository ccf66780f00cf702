// Rust's types that have no record of their own in a PDB, or only the record of a type of C.
import { LIMITS } from "../../base/limits.js";
import type { TagRecord } from "../../formats/pdb/type-records.js";
import { splitOutsideBrackets, splitTemplate } from "../names/parts.js";
import { fromRustInPdb, splitFunctionPointer } from "../names/rust-in-pdb.js";
import { PRIMITIVES } from "../primitives.js";
import { arrayOf, C, type PointerType, type Type, type TypeArgument } from "../types.js";

export interface RustTypeHost {
  readonly program: { readonly cpu: { readonly pointerSize: number } };
  read(index: number): Type;
  /** By its name in the PDB. */
  defined(name: string): Type | undefined;
}

const MAX_POINTERS = 32;
const THIN_POINTERS = /^(ref\$|ref_mut\$|ptr_const\$|ptr_mut\$|alloc::boxed::Box)$/;

export const rustPrimitive = (name: string): Type => PRIMITIVES.rust.named.get(name) ?? C.void;

/** C++ has mangled names in the place of rustc's hashes. rustc gives a plain enum neither, and C has no paths. */
export const isFromRust = ({ uniqueName, keyword, name }: TagRecord): boolean =>
  uniqueName === undefined
    ? keyword === "enum" && /^[\w$]+(::[\w$]+)+$/.test(name)
    : /^[\da-f]{16,32}$/.test(uniqueName);

/** Nothing tells `usize` from `u64`. */
export function asRustScalar(type: Type): Type {
  if (type.kind === "pointer") return referenceTo(() => asRustScalar(type.target), type.size);
  if (type.kind === "float") return PRIMITIVES.rust.named.get(`f${8 * type.size}`) ?? type;
  if (type.kind !== "integer") return type;
  if (type.meaning === "boolean") return rustPrimitive("bool");
  const isCharacter = type.meaning === "character" && type.size === 4;
  return rustPrimitive(isCharacter ? "char" : `${type.signed ? "i" : "u"}${8 * type.size}`);
}

/** A damaged pointer may point to itself, so the names of pointers are not asked for. */
function nameOf(type: Type, depth = 0): string {
  if (depth > MAX_POINTERS) return "...";
  if (type.kind === "pointer") return `&${nameOf(type.target, depth + 1)}`;
  if (type.kind === "array") return `[${nameOf(type.element, depth + 1)}; ${type.length ?? 0}]`;
  return type.kind === "function" ? "fn" : ("name" in type && type.name) || "()";
}

/** References, boxes and raw pointers are described alike. Most are references. */
export function referenceTo(target: () => Type, size: number, prefix = "&"): PointerType {
  return {
    ...{ kind: "pointer", sigil: "*", language: "rust", size },
    get target() {
      return target();
    },
    get name() {
      return this.target.kind === "function" ? undefined : prefix + nameOf(this.target);
    },
  };
}

export const asRawPointer = (type: Type): Type =>
  type.kind === "pointer" ? referenceTo(() => type.target, type.size, "*const ") : type;

/** An argument that cannot be found is a type with only a name. */
export function rustTypeArguments(recorded: string, host: RustTypeHost): TypeArgument[] {
  const last = splitTemplate(splitOutsideBrackets(recorded, "::").at(-1) ?? "");
  if (last.name === "enum2$") return rustTypeArguments(last.args?.[0] ?? "", host);
  const args = last.name.endsWith("$") ? [] : (last.args ?? []);
  return args.map((text) => (/^-?\d+$/.test(text) ? BigInt(text) : rustTypeNamed(text, host)));
}

export function rustTypeNamed(recorded: string, host: RustTypeHost, depth = 0): Type {
  const name = fromRustInPdb(recorded);
  const unknown: Type = { kind: "opaque", name, size: 0, language: "rust" };
  const known = PRIMITIVES.rust.named.get(recorded) ?? host.defined(recorded);
  if (known || depth > LIMITS.debugInfoDepth) return known ?? unknown;
  const size = host.program.cpu.pointerSize;
  if (splitFunctionPointer(recorded))
    return { kind: "pointer", sigil: "*", language: "rust", size, name, target: C.void };
  const { name: head, args: [first = "", second] = [] } = splitTemplate(recorded);
  if (head !== "array$" && !THIN_POINTERS.test(head)) return unknown;
  const inner = rustTypeNamed(first, host, depth + 1);
  // Whether a pointer to it is wide is then not known either.
  if (inner.kind === "opaque") return unknown;
  if (head === "array$") return /^\d+$/.test(second) ? arrayOf(inner, Number(second)) : unknown;
  return { kind: "pointer", sigil: "*", language: "rust", size, name, target: inner };
}
