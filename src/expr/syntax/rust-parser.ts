// Rust's expression grammar, without blocks, closures and macros.
import { HaltpointError } from "../../base/errors.js";
import { PRIMITIVES } from "../../symbols/primitives.js";
import { pointerTo, type Type } from "../../symbols/types.js";
import { checkedArray } from "./c-types.js";
import { Grammar, type ParseContext, precedences } from "./grammar.js";
import type { Tokens } from "./tokens.js";
import type { Expression } from "./tree.js";

const PRECEDENCE = precedences("||", "&&", "== != < <= > >=", "|", "^", "&", "<< >>", "@", "+ -", "* / %");

export class RustParser extends Grammar {
  constructor(tokens: Tokens, context: ParseContext) {
    super(tokens, context, PRECEDENCE);
  }

  protected typeOrExpression(): Expression {
    const { tokens } = this;
    const type = tokens.tentatively(() => {
      const found = this.type();
      return tokens.peek().kind === "end" ? found : undefined;
    });
    return type ? { kind: "type", type } : this.assignment();
  }

  /** `as` binds less tightly than a prefix, and more than any other operator. */
  protected unary(): Expression {
    let operand = this.prefixed();
    while (this.tokens.accept("as")) operand = { kind: "cast", type: this.type(), operand };
    return operand;
  }

  private prefixed(): Expression {
    const { tokens } = this;
    const operator = (["-", "!", "*", "&"] as const).find((candidate) => tokens.accept(candidate));
    if (!operator) return this.postfix();
    if (operator === "&") tokens.accept("mut");
    return { kind: "unary", operator, operand: tokens.nested(() => this.prefixed()) };
  }

  private postfix(): Expression {
    const { tokens } = this;
    for (let object = this.primary(); ; ) {
      if (tokens.accept("(")) object = { kind: "call", callee: object, args: this.listUntil(")") };
      else if (tokens.accept(".")) object = { kind: "member", object, name: tokens.name("a field's name or number") };
      else if (tokens.accept("[")) {
        const indexed = object;
        object = this.closedBy("]", () => this.indexOrRange(indexed));
      } else return object;
    }
  }

  private indexOrRange(object: Expression): Expression {
    const { tokens } = this;
    const start = tokens.is("..") || tokens.is("..=") ? undefined : this.assignment();
    const isInclusive = tokens.accept("..=");
    if (start && !isInclusive && !tokens.is("..")) return { kind: "index", object, index: start };
    tokens.accept("..");
    return {
      kind: "slice",
      object,
      start,
      end: tokens.is("]") && !isInclusive ? undefined : this.assignment(),
      isInclusive,
    };
  }

  private primary(): Expression {
    const { tokens } = this;
    const atom = this.atom();
    if (atom) return atom;
    if (tokens.accept("(")) return this.closedBy(")", () => this.assignment());
    if (tokens.accept("[")) return { kind: "list", items: this.listUntil("]") };
    const parts = this.path(false);
    const name = parts.pop() ?? "";
    const type = parts.length === 1 ? PRIMITIVES.rust.named.get(parts[0]) : undefined;
    if (type?.kind === "integer" && (name === "MAX" || name === "MIN")) {
      const limit = 1n << BigInt(8 * type.size - Number(type.signed));
      return { kind: "integer", type, value: name === "MAX" ? limit - 1n : type.signed ? -limit : 0n };
    }
    return { kind: "name", name, container: parts.length > 0 ? parts.join("::") : undefined };
  }

  /** In an expression, generic arguments come after `::`. */
  private path(isType: boolean): string[] {
    const { tokens } = this;
    const parts: string[] = [];
    do {
      if (tokens.is("<")) parts.push((parts.pop() ?? "") + tokens.angled());
      else parts.push(parts.length === 0 && tokens.is("::") ? "" : tokens.name(isType ? "a type" : "a value"));
      if (isType && tokens.is("<")) parts.push(parts.pop() + tokens.angled());
    } while (tokens.accept("::"));
    return parts;
  }

  private type(): Type {
    const { tokens } = this;
    const isRaw = tokens.accept("*");
    if (isRaw || tokens.accept("&")) {
      const isMutable = tokens.accept("mut");
      if (isRaw && !isMutable) tokens.expect("const");
      const target = tokens.nested(() => this.type());
      const sigil = isRaw ? `*${isMutable ? "mut" : "const"} ` : `&${isMutable ? "mut " : ""}`;
      return { ...pointerTo(target), language: "rust", name: "name" in target ? sigil + target.name : undefined };
    }
    if (tokens.accept("[")) {
      const element = this.closedBy(";", () => this.type());
      return checkedArray(
        element,
        this.closedBy("]", () => this.context.constant(this.assignment())),
      );
    }
    const primitive = tokens.is("::", 1) ? undefined : PRIMITIVES.rust.named.get(tokens.peek().text);
    const name = primitive ? tokens.next().text : this.path(true).join("::");
    const type = this.context.typeNamed(name);
    if (!type) throw new HaltpointError(`There is no type named "${name}".`);
    return type;
  }
}
