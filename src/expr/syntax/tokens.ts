import { attempt, HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import type { Language } from "../../symbols/language.js";
import { isStrict } from "../../symbols/primitives.js";
import { characterLiteral, numberLiteral, stringLiteral } from "./literals.js";
import { strictNumber, strictQuoted } from "./strict-literals.js";
import type { Literal, NameTable } from "./tree.js";

export interface Token {
  /** `quoted` is a name in single quotes or in `$(...)`, which may hold any character. */
  readonly kind: "name" | "quoted" | "special" | "literal" | "punctuation" | "end";
  readonly text: string;
  readonly position: number;
  readonly literal?: Literal;
  readonly table?: NameTable;
}

const PATTERNS = {
  quoted: String.raw`(?<prefix>u8|[LuU])?(?<quote>["'])(?<body>(?:\\.|(?!\k<quote>)[^\\])*)\k<quote>`,
  number: String.raw`(?<number>0[xX](?:[pP][+-]|[\w.])*|\.?\d(?:[eE][+-]|[\w.])*)`,
  special: String.raw`\$(?<special>\$?\w*)`,
  name: String.raw`(?<name>[\p{L}_][\p{L}\p{N}_$]*)`,
  punctuation: String.raw`(?<punctuation>\.\.\.|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||::|[-+*/%&|^<>=!]=|[-+*/%&|^<>=!~?:;,.()[\]{}@])`,
};
const STRICT_NUMBER = String.raw`(?<number>0[xX]\w*|\d[\d_]*(?:\.(?![.\p{L}_])[\d_]*)?(?:[eE][+-]?\d+)?\w*)`;
const OWN_PATTERNS: Readonly<Record<Language, Partial<typeof PATTERNS>>> = {
  c: {},
  "c++": {},
  rust: {
    quoted: PATTERNS.quoted.replace("u8|[LuU]", "[br]"),
    number: STRICT_NUMBER,
    punctuation: PATTERNS.punctuation
      .replace(String.raw`\.\.\.|`, String.raw`\.\.=?|`)
      .replace(String.raw`\+\+|--|`, ""),
  },
  go: {
    quoted: String.raw`(?<quote>["'\x60])(?<body>(?<=\x60)[^\x60]*|(?:\\.|(?!\k<quote>)[^\\])*)\k<quote>`,
    punctuation: PATTERNS.punctuation.replace("&&|", String.raw`&&|&\^|`).replace("::|", ""),
  },
};

const patterns = new Map<Language, RegExp>();
const WRAPPED_NAME = /\$(elf|plt|reg)?\(/y;
const FIELD_NUMBER = /(?<=[^.]\.)\d+/y;

function matchAt(pattern: RegExp, source: string, position: number): RegExpExecArray | null {
  pattern.lastIndex = position;
  return pattern.exec(source);
}

/** Where the bracket at `open` is closed. */
function closingOf(source: string, open: number, opener: string, closer: string): number {
  for (let at = open, depth = 0; at < source.length; at++) {
    if (source[at] === opener) depth++;
    else if (source[at] === closer && source.slice(at - 1, at + 1) !== "->" && --depth === 0) return at;
  }
  throw new HaltpointError(`The ${opener} at column ${open + 1} is never closed.`);
}

function tokenAt(source: string, position: number, language: Language): { token: Token; end: number } {
  const wrapped = matchAt(WRAPPED_NAME, source, position);
  if (wrapped) {
    const start = position + wrapped[0].length;
    const end = closingOf(source, start - 1, "(", ")");
    const table = wrapped[1] as NameTable | undefined;
    return {
      token: { kind: table ? "special" : "quoted", text: source.slice(start, end).trim(), position, table },
      end: end + 1,
    };
  }
  // `pair.0.1` has no floats in it.
  const field = language === "rust" ? matchAt(FIELD_NUMBER, source, position)?.[0] : undefined;
  if (field) return { token: { kind: "name", text: field, position }, end: position + field.length };
  const pattern = cached(
    patterns,
    language,
    () => new RegExp(Object.values({ ...PATTERNS, ...OWN_PATTERNS[language] }).join("|"), "ysu"),
  );
  const match = matchAt(pattern, source, position);
  if (!match?.groups) {
    const character = String.fromCodePoint(source.codePointAt(position) ?? 0);
    if (`"'`.includes(character))
      throw new HaltpointError(`The ${character} at column ${position + 1} is never closed.`);
    throw new HaltpointError(`The character "${character}" at column ${position + 1} has no meaning in an expression.`);
  }
  const { prefix = "", quote, body, number, special, name } = match.groups;
  const make = (kind: Token["kind"], text: string, literal?: Literal) => ({
    token: { kind, text, position, literal },
    end: position + match[0].length,
  });
  if (quote) {
    const literal = isStrict(language)
      ? strictQuoted(prefix, quote, body, language)
      : (quote === '"' ? stringLiteral : characterLiteral)(prefix, body);
    return literal ? make("literal", match[0], literal) : make("quoted", body);
  }
  if (number)
    return make("literal", number, isStrict(language) ? strictNumber(number, language) : numberLiteral(number));
  return special === undefined ? make(name ? "name" : "punctuation", match[0]) : make("special", special);
}

/** The tokens of an expression, with a position in them. */
export class Tokens {
  private tokens: readonly Token[];
  private index = 0;
  private depth = 0;

  constructor(
    private readonly source: string,
    private readonly language: Language = "c",
  ) {
    if (source.length > LIMITS.expressionLength) {
      throw new HaltpointError(
        `The expression has ${source.length} characters, and the limit is ${LIMITS.expressionLength}.`,
      );
    }
    this.tokens = this.read(0);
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

  /** Whether the token that many back comes right after `.` or `->`. */
  followsMemberAccess(back: number): boolean {
    return this.index > back && (this.is(".", -back - 1) || this.is("->", -back - 1));
  }

  /** Takes a list in angle brackets as it is written. Its end may be one half of a `>>`. */
  angled(): string {
    const { position } = this.peek();
    const end = closingOf(this.source, position, "<", ">") + 1;
    this.tokens = [...this.tokens.slice(0, this.index), ...this.read(end)];
    return this.source.slice(position, end);
  }

  /** If `parse` fails or gives undefined, nothing has been taken. */
  tentatively<T>(parse: () => T | undefined): T | undefined {
    const { tokens, index } = this;
    const result = attempt(parse);
    if (result === undefined) Object.assign(this, { tokens, index });
    return result;
  }

  /** What `parse` would give from some tokens on. Nothing is taken. */
  lookAhead<T>(ahead: number, parse: () => T | undefined): T | undefined {
    let result: T | undefined;
    this.tentatively(() => {
      this.index += ahead;
      result = parse();
    });
    return result;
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

  private read(from: number): Token[] {
    const { source } = this;
    const tokens: Token[] = [];
    for (let position = from; position < source.length; ) {
      const next = /\s/.test(source[position]) ? undefined : tokenAt(source, position, this.language);
      if (next) tokens.push(next.token);
      position = next?.end ?? position + 1;
    }
    // A chain such as `a+b+c` is parsed by a loop, but makes a tree as deep as it is long.
    if (tokens.length > LIMITS.expressionTokens) {
      throw new HaltpointError(`The expression has more than ${LIMITS.expressionTokens} names, numbers and operators.`);
    }
    return [...tokens, { kind: "end", text: "", position: source.length }];
  }
}
