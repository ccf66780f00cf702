// Go's expression grammar, without composite and function literals.
import { HaltpointError } from "../../base/errors.js";
import { decodeBytes } from "../../base/text.js";
import { pointerTo, type Type } from "../../symbols/types.js";
import { typeName } from "../../values/type-names.js";
import { checkedArray } from "./c-types.js";
import { Grammar, type ParseContext, precedences } from "./grammar.js";
import type { Tokens } from "./tokens.js";
import type { Expression } from "./tree.js";

const PRECEDENCE = precedences("||", "&&", "== != < <= > >=", "@", "+ - | ^", "* / % << >> & &^");

export class GoParser extends Grammar {
  constructor(tokens: Tokens, context: ParseContext) {
    super(tokens, context, PRECEDENCE);
  }

  protected typeOrExpression(): Expression {
    const type = this.typeBefore(() => this.tokens.peek().kind === "end");
    return type ? { kind: "type", type } : this.assignment();
  }

  protected unary(): Expression {
    const { tokens } = this;
    const sign = (["+", "-", "!", "^", "*", "&"] as const).find((candidate) => tokens.accept(candidate));
    if (!sign) return this.postfix();
    return { kind: "unary", operator: sign === "^" ? "~" : sign, operand: tokens.nested(() => this.unary()) };
  }

  private postfix(): Expression {
    const { tokens } = this;
    for (let object = this.primary(); ; ) {
      const operand = object;
      if (tokens.accept("(")) object = { kind: "call", callee: object, args: this.listUntil(")") };
      else if (tokens.accept("[")) object = this.closedBy("]", () => this.indexOrSlice(operand));
      else if (tokens.accept(".")) object = this.fieldOrAssertion(object);
      else return object;
    }
  }

  private fieldOrAssertion(object: Expression): Expression {
    if (!this.tokens.accept("(")) return { kind: "member", object, name: this.tokens.name("a field's name") };
    return { kind: "assertion", operand: object, type: this.closedBy(")", () => this.type()) };
  }

  private indexOrSlice(object: Expression): Expression {
    const { tokens } = this;
    const start = tokens.is(":") ? undefined : this.assignment();
    if (!tokens.accept(":") && start) return { kind: "index", object, index: start };
    return { kind: "slice", object, start, end: tokens.is("]") ? undefined : this.assignment(), isInclusive: false };
  }

  private primary(): Expression {
    const { tokens } = this;
    const type = this.typeBefore(() => tokens.accept("("));
    if (type) return { kind: "cast", type, operand: this.closedBy(")", () => this.assignment()) };
    const isPackagePath = tokens.peek().literal?.kind === "string" && tokens.is(".", 1);
    const atom = isPackagePath ? undefined : this.atom();
    if (atom) return atom;
    if (tokens.accept("(")) return this.closedBy(")", () => this.assignment());
    return { kind: "name", name: this.qualifiedName("a value") };
  }

  /** `name`, `package.name`, or `"path/to/package".name`. A variable hides a package of the same name. */
  private qualifiedName(what: string): string {
    const { tokens, context } = this;
    const { literal } = tokens.peek();
    if (literal?.kind === "string") {
      tokens.next();
      tokens.expect(".");
      return `${decodeBytes(literal.bytes)}.${tokens.name("a name")}`;
    }
    const first = tokens.name(what);
    const whole = `${first}.${tokens.peek(1).text}`;
    const isQualified =
      tokens.is(".") && tokens.peek(1).kind === "name" && context.kindOf(first) !== "variable" && context.kindOf(whole);
    if (!isQualified) return first;
    tokens.next();
    tokens.next();
    return whole;
  }

  private typeBefore(follows: () => boolean): Type | undefined {
    return this.tokens.tentatively(() => {
      const type = this.type();
      return follows() ? type : undefined;
    });
  }

  /** A slice's or a map's layout is known only if the program has that very type. */
  private type(): Type {
    const { tokens } = this;
    const inner = (): Type => tokens.nested(() => this.type());
    if (tokens.accept("(")) return this.closedBy(")", inner);
    if (tokens.accept("*")) return { ...pointerTo(inner()), language: "go" };
    if (tokens.accept("[")) {
      if (tokens.accept("]")) return this.named(`[]${typeName(inner())}`);
      const length = this.closedBy("]", () => this.context.constant(this.assignment()));
      return checkedArray(inner(), length);
    }
    if (tokens.accept("chan")) return this.named(`chan ${typeName(inner())}`);
    if (tokens.accept("any")) return this.named("interface {}");
    if (tokens.is("map") && tokens.is("[", 1)) {
      tokens.next();
      tokens.next();
      return this.named(`map[${typeName(this.closedBy("]", inner))}]${typeName(inner())}`);
    }
    const name = this.qualifiedName("a type");
    const plain = this.named(name);
    if (!tokens.accept("[")) return plain;
    const args = [inner()];
    while (tokens.accept(",")) args.push(inner());
    tokens.expect("]");
    return this.named(`${name}[${args.map((argument) => typeName(argument)).join(",")}]`);
  }

  private named(name: string): Type {
    const type = this.context.typeNamed(name);
    if (!type) throw new HaltpointError(`There is no type named "${name}".`);
    return type;
  }
}
