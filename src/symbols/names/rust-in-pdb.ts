// For Microsoft's tools, rustc writes names that parse as C++: `ref$<slice2$<u8> >` for `&[u8]`.
import { LIMITS } from "../../base/limits.js";
import { splitOutsideBrackets, splitTemplate } from "./parts.js";

const NUMBERED = "impl|constant|(?:closure|coroutine|async_(?:fn|block|closure))(?:_env)?";
const NUMBERED_PART = new RegExp(`^(${NUMBERED})\\$(\\d+)$`);
const MARK = new RegExp(
  `\\b(?:(?:enum2|tuple|ref|ref_mut|ptr_const|ptr_mut|slice2|array|dyn|impl)\\$<|str\\$|(?:${NUMBERED})\\$\\d)`,
);

const FORMS: ReadonlyMap<string, (args: readonly string[]) => string> = new Map([
  ["enum2$", ([type]) => type],
  ["tuple$", (types) => `(${types.join(", ")})`],
  ["ref$", ([type]) => `&${type}`],
  ["ref_mut$", ([type]) => `&mut ${type}`],
  ["ptr_const$", ([type]) => `*const ${type}`],
  ["ptr_mut$", ([type]) => `*mut ${type}`],
  ["slice2$", ([type]) => `[${type}]`],
  ["array$", ([type, length]) => `[${type}; ${length}]`],
  ["dyn$", (traits) => (traits.length > 1 ? `(dyn ${traits.join(" + ")})` : `dyn ${traits[0]}`)],
  ["assoc$", ([name, type]) => `${name}=${type}`],
  ["impl$", ([type, trait]) => `<${type} as ${trait}>`],
  ["str$", () => "str"],
  ["never$", () => "!"],
  ["vtable$", () => "{vtable}"],
  ["vtable_type$", () => "{vtable_type}"],
]);

export const isRustInPdb = (name: string): boolean => name.includes("$") && MARK.test(name);

/** For `R (*)(A, B)`. */
export function splitFunctionPointer(name: string): { result: string; parameters: string[] } | undefined {
  const parts = name.endsWith(")") ? splitOutsideBrackets(name, " (*)") : [];
  const list = parts.pop()?.slice(1, -1);
  if (list === undefined || parts.length === 0) return undefined;
  return {
    result: parts.join(" (*)"),
    parameters: list ? splitOutsideBrackets(list, ",").map((each) => each.trim()) : [],
  };
}

/** As rustc writes it in DWARF. */
export function fromRustInPdb(name: string, depth = 0): string {
  if (depth > LIMITS.debugInfoDepth) return name;
  const inner = (text: string): string => fromRustInPdb(text, depth + 1);
  const pointer = splitFunctionPointer(name);
  if (pointer)
    return `fn(${pointer.parameters.map(inner).join(", ")})${pointer.result === "void" ? "" : ` -> ${inner(pointer.result)}`}`;
  const spell = (part: string): string => {
    const { name: head, args } = splitTemplate(part);
    const spelled = args?.map(inner);
    const own = head.replace(NUMBERED_PART, "{$1#$2}");
    return FORMS.get(head)?.(spelled ?? []) ?? (spelled ? `${own}<${spelled.join(", ")}>` : own);
  };
  return splitOutsideBrackets(name, "::").map(spell).join("::");
}
