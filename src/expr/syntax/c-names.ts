import type { ParseContext } from "./grammar.js";
import type { Tokens } from "./tokens.js";

/** The parts of `a::b<int>::c`. A leading `::` gives an empty first part. */
export function qualifiedName(tokens: Tokens, context: ParseContext, what: string): string[] {
  const parts = tokens.accept("::") ? [""] : [];
  do {
    const name =
      tokens.is("operator") && context.language === "c++"
        ? operatorName(tokens)
        : tokens.name(parts.length > 0 ? "a name" : what);
    const path = [...parts, name].join("::");
    // `a < b > c` compares, unless the program has a template by that name with those arguments.
    const withArguments = () => {
      const args = tokens.angled();
      return path === "std::get" || context.kindOf(path + args) ? args : undefined;
    };
    const mayBeTemplate = tokens.is("<") && !tokens.followsMemberAccess(1) && context.kindOf(path) !== "variable";
    parts.push(name + ((mayBeTemplate && tokens.tentatively(withArguments)) || ""));
  } while (tokens.accept("::"));
  return parts;
}

function operatorName(tokens: Tokens): string {
  tokens.next();
  const { text } = tokens.next();
  const closer = { "(": ")", "[": "]" }[text] ?? "";
  if (closer) tokens.expect(closer);
  return `operator${/^\w/.test(text) ? " " : ""}${text}${closer}`;
}
