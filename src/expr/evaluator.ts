import { attempt, HaltpointError } from "../base/errors.js";
import type { Language } from "../symbols/language.js";
import { nameMatches } from "../symbols/names/matching.js";
import { nativeText, nativeType, nativeTypeOfNumber } from "../symbols/native-types.js";
import { isStrict } from "../symbols/primitives.js";
import { alignmentOf, arrayOf, C, pointerTo, type Type, type TypeTag } from "../symbols/types.js";
import { elementOf, fieldOf, integerIn, optionalField, pointeeOf, sliceOf } from "../values/access.js";
import { plainOperand } from "../values/comparing.js";
import { commonType, complexParts, convert, isInteger, isNumber } from "../values/conversions.js";
import { viewOf } from "../values/formatters/registry.js";
import { relatedObject } from "../values/inheritance.js";
import { isPolymorphic, pathsToParts } from "../values/members.js";
import { typeName } from "../values/type-names.js";
import { strideOf, TargetValue, type ValueHost } from "../values/value.js";
import { Assignments } from "./assignments.js";
import { Calls } from "./calls.js";
import { asserted, cast, stringLiteralType } from "./casts.js";
import {
  type Evaluation,
  type EvaluationContext,
  type Node,
  needsContents,
  UndeterminedTypeError,
} from "./evaluation.js";
import { Names } from "./names.js";
import { Operations } from "./operations.js";
import { isComparison } from "./operators.js";
import { checkedArray } from "./syntax/c-types.js";
import type { ParseContext } from "./syntax/grammar.js";
import { parse } from "./syntax/parse.js";
import type { Expression } from "./syntax/tree.js";

export class Evaluator implements Evaluation, ParseContext {
  readonly names: Names;
  readonly host: ValueHost;
  readonly language: Language;
  readonly operations: Operations;
  isDry = false;
  private readonly calls: Calls;

  constructor(readonly context: EvaluationContext) {
    this.names = new Names(context, context.language);
    this.language = this.names.language;
    this.host = context.space;
    this.calls = new Calls(this);
    this.operations = new Operations(this, this.calls);
  }

  parse(source: string): Expression {
    return parse(source, this);
  }

  typeNamed(name: string, tag?: TypeTag): Type | undefined {
    return this.names.typeNamed(name, tag);
  }

  native<T extends Type>(type: T): T {
    return nativeType(type, this.host.architecture);
  }

  kindOf(name: string): "variable" | "other" | undefined {
    const kind = this.names.lookup.meaningOf(name)?.found.kind;
    return kind && (kind === "variable" ? kind : "other");
  }

  /** Changes nothing, and reads only where a container's contents decide the type. */
  typeOf(expression: Expression): Type {
    if (expression.kind === "type") return expression.type;
    try {
      return this.dryRun(expression).type;
    } catch (error) {
      if (!needsContents(error)) throw error;
      return new Evaluator({ ...this.context, isReadOnly: true }).evaluate(expression).type;
    }
  }

  /** Throws if the expression can make no sense here, whatever the program's variables hold. */
  check(expression: Expression): void {
    try {
      this.dryRun(expression);
    } catch (error) {
      if (!needsContents(error)) throw error;
    }
  }

  constant(expression: Expression): bigint {
    return integerIn(this.evaluate(expression), "A length");
  }

  evaluate(expression: Expression): TargetValue {
    const value = this.dispatch(expression);
    // A C++ reference stands for what it refers to.
    return value.shape.kind === "pointer" && value.shape.sigil !== "*" ? this.loaded(value).element(0n) : value;
  }

  operand(expression: Expression): TargetValue {
    return this.loaded(this.evaluate(expression));
  }

  loaded(value: TargetValue): TargetValue {
    if (!this.isDry) return value;
    const { host, type, shape, bitSize } = value;
    if (shape.kind === "array" || shape.kind === "function") return TargetValue.at(host, type, 0n);
    if (shape.kind === "struct" || shape.kind === "opaque" || shape.kind === "void" || shape.isUntyped) return value;
    const one = convert(TargetValue.fromInteger(host, C.int, 1n), type);
    return bitSize ? one.memberValue({ name: undefined, type, bitOffset: 0, bitSize, isBase: false }) : one;
  }

  private get assignments(): Assignments {
    return new Assignments(this, (operator, left, right) => this.operations.calculate(operator, left, right));
  }

  private dispatch(node: Expression): TargetValue {
    const { host } = this;
    switch (node.kind) {
      case "integer":
        return TargetValue.fromInteger(host, nativeTypeOfNumber(node.type, node.value, host.architecture), node.value);
      case "float":
        return TargetValue.fromReal(host, this.native(node.type), node.value);
      case "string": {
        const element = this.native(node.element);
        const bytes = nativeText(node.bytes, node.element, element);
        const type = arrayOf(element, bytes.length / element.size);
        return TargetValue.fromBytes(
          host,
          isStrict(element.language) ? stringLiteralType(type, element.language) : type,
          bytes,
        );
      }
      case "value":
        return node.value;
      case "name":
        return this.names.value(node.name, node.container);
      case "linked":
        return this.names.linked(node.table, node.name);
      case "special":
        return this.special(node.name);
      case "type":
        throw new HaltpointError(
          `${typeName(node.type)} is a type, and a value is needed here. Use \`ptype\` to see a type.`,
        );
      case "unary":
        return this.unary(node);
      case "binary":
        return this.binary(node);
      case "assign":
        return this.assignments.assign(node);
      case "increment":
        return this.assignments.increment(node);
      case "conditional":
        return this.conditional(node);
      case "cast":
        return this.cast(node);
      case "assertion":
        return this.isDry ? TargetValue.at(host, node.type, 0n) : asserted(this.evaluate(node.operand), node.type);
      case "object-at":
        return TargetValue.at(host, node.type, convert(this.operand(node.address), C.unsignedLong).integer());
      case "measure": {
        const type = this.typeOf(node.operand);
        return TargetValue.fromInteger(
          host,
          C.unsignedLong,
          BigInt(node.what === "size" ? strideOf(type) : alignmentOf(type)),
        );
      }
      case "member":
        return this.member(node);
      case "index":
        return this.index(node);
      case "slice":
        return this.slice(node);
      case "call":
        return this.call(node);
      case "list":
        return this.assignments.initialise(
          arrayOf(node.items[0] ? this.typeOf(node.items[0]) : C.int, node.items.length),
          node,
        );
    }
  }

  private dryRun(expression: Expression): TargetValue {
    return this.withDryness(true, () => this.evaluate(expression));
  }

  private withDryness<T>(isDry: boolean, work: () => T): T {
    const before = this.isDry;
    this.isDry = isDry;
    try {
      return work();
    } finally {
      this.isDry = before;
    }
  }

  /** In a dry run, what a formatter would give cannot be known. */
  private needContentsOf(value: TargetValue): void {
    const isPlain = !isStrict(value.shape.language) && (value.shape.kind !== "struct" || !viewOf(value));
    if (this.isDry && !isPlain) throw new UndeterminedTypeError();
  }

  private special(name: string): TargetValue {
    const value = this.names.register(name) ?? this.context.history.get(name)?.movedTo(this.host);
    return value ?? TargetValue.fromBytes(this.host, C.void, new Uint8Array());
  }

  private call(node: Node<"call">, resultType?: Type): TargetValue {
    return this.calls.call(node, (member) => this.objectOf(member), resultType);
  }

  /** The object before a member's name. On C's pointers `.` and `->` are interchangeable, as in gdb. */
  private objectOf({ object, isArrow, base }: Node<"member">): TargetValue {
    let value = this.operand(object);
    if (isArrow && value.shape.kind === "struct") {
      if (this.isDry) this.needContentsOf(value);
      value = pointeeOf(value) ?? this.calls.callOperator("->", [value]) ?? value;
    }
    const { kind, language } = value.shape;
    if ((kind === "pointer" || kind === "array") && !isStrict(language)) value = value.element(0n);
    if (base === undefined) return value;
    const parts = value.shape.kind === "struct" ? pathsToParts(value.shape) : [];
    const type = parts.find(({ part }) => nameMatches(base, part.name ?? ""))?.part ?? this.typeNamed(base);
    const part = type && relatedObject(value, type);
    if (!part) throw new HaltpointError(`${base} is not a base of ${typeName(value.type)}.`);
    return part;
  }

  private member(node: Node<"member">): TargetValue {
    const object = this.objectOf(node);
    const { shape } = object;
    const found = optionalField(object, node.name) ?? this.names.sharedMember(object.type, node.name);
    if (found) return found;
    const mayHaveMore = shape.kind === "struct" && (shape.variants || shape.goKind || isPolymorphic(shape));
    if (this.isDry && mayHaveMore) throw new UndeterminedTypeError();
    return fieldOf(object, node.name);
  }

  private index(node: Node<"index">): TargetValue {
    const [first, second] = [this.operand(node.object), this.operand(node.index)];
    const [object, index] = isInteger(first) && !isInteger(second) ? [second, first] : [first, second];
    if (this.isDry) this.needContentsOf(object);
    if (this.isDry && object.shape.kind !== "struct") return object.element(0n);
    const found =
      elementOf(object, index.shape.language === "rust" ? plainOperand(index) : index) ??
      this.calls.callOperator("[]", [object, index]);
    if (!found) throw new HaltpointError(`A value of type ${typeName(object.type)} has no elements.`);
    return found;
  }

  private slice({ object, start, end, isInclusive }: Node<"slice">): TargetValue {
    const value = this.operand(object);
    const [from = 0n, to] = [start, end].map(
      (bound) => bound && integerIn(plainOperand(this.operand(bound)), "A bound"),
    );
    if (this.isDry) throw new UndeterminedTypeError();
    return sliceOf(value, from, to === undefined ? to : to + BigInt(isInclusive));
  }

  private unary({ operator, operand }: Node<"unary">): TargetValue {
    if (operator === "&") return this.addressOf(this.evaluate(operand));
    const value = this.operand(operand);
    if (operator === "!") return this.operations.not(value);
    if (operator === "__real__" || operator === "__imag__") return complexParts(value)[operator === "__real__" ? 0 : 1];
    if (operator !== "*") return this.operations.unary(operator, value);
    // A bare address is taken to point to an int, as in gdb.
    if (isInteger(value)) return TargetValue.at(this.host, C.int, value.integer());
    if (value.shape.kind === "function") return value;
    if (value.shape.kind === "struct") this.needContentsOf(value);
    return pointeeOf(value) ?? this.calls.callOperator("*", [value]) ?? value.element(0n);
  }

  private addressOf(value: TargetValue): TargetValue {
    // A Rust map's key is given by reference, even if it is a literal.
    const isLiteral =
      this.language === "rust" && (value.type.isUntyped || value.shape.kind === "array") && value.address === undefined;
    if (this.isDry && !value.bitSize) return TargetValue.fromInteger(this.host, pointerTo(value.type), 0n);
    return isLiteral ? value : value.pointer();
  }

  private binary({ operator, left, right }: Node<"binary">): TargetValue {
    const { operations } = this;
    if (operator === "@") return this.repeat(this.evaluate(left), right);
    const first = this.operand(left);
    if (operator === ",") return this.evaluate(right);
    if (operator === "&&" || operator === "||") {
      const isDecided = operations.isTrue(first) === (operator === "||") && !this.isDry;
      return operations.truth(isDecided ? operator === "||" : operations.isTrue(this.operand(right)));
    }
    // The right side may assign to the left, so the left is read first.
    const settled = right.kind === "integer" || right.kind === "name" ? first : first.captured();
    const second = this.operand(right);
    return isComparison(operator)
      ? operations.compare(operator, settled, second)
      : operations.calculate(operator, settled, second);
  }

  /** `p[0]@n`. For a pointer or an array, `array@n` means its first elements. */
  private repeat(left: TargetValue, count: Expression): TargetValue {
    const length = this.withDryness(this.isDry && this.context.machine === undefined, () =>
      integerIn(this.operand(count), "A count"),
    );
    const first = left.shape.kind === "array" ? left.element(0n) : left;
    const address = this.isDry ? 0n : first.address;
    if (address === undefined) throw new HaltpointError("Only a value in memory can be extended with @.");
    return TargetValue.at(this.host, checkedArray(first.type, length), address);
  }

  private conditional({ test, whenTrue, whenFalse }: Node<"conditional">): TargetValue {
    const [chosen, other] = this.operations.isTrue(this.operand(test)) ? [whenTrue, whenFalse] : [whenFalse, whenTrue];
    const value = this.operand(chosen);
    this.check(other);
    const alternative = attempt(() => this.dryRun(other)) ?? value;
    if (isNumber(value) && isNumber(alternative))
      return value.shape === alternative.shape && value.shape.kind === "enum"
        ? value
        : convert(value, commonType(value, alternative));
    return isInteger(value) && alternative.shape.kind === "pointer" ? convert(value, alternative.type) : value;
  }

  private cast({ type, operand, style }: Node<"cast">): TargetValue {
    if (operand.kind === "list") return this.assignments.initialise(type, operand);
    const called = operand.kind === "call" ? this.call(operand, type) : undefined;
    const isReference = called?.shape.kind === "pointer" && called.shape.sigil !== "*";
    const value = called ? this.loaded(isReference ? this.loaded(called).element(0n) : called) : this.operand(operand);
    return cast(value, type, this.language, style);
  }
}
