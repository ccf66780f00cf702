import { HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { characterLiteral, numberLiteral, stringLiteral } from "./literals.js";
import type { Literal } from "./syntax.js";

export interface Token {
  /** `quoted` is a name in single quotes, which may hold any character. */
  readonly kind: "name" | "quoted" | "special" | "literal" | "punctuation" | "end";
  readonly text: string;
  readonly position: number;
  readonly literal?: Literal;
}

const PATTERNS = {
  quoted: String.raw`(?<prefix>u8|[LuU])?(?<quote>["'])(?<body>(?:\\.|(?!\k<quote>)[^\\])*)\k<quote>`,
  number: String.raw`(?<number>0[xX](?:[pP][+-]|[\w.])*|\.?\d(?:[eE][+-]|[\w.])*)`,
  special: String.raw`\$(?<special>\$?\w*)`,
  name: String.raw`(?<name>[\p{L}_][\p{L}\p{N}_$]*)`,
  punctuation: String.raw`(?<punctuation>\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||::|[-+*/%&|^<>=!]=|[-+*/%&|^<>=!~?:,.()[\]{}@])`,
};
const TOKEN = new RegExp(Object.values(PATTERNS).join("|"), "ysu");

function tokenAt(source: string, position: number): { token: Token; end: number } {
  TOKEN.lastIndex = position;
  const match = TOKEN.exec(source);
  if (!match?.groups) {
    const character = String.fromCodePoint(source.codePointAt(position) ?? 0);
    if (`"'`.includes(character))
      throw new HaltpointError(`The ${character} at column ${position + 1} is never closed.`);
    throw new HaltpointError(`The character "${character}" at column ${position + 1} has no meaning in an expression.`);
  }
  const { prefix = "", quote, body, number, special, name } = match.groups;
  const make = (kind: Token["kind"], text: string, literal?: Literal) => ({
    token: { kind, text, position, literal },
    end: TOKEN.lastIndex,
  });
  if (quote) {
    const literal = quote === '"' ? stringLiteral(prefix, body) : characterLiteral(prefix, body);
    return literal ? make("literal", match[0], literal) : make("quoted", body);
  }
  if (number) return make("literal", number, numberLiteral(number));
  return special === undefined ? make(name ? "name" : "punctuation", match[0]) : make("special", special);
}

/** The tokens of an expression, with a position in them. */
export class Tokens {
  private readonly tokens: Token[] = [];
  private index = 0;
  private depth = 0;

  constructor(private readonly source: string) {
    if (source.length > LIMITS.expressionLength) {
      throw new HaltpointError(
        `The expression has ${source.length} characters, and the limit is ${LIMITS.expressionLength}.`,
      );
    }
    for (let position = 0; position < source.length; ) {
      const next = /\s/.test(source[position]) ? undefined : tokenAt(source, position);
      if (next) this.tokens.push(next.token);
      position = next?.end ?? position + 1;
    }
    // A chain such as `a+b+c` is parsed by a loop, but makes a tree as deep as it is long.
    if (this.tokens.length > LIMITS.expressionTokens) {
      throw new HaltpointError(`The expression has more than ${LIMITS.expressionTokens} names, numbers and operators.`);
    }
    this.tokens.push({ kind: "end", text: "", position: source.length });
  }

  peek(ahead = 0): Token {
    return this.tokens[Math.min(this.index + ahead, this.tokens.length - 1)];
  }

  next(): Token {
    const token = this.peek();
    this.index++;
    return token;
  }

  /** Whether a token is this keyword or punctuation. */
  is(text: string, ahead = 0): boolean {
    const token = this.peek(ahead);
    return token.text === text && (token.kind === "punctuation" || token.kind === "name");
  }

  accept(text: string): boolean {
    const isThere = this.is(text);
    if (isThere) this.index++;
    return isThere;
  }

  expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`"${text}"`);
  }

  name(what: string): string {
    if (this.peek().kind !== "name" && this.peek().kind !== "quoted") throw this.unexpected(what);
    return this.next().text;
  }

  /** Guards each step of a recursive descent, so that no input can overflow our stack. */
  nested<T>(parse: () => T): T {
    if (++this.depth > LIMITS.expressionDepth) {
      throw new HaltpointError(`The expression is nested more than ${LIMITS.expressionDepth} levels deep.`);
    }
    try {
      return parse();
    } finally {
      this.depth--;
    }
  }

  unexpected(wanted: string): HaltpointError {
    const { kind, position } = this.peek();
    const rest = this.source.slice(position, position + 20);
    return new HaltpointError(
      `Expected ${wanted} ${kind === "end" ? "at the end of the expression" : `before "${rest}"`}.`,
    );
  }
}
