const ANONYMOUS_NAMESPACE = "(?:12_GLOBAL__N_1)?";

/**
 * How C++ mangles a function or a variable with this whole name: a `part` to search a symbol table for, and a `pattern`
 * that tells it from the many symbols that only mention it, without demangling those. It leaves out templates, operators
 * and the copies that a compiler makes.
 */
export function manglingsOf(name: string): { part: string; pattern: RegExp } | undefined {
  if (!/^\w+(::\w+)*$/.test(name)) return undefined;
  const parts = name.split("::").map((part) => `${part.length}${part}`);
  // An L marks what is static, a B a tag of the ABI, and the letters after the N what kind of object a method takes.
  const path = parts.map((part) => `${ANONYMOUS_NAMESPACE}L?${part}`).join("");
  return { part: parts[parts.length - 1], pattern: new RegExp(`^_Z(?:${path}(?!I)|N[rVKRO]*${path}[BE])[^.]*$`) };
}
