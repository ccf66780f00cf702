/** Splits `a::b<c::d>::e` at the separators that are outside brackets. */
export function nameParts(name: string): string[] {
  if (!name.includes("::")) return [name];
  const parts: string[] = [];
  let start = 0;
  for (let at = 0, depth = 0; at < name.length && !name.startsWith("operator", start); at++) {
    if ("<(".includes(name[at])) depth++;
    else if (">)".includes(name[at])) depth--;
    else if (depth === 0 && name.startsWith("::", at)) {
      parts.push(name.slice(start, at));
      start = ++at + 1;
    }
  }
  return [...parts, name.slice(start)];
}

function withoutTemplateArguments(part: string): string {
  return part.startsWith("operator") ? part : part.split("<")[0];
}

/** The last part of a name, without template arguments: what an index is keyed by. */
export function baseName(name: string): string {
  return withoutTemplateArguments(nameParts(name).at(-1) ?? name);
}

/** Whether a user's name means this qualified one. Outer scopes may be left out, unless the name starts with `::`. */
export function nameMatches(wanted: string, qualified: string): boolean {
  if (wanted === qualified) return true;
  const wantedParts = nameParts(wanted).reverse();
  const parts = nameParts(qualified).reverse();
  return wantedParts.every((part, index) => {
    if (index >= parts.length) return part === "";
    return part === parts[index] || part === withoutTemplateArguments(parts[index]);
  });
}
