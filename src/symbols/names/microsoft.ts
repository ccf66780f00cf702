// Microsoft's way to write C++ names, in PDB files and once they are demangled.
import { ANONYMOUS_NAMESPACE, LAMBDA } from "./parts.js";
import { fromRustInPdb, isRustInPdb } from "./rust-in-pdb.js";

const REWRITES: readonly (readonly [RegExp, string])[] = [
  [/`anonymous[ -]namespace'|\?A0x[\da-f]+(?=::)/g, ANONYMOUS_NAMESPACE],
  // The blocks of a function are numbered scopes, and a function that is a scope is in quotes.
  [/::(?:__l\d+|`\d+')(?=::)/g, ""],
  [/`([^`']*)'(?=::)/g, "$1"],
  [/<lambda_?\w*>/g, LAMBDA],
  [/\boperator(<<(?=<)|<(?=<\w))/g, "operator$1 "],
  [/\b__int64\b/g, "long long"],
  [/(?<!operator) ?,(?! )/g, ", "],
];

/** In the spelling that other compilers have. */
export function microsoftSpelling(name: string): string {
  if (isRustInPdb(name)) return fromRustInPdb(name);
  return /^[\w:]*$/.test(name) && !name.includes("__")
    ? name
    : REWRITES.reduce((text, [pattern, usual]) => text.replace(pattern, usual), name);
}

/** What the library gives for a mangled name, in the form that it gives for the other ABI. */
export function tidyDemangled(text: string): string {
  if (text.startsWith("?")) return text;
  const plain = microsoftSpelling(text)
    .replace(/\b(u?)int64_t\b/g, (_, unsigned) => (unsigned ? "unsigned long long" : "long long"))
    .replace(/\(void\)/g, "()")
    .replace(/(?<=`vbtable')\{.*/s, "");
  // Of a type that is written around the name, as a pointer to a function is, it leaves in the second half.
  let depth = 0;
  const end = plain.split("").findIndex((character) => {
    depth += Number(character === "(") - Number(character === ")");
    return depth < 0;
  });
  return end < 0 ? plain : plain.slice(0, end);
}
