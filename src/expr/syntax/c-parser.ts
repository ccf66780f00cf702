// The expression grammar of C and C++, with gdb's `'file.c'::name` and `{type} address`.
import { qualifiedName } from "./c-names.js";
import { TypeParser } from "./c-types.js";
import { Grammar, type ParseContext, precedences } from "./grammar.js";
import type { Tokens } from "./tokens.js";
import type { CastStyle, Expression, UnaryOperator } from "./tree.js";

const PRECEDENCE = precedences("||", "&&", "|", "^", "&", "== !=", "< <= > >=", "<< >>", "@", "+ -", "* / %");
const UNARY: readonly UnaryOperator[] = ["+", "-", "~", "!", "*", "&", "__real__", "__imag__"];
const CASTS: readonly CastStyle[] = ["static_cast", "dynamic_cast", "reinterpret_cast", "const_cast"];

export class CParser extends Grammar {
  private readonly types: TypeParser;

  constructor(tokens: Tokens, context: ParseContext) {
    super(tokens, context, PRECEDENCE);
    this.types = new TypeParser(tokens, context, {
      typeOfOperand: () => context.typeOf(this.parenthesised()),
      constant: () => context.constant(this.assignment()),
    });
  }

  protected typeOrExpression(): Expression {
    return this.types.startsType() ? { kind: "type", type: this.types.parse() } : this.sequence();
  }

  protected override operation(): Expression {
    const test = this.binary(0);
    if (!this.tokens.accept("?")) return test;
    const whenTrue = this.sequence();
    this.tokens.expect(":");
    return { kind: "conditional", test, whenTrue, whenFalse: this.tokens.nested(() => this.operation()) };
  }

  protected unary(): Expression {
    const { tokens, types } = this;
    const operand = (): Expression => tokens.nested(() => this.unary());
    const operator = UNARY.find((candidate) => tokens.accept(candidate));
    if (operator) return { kind: "unary", operator, operand: operand() };
    if (tokens.is("++") || tokens.is("--"))
      return {
        kind: "increment",
        operator: tokens.next().text === "++" ? "+" : "-",
        isPrefix: true,
        target: operand(),
      };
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

  private parenthesised(): Expression {
    this.tokens.expect("(");
    return this.closedBy(")", () => this.typeOrExpression());
  }

  private sequence(): Expression {
    let left = this.assignment();
    while (this.tokens.accept(",")) left = { kind: "binary", operator: ",", left, right: this.assignment() };
    return left;
  }

  private postfix(): Expression {
    const { tokens } = this;
    for (let object = this.primary(); ; ) {
      if (tokens.is(".") || tokens.is("->")) {
        const isArrow = tokens.next().text === "->";
        const parts = qualifiedName(tokens, this.context, "a member's name");
        object = { kind: "member", object, isArrow, name: parts.pop() ?? "", base: parts.join("::") || undefined };
      } else if (tokens.accept("(")) object = { kind: "call", callee: object, args: this.listUntil(")") };
      else if (tokens.accept("[")) {
        object = { kind: "index", object, index: this.sequence() };
        tokens.expect("]");
      } else if (tokens.is("++") || tokens.is("--"))
        object = {
          kind: "increment",
          operator: tokens.next().text === "++" ? "+" : "-",
          isPrefix: false,
          target: object,
        };
      else return object;
    }
  }

  private primary(): Expression {
    const { tokens, types } = this;
    const atom = this.atom();
    if (atom) return atom;
    if (tokens.accept("{")) return { kind: "list", items: this.listUntil("}") };
    if (tokens.accept("(")) {
      const inner = this.sequence();
      tokens.expect(")");
      return inner;
    }
    const style = tokens.is("<", 1) ? CASTS.find((word) => tokens.accept(word)) : undefined;
    if (style) {
      tokens.expect("<");
      const type = this.closedBy(">", () => types.parse());
      return { kind: "cast", style, type, operand: this.parenthesised() };
    }
    const converted = types.beforeArguments();
    if (converted) return { kind: "cast", type: converted, operand: this.parenthesised() };
    const parts = qualifiedName(tokens, this.context, "a value");
    const name = parts.pop() ?? "";
    return { kind: "name", name, container: parts.length > 0 ? parts.join("::") : undefined };
  }
}
