// Microsoft's way to write C++ names, in PDB files and once they are demangled.
import { ANONYMOUS_NAMESPACE, LAMBDA } from "./parts.js";

const REWRITES: readonly (readonly [RegExp, string])[] = [
  [/`anonymous[ -]namespace'|\?A0x[\da-f]+(?=::)/g, ANONYMOUS_NAMESPACE],
  // The blocks of a function are numbered scopes, and a function that is a scope is in quotes.
  [/::(?:__l\d+|`\d+')(?=::)/g, ""],
  [/`([^`']*)'(?=::)/g, "$1"],
  [/<lambda_?\w*>/g, LAMBDA],
  [/\b__int64\b/g, "long long"],
  [/(?<!operator) ?,(?! )/g, ", "],
];

/** In the spelling that other compilers have. */
export function microsoftSpelling(name: string): string {
  return /^[\w:]*$/.test(name) && !name.includes("__")
    ? name
    : REWRITES.reduce((text, [pattern, usual]) => text.replace(pattern, usual), name);
}
