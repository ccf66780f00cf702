// Types written out in full, as `ptype` shows them.
import { nameParts } from "../symbols/names/parts.js";
import { cppSpelling } from "../symbols/names/spelling.js";
import { concrete, type Member, type Method, type StructType, type Type } from "../symbols/types.js";
import { isVtablePointer } from "./members.js";
import { declare, leafName, MAX_DEPTH, typeName } from "./type-names.js";

export interface DefinitionOptions {
  /** Note each member's offset and size, and the holes between them. */
  readonly offsets?: boolean;
}

/** The type with its typedefs resolved, and the struct or enum at its heart written out. */
export function typeDefinition(type: Type, options: DefinitionOptions = {}): string {
  if (type.language === "rust") return rustDefinition(concrete(type), options);
  if (type.language === "go") return goDefinition(concrete(type), options);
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
  const bases = type.members.filter(({ isBase }) => isBase);
  const baseList = bases
    .map((base) => `${base.vtableOffset === undefined ? "" : "virtual "}${leafName(base.type)}`)
    .join(", ");
  const heading = `${type.keyword} ${type.name ? `${cppSpelling(type.name)} ` : ""}${baseList && `: ${baseList} `}{`;
  const lines = type.isComplete
    ? [
        ...memberLines(type, options, `${indent}    `, baseBits),
        ...classLines(type).map((line) => `${indent}    ${line}`),
      ]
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
    if (member.vtableOffset !== undefined || (!options.offsets && (member.isBase || isVtablePointer(member)))) continue;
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

function methodLine({ name, type, isStatic, vtableIndex, isVirtual = vtableIndex !== undefined }: Method): string {
  const [self, ...rest] = type.parameters;
  const object = self && concrete(self);
  const isConst = !isStatic && object?.kind === "pointer" && object.target.kind === "qualified";
  const declaration = typeName({ ...type, parameters: isStatic ? type.parameters : rest }, name);
  return `${isStatic ? "static " : isVirtual ? "virtual " : ""}${declaration}${isConst ? " const" : ""};`;
}

/** What a class has besides its data. A constructor, a destructor or a conversion is written without a result. */
function classLines({ scope, name = "" }: StructType): string[] {
  const own = (nameParts(name).at(-1) ?? "").split("<")[0];
  const methods = (scope?.methods() ?? []).filter(({ isImplicit }) => !isImplicit);
  return [
    ...(scope?.statics ?? []).map((member) => `static ${typeName(member.type(), member.name)};`),
    ...methods.map((method) => methodLine(method).replace(method.name.replace("~", "") === own ? "void " : "", "")),
  ];
}

function rustDefinition(type: Type, options: DefinitionOptions): string {
  const fieldsOf = ({ members }: StructType, note: (member: Member) => string = () => ""): string[] =>
    members.map(
      (member) => `${typeName(member.type, /^\d/.test(member.name ?? "") ? "" : member.name)}${note(member)}`,
    );
  const block = (heading: string, lines: string[]): string =>
    [`${heading} {`, ...lines.map((line) => `    ${line}`), "}"].join("\n");
  const name = typeName(type);
  if (type.kind === "enum")
    return block(
      `enum ${name}`,
      type.enumerators.map((each) => `${each.name} = ${each.value},`),
    );
  if (type.kind !== "struct" || /^[(&*]/.test(name)) return name;
  const note = (member: Member): string => `,${options.offsets ? placeNote(member, member.bitOffset) : ""}`;
  if (!type.variants) return block(`${type.keyword} ${name}`, fieldsOf(type, note));
  const cases = type.variants.cases.map(({ member }) => {
    const shape = concrete(member.type);
    if (shape.kind !== "struct") return `${member.name},`;
    const fields = fieldsOf(shape).join(", ");
    return `${member.name}${fields && (shape.members[0].name === "0" ? `(${fields})` : ` { ${fields} }`)},`;
  });
  return block(`enum ${name}`, cases);
}

function goDefinition(type: Type, options: DefinitionOptions): string {
  if (type.kind !== "struct" || type.goKind) return typeName(type);
  const line = (member: Member): string =>
    `    ${typeName(member.type, member.isEmbedded ? "" : member.name)}${options.offsets ? placeNote(member, member.bitOffset) : ""}`;
  return [`${typeName(type)} struct {`, ...type.members.map(line), "}"].join("\n");
}
