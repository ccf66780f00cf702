import { attempt, HaltpointError } from "../../base/errors.js";
import { LANGUAGES } from "../../symbols/language.js";
import { CParser } from "./c-parser.js";
import { GoParser } from "./go-parser.js";
import type { ParseContext } from "./grammar.js";
import { RustParser } from "./rust-parser.js";
import { Tokens } from "./tokens.js";
import type { Expression } from "./tree.js";

/** Parses an expression, or a type name on its own. */
export function parse(source: string, context: ParseContext): Expression {
  const { language } = context;
  const asC = () => new CParser(new Tokens(source), context).whole();
  if (language !== "rust" && language !== "go") return asC();
  try {
    return new (language === "rust" ? RustParser : GoParser)(new Tokens(source, language), context).whole();
  } catch (error) {
    // Looking at raw memory is easiest in C, as in `(char *)$rsp`, so what can only be C is taken as that.
    const inC = error instanceof HaltpointError ? attempt(asC) : undefined;
    if (!inC) throw error;
    return inC;
  }
}

/** Throws if the text cannot be an expression in any language, as when a string is never closed. */
export function checkTokens(source: string): void {
  if (!LANGUAGES.some((language) => attempt(() => new Tokens(source, language)))) void new Tokens(source);
}
