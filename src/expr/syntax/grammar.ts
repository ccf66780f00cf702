// What the grammars of all four languages share, with the debugger's own additions: `@`, `$name` and `$elf(name)`.
import type { Language } from "../../symbols/language.js";
import type { Type, TypeTag } from "../../symbols/types.js";
import type { Tokens } from "./tokens.js";
import type { ArithmeticOperator, BinaryOperator, Expression } from "./tree.js";

/** No language can be parsed without knowing which names are types, templates or packages. */
export interface ParseContext {
  readonly language: Language;
  /** Undefined if the name is unknown, or means something other than a type here. */
  typeNamed(name: string, tag?: TypeTag): Type | undefined;
  /** The CPU's own form of one of C's basic types. */
  native<T extends Type>(type: T): T;
  kindOf(name: string): "variable" | "other" | undefined;
  typeOf(expression: Expression): Type;
  constant(expression: Expression): bigint;
}

/** From a list of levels, the loosest first, each with its operators. */
export function precedences(...levels: string[]): ReadonlyMap<string, number> {
  return new Map(
    levels.flatMap((operators, level) => operators.split(" ").map((operator): [string, number] => [operator, level])),
  );
}

const ASSIGNMENT = /^([-+*/%&|^]|<<|>>)?=$/;

export abstract class Grammar {
  constructor(
    protected readonly tokens: Tokens,
    protected readonly context: ParseContext,
    private readonly precedence: ReadonlyMap<string, number>,
  ) {}

  /** Parses an expression, or a type name on its own. */
  whole(): Expression {
    const expression = this.typeOrExpression();
    if (this.tokens.peek().kind !== "end") throw this.tokens.unexpected("an operator");
    return expression;
  }

  protected abstract typeOrExpression(): Expression;
  protected abstract unary(): Expression;

  /** What may stand on the left of an assignment. */
  protected operation(): Expression {
    return this.binary(0);
  }

  protected assignment(): Expression {
    const { tokens } = this;
    return tokens.nested(() => {
      const target = this.operation();
      const match = tokens.peek().kind === "punctuation" ? ASSIGNMENT.exec(tokens.peek().text) : null;
      if (!match) return target;
      tokens.next();
      return {
        kind: "assign",
        operator: match[1] as ArithmeticOperator | undefined,
        target,
        source: this.assignment(),
      };
    });
  }

  protected binary(lowest: number): Expression {
    let left = this.unary();
    for (;;) {
      const { kind, text } = this.tokens.peek();
      const level = kind === "punctuation" ? this.precedence.get(text) : undefined;
      if (level === undefined || level < lowest) return left;
      this.tokens.next();
      const right = this.binary(level + 1);
      left =
        text === "&^"
          ? { kind: "binary", operator: "&", left, right: { kind: "unary", operator: "~", operand: right } }
          : { kind: "binary", operator: text as BinaryOperator, left, right };
    }
  }

  protected listUntil(closer: string): Expression[] {
    const items: Expression[] = [];
    while (!this.tokens.accept(closer)) {
      if (items.length > 0 && !this.tokens.accept(",")) throw this.tokens.unexpected(`"," or "${closer}"`);
      items.push(this.assignment());
    }
    return items;
  }

  /** Parses what comes before a closing bracket, and that. */
  protected closedBy<T>(closer: string, parse: () => T): T {
    const inner = this.tokens.nested(parse);
    this.tokens.expect(closer);
    return inner;
  }

  /** A literal, or anything that starts with `$` and is not a plain name. */
  protected atom(): Expression | undefined {
    const { kind, literal, text, table } = this.tokens.peek();
    if (!literal && kind !== "special") return undefined;
    this.tokens.next();
    if (literal) return literal;
    if (table) return { kind: "linked", table, name: text };
    return text === "main" ? { kind: "linked", table: "main", name: text } : { kind: "special", name: text };
  }
}
