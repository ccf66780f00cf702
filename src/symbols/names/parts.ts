// Takes the qualified names of C++, Rust and Go apart.

/** What we call the class of a C++ lambda, which has no name. */
export const LAMBDA = "{lambda}";

export const ANONYMOUS_NAMESPACE = "(anonymous namespace)";

/** An operator's own brackets enclose nothing. A conversion's name goes on to the end. */
const OPERATOR = /operator\s*(?:\(\)|\[\]|<=>|<<=?|>>=?|->\*?|[-+*/%^&|~!=<>,]{1,2}(?<![-+*/%^&|~!=>,]<)| [^(]*)/y;

/** Splits text at a separator, wherever that is outside all brackets. */
export function splitOutsideBrackets(text: string, separator: string): string[] {
  const parts: string[] = [];
  let start = 0;
  for (let at = 0, depth = 0; at < text.length; at++) {
    const character = text[at];
    const skipped = character === "o" ? operatorLengthAt(text, at) : 0;
    if (skipped > 0) at += skipped - 1;
    else if (depth === 0 && text.startsWith(separator, at)) {
      parts.push(text.slice(start, at));
      start = at + separator.length;
      at = start - 1;
    } else if ("<([{".includes(character)) depth++;
    else if (">)]}".includes(character) && depth > 0 && !(character === ">" && text[at - 1] === "-")) depth--;
  }
  return [...parts, text.slice(start)];
}

function operatorLengthAt(text: string, at: number): number {
  OPERATOR.lastIndex = at;
  return /\w/.test(text[at - 1] ?? "") ? 0 : (OPERATOR.exec(text)?.[0].length ?? 0);
}

/** `a::b<c::d>::e` gives `a`, `b<c::d>` and `e`; `net/http.(*Server).Serve` gives `net`, `http`, `Server` and `Serve`. */
export function nameParts(name: string): string[] {
  if (name.includes("::")) return splitOutsideBrackets(name, "::");
  if (!name.includes(".") || name.includes("<")) return [name];
  const path = splitOutsideBrackets(name, "/");
  const inPackage = splitOutsideBrackets(path.pop() ?? "", ".");
  return [...path, ...inPackage.map((part) => part.replace(/^\(\*?(.*)\)$/, "$1"))];
}

/** One part of a name, as its template's name and its arguments. */
export function splitTemplate(part: string): { name: string; args?: string[] } {
  const from = Math.max(operatorLengthAt(part, 0), 1);
  const opener = { ">": "<", "]": "[" }[part.at(-1) ?? ""];
  const open = opener && from < part.length ? part.indexOf(opener, from) : -1;
  if (open < 0 || part[0] === "<") return { name: part };
  const args = splitOutsideBrackets(part.slice(open + 1, -1), ",").map((argument) => argument.trim());
  return { name: part.slice(0, open).trim(), args: args.filter((argument) => argument !== "") };
}

/** The last part of a name, without template arguments: what an index is keyed by. */
export function baseName(name: string): string {
  return splitTemplate(nameParts(name).at(-1) ?? name).name;
}

/** The Go package that a qualified name is in. */
export function goPackageOf(name: string): string {
  const path = name.split(/[[(]/)[0];
  return path.slice(0, Math.max(path.indexOf(".", path.lastIndexOf("/")), 0));
}
