// Turns a condition into a formula for one place in the code.
//
// What must hold: where the formula gives a value, the interpreter gives the same truth, and no error. Whatever is not
// known to keep that is refused here, or leaves the formula unsure.
import {
  binary,
  choose,
  constant,
  type Formula,
  isZero,
  NotCompilableError,
  ONE,
  plus,
  provided,
  register,
  stepsOf,
  ZERO,
} from "../../arch/formula.js";
import { CancelledError, HaltpointError } from "../../base/errors.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import type { Variable } from "../../symbols/debug-info.js";
import type { FormulaLocation, FormulaPlace } from "../../symbols/location.js";
import { isStrict, PRIMITIVES } from "../../symbols/primitives.js";
import { C, isVariablyModified, pointerTo } from "../../symbols/types.js";
import type { Node } from "../evaluation.js";
import type { Evaluator } from "../evaluator.js";
import { isComparison } from "../operators.js";
import type { ComparisonOperator, Expression } from "../syntax/tree.js";
import { Arithmetic, isNonZero, ordered } from "./arithmetic.js";
import { arrayOutline, type Outline, outlineOf } from "./outlines.js";
import { refuse, refuseType, Term } from "./term.js";
import { equalsCounted, literalIn, orderOfTerminated } from "./texts.js";

const MAX_STEPS = 1500;
const MAX_INDIRECTIONS = 8;

/** `evaluator` is for that place, with no thread. The formula gives 1 or 0. */
export function compileCondition(source: string, evaluator: Evaluator, location: CodeLocation): Formula {
  try {
    const compiler = new Compiler(evaluator, location);
    const formula = compiler.truth(compiler.term(evaluator.parse(source)));
    return stepsOf(formula).size > MAX_STEPS ? refuse("it is too long") : formula;
  } catch (error) {
    if (!(error instanceof HaltpointError) || error instanceof NotCompilableError || error instanceof CancelledError)
      throw error;
    return refuse(`it cannot be read here: ${error.message.replace(/\.$/, "")}`);
  }
}

const asNode = ({ known }: Term): Expression | undefined => known && { kind: "value", value: known };

class Compiler {
  private readonly arithmetic: Arithmetic;
  private readonly isStrict: boolean;

  constructor(
    private readonly evaluator: Evaluator,
    private readonly location: CodeLocation,
  ) {
    this.arithmetic = new Arithmetic(evaluator.host, evaluator.language);
    this.isStrict = isStrict(evaluator.language);
  }

  term(node: Expression): Term {
    const term = this.dispatch(node);
    return term.shape.kind === "pointer" && term.shape.sigil !== "*" ? term.element() : term;
  }

  truth(operand: Term): Formula {
    const term = this.plain(operand);
    return isNonZero(term.shape.kind === "struct" ? (this.outline(term).pointer ?? term) : term);
  }

  private dispatch(node: Expression): Term {
    switch (node.kind) {
      case "integer":
      case "float":
      case "string":
      case "measure":
        return this.folded(node);
      case "name":
        return this.named(node);
      case "special":
        return this.register(node.name);
      case "unary":
        return this.unary(node);
      case "binary":
        return this.binary(node);
      case "conditional":
        return this.conditional(node);
      case "cast":
        return this.cast(node);
      case "member":
        return this.member(node);
      case "index":
        return this.index(this.term(node.object), this.term(node.index));
      case "call":
        return this.call(node);
      default:
        return refuse(
          node.kind === "assign" || node.kind === "increment"
            ? "it changes something"
            : "it has a kind of expression that only the debugger evaluates",
        );
    }
  }

  private folded(node: Expression): Term {
    if (node.kind === "measure" && node.operand.kind !== "type") void this.term(node.operand);
    return Term.of(this.evaluator.evaluate(node));
  }

  private named({ name, container }: Node<"name">): Term {
    const { lookup } = this.evaluator.names;
    const meaning = container === undefined ? lookup.meaningOf(name) : lookup.meaningInside(container, name);
    const variable =
      meaning && !("address" in meaning.found) && meaning.found.kind === "variable" ? meaning.found : undefined;
    if (!meaning || !variable) {
      const value = this.evaluator.names.value(name, container);
      return value.shape.kind === "function" ? Term.of(value.pointer()) : Term.of(value);
    }
    const stored = this.variable(variable, meaning.isLocal ? this.location.offset : -1, meaning.module.bias);
    // Only the interpreter knows which copy of a library's variable is in use.
    const isShared =
      !meaning.isLocal &&
      variable.isExternal &&
      variable.locateAt({ address: -1, bias: 0n, canonicalFrameAddress: () => ZERO }).kind === "memory";
    if (isShared) return Term.of(this.evaluator.names.valueOf(meaning));
    const through = (object: Term, member: string): Term =>
      (object.shape.kind === "pointer" ? object.element() : object).field(member);
    return meaning.members?.reduce(through, stored) ?? stored;
  }

  private variable(variable: Variable, address: number, bias: bigint): Term {
    const { name, type, isIndirect } = variable;
    if (isVariablyModified(type) || (type.kind === "typedef" && type.dictionaryIndex !== undefined))
      refuse(`the type of ${name} is known only in its frame`);
    const canonicalFrameAddress = (): Formula => {
      const rule = this.location.unwindPlan()?.frameRule ?? refuse("is in a frame that only the debugger can find");
      return plus(register(rule.register), rule.offset);
    };
    const found = variable.locateAt({ address, bias, canonicalFrameAddress });
    const named = (place: FormulaPlace): FormulaPlace =>
      place.kind === "absent" ? { ...place, why: `${name} ${place.why}` } : place;
    const location: FormulaLocation =
      found.kind === "pieces"
        ? { ...found, pieces: found.pieces.map((piece) => ({ ...piece, place: named(piece.place) })) }
        : named(found);
    if (location.kind === "absent") refuse(location.why);
    const term = new Term(type, location);
    return isIndirect ? term.element() : term;
  }

  private register(name: string): Term {
    const { architecture } = this.evaluator.host;
    const info =
      architecture.registers.find((each) => each.name === name) ?? refuse(`$${name} is kept in the debugger`);
    if (info.number >= architecture.unwoundRegisters) refuse(`it reads $${name}`);
    const { type } = this.evaluator.evaluate({ kind: "special", name });
    const place = info.number === architecture.pc ? constant(this.location.address) : register(info.number);
    return new Term(type, { kind: "value", value: place }, 8 * info.offset);
  }

  private outline(term: Term): Outline {
    return outlineOf(term, this.evaluator.host);
  }

  /** As an operand, a Rust reference stands for what it refers to. */
  private plain(term: Term): Term {
    const isReference = term.shape.kind === "pointer" && term.shape.language === "rust" && this.outline(term).pointer;
    return isReference ? this.plain(term.element()) : term;
  }

  /** Undefined unless it is a pointer of some kind. C's own may be null, so long as nothing is read there. */
  private pointee(term: Term): Term | undefined {
    const { pointer } = this.outline(term);
    if (pointer) return Term.at(pointer.element().type, provided(pointer.word, pointer.word));
    const isPlain =
      (term.shape.kind === "pointer" && !term.shape.goKind) ||
      (term.shape.kind === "array" && !isStrict(term.shape.language));
    return isPlain ? term.element() : undefined;
  }

  /** What a chain of pointers ends at. */
  private object(start: Term): Term {
    let term = start;
    for (let count = 0; count < MAX_INDIRECTIONS; count++) term = this.pointee(term) ?? term;
    return term;
  }

  private container(term: Term): Outline {
    const object = isStrict(term.shape.language) ? this.object(term) : term;
    return object.shape.kind === "array" && this.isStrict ? arrayOutline(object) : this.outline(object);
  }

  private boolean(value: Formula): Term {
    return Term.computed(PRIMITIVES[this.evaluator.language].truth, value);
  }

  private unary(node: Node<"unary">): Term {
    const { operator } = node;
    const term = this.term(node.operand);
    const operand = operator === "*" || operator === "&" ? undefined : asNode(term);
    if (operand) return this.folded({ ...node, operand });
    if (operator === "&") return Term.computed(pointerTo(term.type), term.address);
    if (operator === "*") return this.pointee(term) ?? refuseType(term);
    if (operator === "__real__" || operator === "__imag__") return refuseType(term);
    const plain = this.plain(term);
    const isBitwise =
      this.evaluator.language === "rust" && plain.shape.kind === "integer" && plain.shape.meaning === "number";
    if (operator === "!" && !isBitwise) return this.boolean(isZero(this.truth(term)));
    return this.arithmetic.unary(operator === "!" ? "~" : operator, plain);
  }

  private binary(node: Node<"binary">): Term {
    const { operator } = node;
    if (operator === "@" || operator === ",") return refuse(`it uses the operator ${operator}`);
    const [a, b] = [this.term(node.left), this.term(node.right)];
    const [left, right] = [asNode(a), asNode(b)];
    if (left && right) return this.folded({ ...node, left, right });
    if (operator === "&&") return this.boolean(choose(this.truth(a), this.truth(b), ZERO));
    if (operator === "||") return this.boolean(choose(this.truth(a), ONE, this.truth(b)));
    const [x, y] = [this.plain(a), this.plain(b)];
    return isComparison(operator)
      ? this.boolean(this.compare(operator, x, y))
      : this.arithmetic.calculate(operator, x, y);
  }

  private compare(operator: ComparisonOperator, a: Term, b: Term): Formula {
    const [term, fixed] = a.known ? [b, a] : [a, b];
    const literal = literalIn(fixed);
    if (term.shape.kind !== "struct" && !literal) return this.arithmetic.compare(operator, a, b);
    if (literal && term.shape.kind !== "struct" && !this.isStrict) {
      const order = orderOfTerminated(term, literal);
      return term === a ? ordered(operator, "", order, ZERO) : ordered(operator, "", ZERO, order);
    }
    const outline = this.outline(term);
    const isNull = fixed.shape.kind === "pointer" && fixed.type.isUntyped === true && outline.pointer;
    if ((operator !== "==" && operator !== "!=") || !(literal || isNull)) return refuseType(term);
    const isEqual = literal ? equalsCounted(term, outline, literal) : isZero(this.truth(term));
    return operator === "==" ? isEqual : isZero(isEqual);
  }

  private conditional({ test, whenTrue, whenFalse }: Node<"conditional">): Term {
    const [a, b] = [this.term(whenTrue), this.term(whenFalse)];
    const type = this.arithmetic.commonType(a, b);
    const [x, y] = [a, b]
      .map((term) => this.arithmetic.convert(term, type))
      .map((term) => (term.isInteger ? term.word : term.real));
    return Term.computed(type, choose(this.truth(this.term(test)), x, y));
  }

  private cast(node: Node<"cast">): Term {
    const term = this.term(node.operand);
    const operand = asNode(term);
    if (node.style === "dynamic_cast") refuse("it uses dynamic_cast");
    return operand && term.shape.kind !== "pointer"
      ? this.folded({ ...node, operand })
      : this.arithmetic.convert(term, node.type);
  }

  private member({ object, name, base }: Node<"member">): Term {
    const owner = this.object(this.term(object));
    if (base !== undefined || this.outline(owner).length) return refuseType(owner);
    return owner.optionalField(name) ?? refuse(`${name} is not simply a member of its object`);
  }

  private index(object: Term, given: Term): Term {
    const index = this.plain(given);
    if (!index.isInteger) return refuseType(object);
    if (!isStrict(object.shape.language) && object.shape.kind !== "struct") return object.element(index.word);
    const { first, length } = this.container(object);
    if (!first || !length) return refuseType(object);
    const position = provided(binary("u<", index.word, length), index.word);
    return Term.computed(pointerTo(first.type), first.address).element(position);
  }

  private call({ callee, args }: Node<"call">): Term {
    const { language } = this.evaluator;
    const name = callee.kind === "special" ? `$${callee.name}` : "name" in callee ? callee.name : "";
    const isPlainCall = callee.kind === "special" || (callee.kind === "name" && callee.container === undefined);
    if (isPlainCall && (name === "strcmp" || name === "$_streq") && args.length === 2) {
      const [a, b] = args.map((each) => this.term(each));
      const [term, literal] = a.known ? [b, literalIn(a)] : [a, literalIn(b)];
      const order = orderOfTerminated(
        term,
        literal ?? refuse("it compares two strings, neither of which is a literal"),
      );
      return Term.computed(C.int, name === "$_streq" ? isZero(order) : term === a ? order : binary("-", ZERO, order));
    }
    const isGoLength = isPlainCall && language === "go" && name === "len" && args.length === 1;
    const isMeasure = callee.kind === "member" && args.length === 0 && /^(size|length|len|(is_)?empty)$/.test(name);
    const object = isGoLength ? this.term(args[0]) : isMeasure ? this.term(callee.object) : undefined;
    const { length } = object ? this.container(this.object(object)) : {};
    if (!length) return refuse("it calls a function");
    const { boolean, count } = PRIMITIVES[language];
    return name.endsWith("empty") ? Term.computed(boolean, isZero(length)) : Term.computed(count, length);
  }
}
