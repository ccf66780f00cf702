// C's expression grammar, with gdb's additions: `@`, `::`, `{type} address` and `$name`.
import type { Type } from "../symbols/types.js";
import type { ArithmeticOperator, BinaryOperator, Expression, UnaryOperator } from "./syntax.js";
import { Tokens } from "./tokens.js";
import { type TypeNames, TypeParser } from "./type-parser.js";

/** C cannot be parsed without knowing which names are types. */
export interface ParseContext extends TypeNames {
  typeOf(expression: Expression): Type;
  constant(expression: Expression): bigint;
}

const LEVELS = ["||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "@", "+ -", "* / %"];
const PRECEDENCE: ReadonlyMap<string, number> = new Map(
  LEVELS.flatMap((operators, level) => operators.split(" ").map((operator): [string, number] => [operator, level])),
);
const ASSIGNMENT = /^([-+*/%&|^]|<<|>>)?=$/;
const UNARY: readonly UnaryOperator[] = ["+", "-", "~", "!", "*", "&", "__real__", "__imag__"];

/** Parses an expression, or a type name on its own. */
export function parse(source: string, context: ParseContext): Expression {
  return new Parser(new Tokens(source), context).whole();
}

class Parser {
  private readonly types: TypeParser;

  constructor(
    private readonly tokens: Tokens,
    context: ParseContext,
  ) {
    this.types = new TypeParser(tokens, context, {
      typeOfOperand: () => context.typeOf(tokens.nested(() => this.parenthesised())),
      constant: () => context.constant(this.assignment()),
    });
  }

  whole(): Expression {
    const expression = this.typeOrExpression();
    if (this.tokens.peek().kind !== "end") throw this.tokens.unexpected("an operator");
    return expression;
  }

  private typeOrExpression(): Expression {
    return this.types.startsType() ? { kind: "type", type: this.types.parse() } : this.sequence();
  }

  private parenthesised(): Expression {
    this.tokens.expect("(");
    const inner = this.typeOrExpression();
    this.tokens.expect(")");
    return inner;
  }

  private sequence(): Expression {
    let left = this.assignment();
    while (this.tokens.accept(",")) left = { kind: "binary", operator: ",", left, right: this.assignment() };
    return left;
  }

  private assignment(): Expression {
    const { tokens } = this;
    return tokens.nested(() => {
      const target = this.conditional();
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

  private conditional(): Expression {
    const test = this.binary(0);
    if (!this.tokens.accept("?")) return test;
    const whenTrue = this.sequence();
    this.tokens.expect(":");
    return { kind: "conditional", test, whenTrue, whenFalse: this.tokens.nested(() => this.conditional()) };
  }

  private binary(lowest: number): Expression {
    let left = this.unary();
    for (;;) {
      const { kind, text } = this.tokens.peek();
      const level = kind === "punctuation" ? PRECEDENCE.get(text) : undefined;
      if (level === undefined || level < lowest) return left;
      this.tokens.next();
      left = { kind: "binary", operator: text as BinaryOperator, left, right: this.binary(level + 1) };
    }
  }

  private unary(): Expression {
    const { tokens, types } = this;
    const operand = (): Expression => tokens.nested(() => this.unary());
    const operator = UNARY.find((candidate) => tokens.accept(candidate));
    if (operator) return { kind: "unary", operator, operand: operand() };
    if (tokens.is("++") || tokens.is("--")) {
      return {
        kind: "increment",
        operator: tokens.next().text === "++" ? "+" : "-",
        isPrefix: true,
        target: operand(),
      };
    }
    const measure = ["sizeof", "_Alignof", "alignof", "__alignof__"].find((word) => tokens.accept(word));
    if (measure) {
      const isType = tokens.is("(") && types.startsType(1);
      return {
        kind: "measure",
        what: measure === "sizeof" ? "size" : "alignment",
        operand: isType ? this.parenthesised() : operand(),
      };
    }
    if (!(tokens.is("(") || tokens.is("{")) || !types.startsType(1)) return this.postfix();
    const isCast = tokens.next().text === "(";
    const type = types.parse();
    tokens.expect(isCast ? ")" : "}");
    return isCast ? { kind: "cast", type, operand: operand() } : { kind: "object-at", type, address: operand() };
  }

  private postfix(): Expression {
    const { tokens } = this;
    for (let object = this.primary(); ; ) {
      if (tokens.accept(".") || tokens.accept("->"))
        object = { kind: "member", object, name: tokens.name("a member's name") };
      else if (tokens.accept("(")) object = { kind: "call", callee: object, args: this.listUntil(")") };
      else if (tokens.accept("[")) {
        object = { kind: "index", object, index: this.sequence() };
        tokens.expect("]");
      } else if (tokens.is("++") || tokens.is("--")) {
        object = {
          kind: "increment",
          operator: tokens.next().text === "++" ? "+" : "-",
          isPrefix: false,
          target: object,
        };
      } else return object;
    }
  }

  private listUntil(closer: string): Expression[] {
    const items: Expression[] = [];
    while (!this.tokens.accept(closer)) {
      if (items.length > 0 && !this.tokens.accept(",")) throw this.tokens.unexpected(`"," or "${closer}"`);
      items.push(this.assignment());
    }
    return items;
  }

  private primary(): Expression {
    const { tokens } = this;
    const { kind, literal } = tokens.peek();
    if (literal) {
      tokens.next();
      return literal;
    }
    if (kind === "special") return { kind: "special", name: tokens.next().text };
    if (tokens.accept("{")) return { kind: "list", items: this.listUntil("}") };
    if (tokens.accept("(")) {
      const inner = this.sequence();
      tokens.expect(")");
      return inner;
    }
    const parts = [tokens.is("::") ? "" : tokens.name("a value")];
    while (tokens.accept("::")) parts.push(tokens.name("a name"));
    const name = parts.pop() ?? "";
    return { kind: "name", name, container: parts.length > 0 ? parts.join("::") : undefined };
  }
}
