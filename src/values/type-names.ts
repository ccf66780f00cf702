// Types as their languages spell them.
import { cached } from "../base/lazy.js";
import { cppSpelling, rustSpelling } from "../symbols/names/spelling.js";
import { concrete, type FunctionType, type Type } from "../symbols/types.js";

export const MAX_DEPTH = 64;

/** The type as it would be declared, around `declarator` if one is given. */
export function typeName(type: Type, declarator = ""): string {
  return declarator ? spell(type, declarator) : cached(names, type, () => spell(type, ""));
}

const names = new WeakMap<Type, string>();

function spell(type: Type, declarator: string): string {
  if (type.language !== "rust" && type.language !== "go") return declare(type, declarator, leafName, 0);
  const name = type.language === "rust" ? rustSpelling(rustName(type, 0)) : goName(type, 0);
  if (type.kind === "function" && declarator) return name.replace(/^\w+/, (keyword) => `${keyword} ${declarator}`);
  return declarator ? `${declarator}${type.language === "rust" ? ":" : ""} ${name}` : name;
}

function rustName(type: Type, depth: number): string {
  const of = (inner: Type): string => (depth > MAX_DEPTH ? "..." : rustName(inner, depth + 8));
  if ("name" in type && type.name) return type.name;
  if (type.kind === "array") return `[${of(type.element)}; ${type.length ?? "_"}]`;
  if (type.kind === "function")
    return `fn(${type.parameters.map(of).join(", ")})${type.result.kind === "void" ? "" : ` -> ${of(type.result)}`}`;
  return "target" in type ? `${type.kind === "pointer" ? "*const " : ""}${of(type.target)}` : "()";
}

function goName(type: Type, depth: number): string {
  const of = (inner: Type): string => (depth > MAX_DEPTH ? "..." : goName(inner, depth + 8));
  if (type.kind === "typedef" || type.kind === "qualified") return of(type.target);
  if ("name" in type && type.name) return type.name;
  if (type.kind === "array") return `[${type.length ?? ""}]${of(type.element)}`;
  if (type.kind === "function")
    return `func(${type.parameters.map(of).join(", ")})${type.result.kind === "void" ? "" : ` ${of(type.result)}`}`;
  return type.kind === "pointer" ? `*${of(type.target)}` : "struct {}";
}

export function leafName(type: Type): string {
  const name = "name" in type ? type.name : "void";
  if (name && type.language === "c++") return cppSpelling(name);
  if (type.kind === "struct") return `${type.keyword} ${name ?? "{...}"}`;
  return type.kind === "enum" ? `enum ${name ?? "{...}"}` : cppSpelling(name ?? "");
}

/** C declarations read from the inside out, so each level wraps the text so far and passes it to the next. */
export function declare(type: Type, inner: string, leaf: (type: Type) => string, depth: number): string {
  if (depth > MAX_DEPTH) return `...${inner}`;
  const next = (target: Type, text: string): string => declare(target, text, leaf, depth + 1);
  const bound = /^([*&]|[^([]*::\*)/.test(inner) ? `(${inner})` : inner;
  if (type.kind === "opaque" && type.memberOf)
    return next(type.memberOf.target, `${leafName(type.memberOf.owner)}::*${inner}`);
  if (type.kind === "pointer" && !type.name) return next(type.target, type.sigil + inner);
  if (type.kind === "function") return next(type.result, `${bound}(${parameterList(type, depth)})`);
  if (type.kind === "array" && type.isVector)
    return next(type.element, `${inner} __attribute__((vector_size(${type.size})))`.trim());
  if (type.kind === "array") return next(type.element, `${bound}[${type.length ?? (type.lengthIn ? "*" : "")}]`);
  if (type.kind !== "qualified") return inner ? `${leaf(type)} ${inner}` : leaf(type);
  const { target, qualifier } = type;
  // An array's qualifier belongs to its elements, and compilers may state it on both.
  if (target.kind === "array") {
    const isRepeated = target.element.kind === "qualified" && target.element.qualifier === qualifier;
    return next(isRepeated ? target : { ...target, element: { ...type, target: target.element } }, inner);
  }
  let underneath: Type = target;
  while (underneath.kind === "qualified") underneath = underneath.target;
  return underneath.kind === "pointer"
    ? next(target, `${qualifier} ${inner}`.trim())
    : `${qualifier} ${next(target, inner)}`;
}

function parameterList({ parameters, isVariadic, isPrototyped, language }: FunctionType, depth: number): string {
  const names = parameters.map((parameter) => declare(parameter, "", leafName, depth + 8));
  if (isVariadic) names.push("...");
  return names.length === 0 && isPrototyped && language !== "c++" ? "void" : names.join(", ");
}

/** Whether any of the names on the way to the concrete type passes the test. */
export function isAliasedAs(type: Type, test: (name: string) => boolean): boolean {
  for (let current = type; current !== concrete(current); current = (current as { target: Type }).target) {
    if (current.kind === "typedef" && test(current.name)) return true;
  }
  return false;
}
