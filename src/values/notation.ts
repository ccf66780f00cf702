// How each language writes its values.
import { escapeCharacter, escapeText, hex, quoteText } from "../base/text.js";
import type { Language } from "../symbols/language.js";
import type { Type } from "../symbols/types.js";
import { naturalNumber } from "./scalar-text.js";
import { decodeCharacters, quoteCharacters } from "./strings.js";
import { type Brackets, prefixed, type TextNode } from "./text-layout.js";
import { typeName } from "./type-names.js";
import type { TargetValue } from "./value.js";

export interface Group {
  /** An `array` is the language's own. A `list` is a container's elements, whose number its type does not give. */
  readonly kind: "array" | "list" | "set" | "map" | "record" | "tuple";
  readonly type: Type;
  readonly summary?: string;
  /** Of fields, or of elements if that is known. */
  readonly length: number | undefined;
  /** Whether it is an element of something whose type has been given. */
  readonly isElement?: boolean;
}

export interface Notation {
  /** How many pointers are followed from the value that was asked for. */
  readonly followedPointers: number;
  brackets(group: Group): Brackets;
  field(name: string): string;
  key(text: string): string;
  number(value: TargetValue): string;
  complex(real: string, imaginary: string): string;
  string(bytes: Uint8Array, element: Type): string;
  /** A value that holds another. */
  holder(summary: string | undefined, content: TargetValue, node: TextNode): TextNode;
  /** Without a node, the pointer was not followed. */
  pointer(pointer: { type: Type; summary?: string; pointee: TargetValue }, node?: TextNode): TextNode;
}

const before = (summary: string | undefined, gap = " "): string => (summary ? summary + gap : "");

const C_NOTATION: Notation = {
  followedPointers: 2,
  brackets({ kind, summary, length }) {
    const isCounted = length !== undefined && (kind === "list" || kind === "set" || kind === "map");
    return { open: `${before(summary)}${isCounted ? `size=${length} ` : ""}{`, close: "}" };
  },
  field: (name) => `${name} = `,
  key: (text) => `[${text}] = `,
  number: naturalNumber,
  complex: (real, imaginary) =>
    imaginary.startsWith("-") ? `${real} - ${imaginary.slice(1)}i` : `${real} + ${imaginary}i`,
  string: quoteCharacters,
  holder: (summary, _content, node) => prefixed(before(summary), node),
  pointer({ summary, pointee }, node) {
    const address = summary ?? hex(pointee.address ?? 0n);
    return node === undefined ? address : prefixed(`${address} -> `, node);
  },
};

const codeOf = (character: string): number => character.codePointAt(0) ?? 0;
const isStrayByte = (code: number): boolean => code >= 0xdc80 && code <= 0xdcff;
const byteEscape = (code: number): string => `\\x${(code & 0xff).toString(16).padStart(2, "0")}`;

function rustEscape(character: string): string {
  const code = codeOf(character);
  if ("\t\n\r".includes(character)) return escapeCharacter(character);
  if (code === 0) return "\\0";
  return isStrayByte(code) ? byteEscape(code) : `\\u{${code.toString(16)}}`;
}

const RUST: Notation = {
  ...C_NOTATION,
  followedPointers: Number.POSITIVE_INFINITY,
  brackets({ kind, summary = "", length }) {
    if (kind === "array" || kind === "list") return { open: `${before(summary)}[`, close: "]" };
    if (kind === "set" || kind === "map") return { open: `${before(summary)}{`, close: "}" };
    if (length === 0) return { open: summary || "()", close: "" };
    if (kind === "record") return { open: `${before(summary)}{ `, close: " }" };
    return { open: `${summary}(`, close: length === 1 && !summary ? ",)" : ")" };
  },
  field: (name) => `${name}: `,
  key: (text) => `${text}: `,
  number(value) {
    const { shape } = value;
    if (shape.kind === "integer" && shape.meaning === "character" && value.integer() <= 0x10ffff)
      return quoteText(decodeCharacters(value.bytes(), shape.size), "'", rustEscape);
    const text = naturalNumber(value);
    if (shape.kind !== "float") return text;
    return /^-?\d+$/.test(text) ? `${text}.0` : text.replace(/e\+?(-?)0*/, "e$1").replace(/-?nan/, "NaN");
  },
  string: (bytes, element) => quoteText(decodeCharacters(bytes, element.size), '"', rustEscape),
  pointer: (pointer, node) =>
    node === undefined ? C_NOTATION.pointer(pointer) : prefixed(before(pointer.summary), node),
};

function goEscape(character: string): string {
  const usual = escapeCharacter(character);
  return /^\\\d/.test(usual) ? byteEscape(codeOf(character)) : usual;
}

/** With each package's name, and not its whole path. */
const goName = (type: Type): string => escapeText(typeName(type).replace(/[\w.~-]+\//g, ""));

/** What a literal of each of these is without being told. */
const DEFAULT_TYPES = ["int", "string", "bool", "float64"];

const GO: Notation = {
  followedPointers: 2,
  brackets({ kind, type, summary, isElement }) {
    if (kind === "tuple" && !summary) return { open: "(", close: ")" };
    const name = isElement && !summary ? "" : goName(type);
    return { open: `${type.goKind === "func" ? summary : name + (summary ? ` ${summary} ` : "")}{`, close: "}" };
  },
  field: RUST.field,
  key: RUST.key,
  number: naturalNumber,
  complex: (real, imaginary) => `(${real}${imaginary.startsWith("-") ? "" : "+"}${imaginary}i)`,
  string: (bytes, element) => quoteText(decodeCharacters(bytes, element.size), '"', goEscape),
  holder(summary, { type }, node) {
    const name = goName(type);
    const isNamed = typeof node !== "string" || DEFAULT_TYPES.includes(name) || /^(&|\(\*|<)/.test(node);
    return prefixed(before(summary), isNamed ? node : `${name.startsWith("*") ? `(${name})` : name}(${node})`);
  },
  pointer({ type, summary, pointee }, node) {
    const address = summary ?? `(${goName(type)})(${hex(pointee.address ?? 0n)})`;
    if (node === undefined) return address;
    return typeof node === "string" || summary ? prefixed(`${address} -> `, node) : prefixed("&", node);
  },
};

const NOTATIONS: Readonly<Record<Language, Notation>> = { c: C_NOTATION, "c++": C_NOTATION, rust: RUST, go: GO };

export const notationOf = ({ shape }: TargetValue): Notation => NOTATIONS[shape.language ?? "c"];
