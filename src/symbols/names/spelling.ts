// Names as programmers write them, from the names that compilers and demanglers give.
import { LIMITS } from "../../base/limits.js";
import { splitOutsideBrackets, splitTemplate } from "./parts.js";

const INLINE_NAMESPACE = /\b(?:__cxx11|__cxx1998|__1|__ndk1|_V2|__fs)::|\[abi:\w+\]/g;
const GCC_INTEGERS: readonly (readonly [RegExp, string])[] = [
  [/\b(short|long long|long) unsigned int\b/g, "unsigned $1"],
  [/\b(short|long) int\b/g, "$1"],
];
const STRINGS: Readonly<Record<string, string>> = {
  char: "",
  wchar_t: "w",
  char8_t: "u8",
  char16_t: "u16",
  char32_t: "u32",
};
const DYNAMIC_EXTENT = "18446744073709551615";

export const withoutInlineNamespaces = (name: string): string => name.replace(INLINE_NAMESPACE, "");

/** Without the standard library's inline namespaces and default arguments, and in one spelling for all compilers. */
export function cppSpelling(name: string): string {
  const plain = withoutInlineNamespaces(name);
  if (!plain.includes("<")) return plain;
  return spell(
    GCC_INTEGERS.reduce((text, [pattern, usual]) => text.replace(pattern, usual), plain),
    0,
  );
}

function spell(name: string, depth: number): string {
  const parts = splitOutsideBrackets(name, "::");
  if (depth > LIMITS.debugInfoDepth) return name;
  const isStandard = /(^|\s)std$/.test(parts[0]);
  return parts.map((part) => spellPart(part, isStandard, depth)).join("::");
}

function spellPart(part: string, isStandard: boolean, depth: number): string {
  const [, core, suffix] = /^(.*?)((?:\s*(?:[*&]|\bconst\b))*)$/s.exec(part) ?? [];
  const { name, args: given } = core.endsWith(">") ? splitTemplate(core) : { name: part, args: undefined };
  if (!given) return part;
  const args = given.map((argument) => spellArgument(argument, depth + 1));
  while (isStandard && args.length > 1 && isDefault(name, args[0], args.at(-1) ?? "")) args.pop();
  const string = isStandard && args.length === 1 && /^basic_(string|string_view)$/.exec(name);
  if (string && args[0] in STRINGS) return STRINGS[args[0]] + string[1] + suffix;
  return `${name}${name.endsWith("<") ? " " : ""}<${args.join(", ")}>${suffix}`;
}

function spellArgument(argument: string, depth: number): string {
  const number = /^(?:\([\w ]+\))?(-?\d+)[ul]*$/i.exec(argument);
  if (number) return number[1];
  return spell(argument, depth)
    .replace(/\s+([*&])/g, "$1")
    .replace(/^(.*[^*]) const([*&]*)$/s, "const $1$2");
}

function isDefault(template: string, first: string, last: string): boolean {
  if (/^std::(allocator|char_traits)</.test(last)) return true;
  const usual = ["less", "hash", "equal_to", "default_delete"];
  if (template === "stack" || template === "queue") usual.push("deque");
  if (template === "priority_queue") usual.push("vector");
  return usual.some((name) => last === `std::${name}<${first}>`) || (template === "span" && last === DYNAMIC_EXTENT);
}

/** Without the standard library's paths and default arguments. */
export function rustSpelling(name: string): string {
  return name
    .replace(/, (alloc::alloc::Global|std::(collections::)?hash::(map|random)::RandomState)\b/g, "")
    .replace(/(?<![\w:])(?:std|core|alloc)::(?:[a-z_\d]+::)*(?=[A-Z])/g, "");
}
