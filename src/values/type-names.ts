// Types as C spells them.
import { concrete, type FunctionType, type Member, type StructType, type Type } from "../symbols/types.js";

const MAX_DEPTH = 64;

/** The type as it would be declared, around `declarator` if one is given. */
export function typeName(type: Type, declarator = ""): string {
  return declare(type, declarator, leafName, 0);
}

function leafName(type: Type): string {
  if (type.kind === "struct")
    return type.keyword === "class" && type.name ? type.name : `${type.keyword} ${type.name ?? "{...}"}`;
  if (type.kind === "enum") return `enum ${type.name ?? "{...}"}`;
  return "name" in type ? type.name : "void";
}

/** C declarations read from the inside out, so each level wraps the text so far and passes it to the next. */
function declare(type: Type, inner: string, leaf: (type: Type) => string, depth: number): string {
  if (depth > MAX_DEPTH) return `...${inner}`;
  const next = (target: Type, text: string): string => declare(target, text, leaf, depth + 1);
  const bound = /^[*&]/.test(inner) ? `(${inner})` : inner;
  if (type.kind === "pointer") return next(type.target, type.sigil + inner);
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

function parameterList({ parameters, isVariadic, isPrototyped }: FunctionType, depth: number): string {
  const names = parameters.map((parameter) => declare(parameter, "", leafName, depth + 8));
  if (isVariadic) names.push("...");
  return names.length === 0 && isPrototyped ? "void" : names.join(", ");
}

export interface DefinitionOptions {
  /** Note each member's offset and size, and the holes between them. */
  readonly offsets?: boolean;
}

/** The type with its typedefs resolved, and the struct or enum at its heart written out. */
export function typeDefinition(type: Type, options: DefinitionOptions = {}): string {
  return declare(withoutTypedefs(type, 0), "", (leaf) => body(leaf, options, "", 0), 0);
}

function withoutTypedefs(type: Type, depth: number): Type {
  if (depth > MAX_DEPTH) return type;
  if (type.kind === "typedef") return withoutTypedefs(type.target, depth + 1);
  if (type.kind === "array") return { ...type, element: withoutTypedefs(type.element, depth + 1) };
  return "target" in type ? { ...type, target: withoutTypedefs(type.target, depth + 1) } : type;
}

function body(type: Type, options: DefinitionOptions, indent: string, baseBits: number): string {
  if (type.kind === "enum") {
    const constants = type.enumerators.map(({ name, value }, index) => {
      return value === (type.enumerators[index - 1]?.value ?? -1n) + 1n ? name : `${name} = ${value}`;
    });
    return `enum ${type.name ? `${type.name} ` : ""}{${constants.join(", ")}}`;
  }
  if (type.kind !== "struct" || indent.length > 4 * MAX_DEPTH) return leafName(type);
  const heading = `${type.keyword} ${type.name ? `${type.name} ` : ""}{`;
  const lines = type.isComplete
    ? memberLines(type, options, `${indent}    `, baseBits)
    : [`${indent}    <incomplete type>`];
  return [heading, ...lines, `${indent}}`].join("\n");
}

function memberLines(type: StructType, options: DefinitionOptions, indent: string, baseBits: number): string[] {
  const lines: string[] = [];
  let reached = 0;
  const noteGap = (upTo: number, what: string): void => {
    const gap = upTo - reached;
    if (options.offsets && gap > 0) lines.push(`${indent}/* ${gap % 8 ? `${gap}-bit` : `${gap / 8}-byte`} ${what} */`);
  };
  for (const member of type.members) {
    noteGap(member.bitOffset, "hole");
    const start = baseBits + member.bitOffset;
    // A type without a name can be seen nowhere else, so it is written out in place.
    const leaf = (inner: Type): string =>
      "name" in inner && !inner.name ? body(inner, options, indent, start) : leafName(inner);
    const declaration =
      declare(member.type, member.name ?? "", leaf, 0) + (member.bitSize ? ` : ${member.bitSize}` : "");
    lines.push(`${indent}${declaration};${options.offsets ? placeNote(member, start) : ""}`);
    reached = Math.max(reached, member.bitOffset + (member.bitSize || 8 * member.type.size));
  }
  noteGap(8 * type.size, "padding");
  if (options.offsets) lines.push(`${indent}/* total size ${type.size} */`);
  return lines;
}

function placeNote(member: Member, start: number): string {
  const place = `offset ${Math.floor(start / 8)}`;
  return member.bitSize ? `  /* ${place}, bit ${start % 8} */` : `  /* ${place}, size ${member.type.size} */`;
}

/** Whether any of the names on the way to the concrete type passes the test. */
export function isAliasedAs(type: Type, test: (name: string) => boolean): boolean {
  for (let current = type; current !== concrete(current); current = (current as { target: Type }).target) {
    if (current.kind === "typedef" && test(current.name)) return true;
  }
  return false;
}
