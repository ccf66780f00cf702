// A PDB has a template's arguments only as text, in the name of the type.
import { LIMITS } from "../../base/limits.js";
import { microsoftSpelling } from "../names/microsoft.js";
import { splitOutsideBrackets, splitTemplate } from "../names/parts.js";
import { arrayOf, pointerTo, type Type, type TypeArgument } from "../types.js";
import { simpleIndex } from "./simple-types.js";

export interface ArgumentHost {
  readonly program: { readonly cpu: { readonly pointerSize: number } };
  read(index: number): Type;
  named(name: string): Type | undefined;
}

const TRUTHS: Readonly<Record<string, bigint>> = { true: 1n, false: 0n };

/** An argument that cannot be found is a type with only a name. */
export function templateArguments(name: string, host: ArgumentHost): TypeArgument[] {
  const last = splitOutsideBrackets(name, "::").at(-1) ?? "";
  return (splitTemplate(last).args ?? []).map((text) => {
    const number = /^(?:\([^()]+\))?(-?\d+)[ul]*$/i.exec(text)?.[1];
    if (number) return BigInt(number);
    if (Object.hasOwn(TRUTHS, text)) return TRUTHS[text];
    return parseType(text, host, 0) ?? { kind: "opaque", name: microsoftSpelling(text), size: 0, language: "c++" };
  });
}

/** Takes the text apart from its end. A pointer has its size whatever it points to. */
function parseType(text: string, host: ArgumentHost, depth: number): Type | undefined {
  if (depth > LIMITS.debugInfoDepth) return undefined;
  const inner = (rest: string): Type | undefined => parseType(rest.trim(), host, depth + 1);
  const pointer = (rest: string, sigil: "*" | "&" | "&&"): Type => {
    const target = inner(rest) ?? { kind: "opaque", name: microsoftSpelling(rest.trim()), size: 0 };
    return { ...pointerTo(target, sigil), size: host.program.cpu.pointerSize, language: "c++" };
  };
  const sigil = (["&&", "&", "*"] as const).find((each) => text.endsWith(each));
  if (sigil) return text.endsWith("::*") ? undefined : pointer(text.slice(0, -sigil.length), sigil);
  const [, qualifier] = /\b(const|volatile)$/.exec(text) ?? [];
  if (qualifier) return qualify(inner(text.slice(0, -qualifier.length)), qualifier);
  const [result, declarator, parameters] = splitOutsideBrackets(text.replace(/\((?:__\w+ ?)?\*\)\(/, " * ("), " * ");
  if (declarator?.startsWith("(") && !parameters) return pointer(`${result.trim()} ${declarator}`, "*");
  const [, element, length, rest] = /^([^[]*)\[(\d+)\]((?:\[\d+\])*)$/.exec(text) ?? [];
  if (element) {
    const type = element.endsWith(")") ? undefined : inner(element + rest);
    return type && arrayOf(type, Number(length));
  }
  const [, leading, bare] = /^(?:(const|volatile) |(?:enum|struct|class|union) )(.*)$/s.exec(text) ?? [];
  if (bare) return leading ? qualify(inner(bare), leading) : inner(bare);
  const simple = simpleIndex(microsoftSpelling(text));
  return simple !== undefined ? host.read(simple) : text.endsWith(")") ? undefined : host.named(text);
}

function qualify(target: Type | undefined, word: string): Type | undefined {
  const qualifier = word === "const" ? "const" : "volatile";
  return target && { kind: "qualified", qualifier, target, size: target.size, language: target.language };
}
