/** Whether the text fits a pattern in which `*` stands for any run of characters, and `?` for one. */
export function matchesGlob(pattern: string, text: string): boolean {
  const literal = pattern.replace(/[.+^${}()|[\]\\]/g, "\\$&");
  return new RegExp(`^${literal.replace(/\*+/g, ".*").replaceAll("?", ".")}$`, "s").test(text);
}
