/** The source of a regular expression for a pattern in which `*` stands for any run of characters, and `?` for one. */
export function globPattern(pattern: string): string {
  const literal = pattern.replace(/[.+^${}()|[\]\\]/g, "\\$&");
  return literal.replace(/\*+/g, ".*").replaceAll("?", ".");
}

export function matchesGlob(pattern: string, text: string): boolean {
  return new RegExp(`^${globPattern(pattern)}$`, "s").test(text);
}
