import { HaltpointError } from "../base/errors.js";
import { alignmentOf, arrayOf, C, concrete, type Type, type TypeTag } from "../symbols/types.js";
import { typeName } from "../values/type-names.js";
import { strideOf, TargetValue, type ValueHost } from "../values/value.js";
import { BUILTINS } from "./builtins.js";
import { commonType, complexParts, convert, decayed, isInteger, isNumber, isTrue } from "./conversions.js";
import { Names, type Viewpoint } from "./names.js";
import { calculate, calculateUnary, compare, isComparison, truthValue } from "./operators.js";
import { type ParseContext, parse } from "./parser.js";
import type { Expression } from "./syntax.js";
import { checkedArray } from "./type-parser.js";
import { ValueHistory } from "./value-history.js";

/** Runs a function in the target. `resultType` is from a cast around the call, for a function without debug information. */
export type FunctionCaller = (callee: TargetValue, args: readonly TargetValue[], resultType?: Type) => TargetValue;

export interface EvaluationContext extends Viewpoint {
  readonly history: ValueHistory;
  readonly call?: FunctionCaller;
  /** Told after the target's memory or registers were changed. */
  readonly onWrite?: () => void;
}

type Node<Kind extends Expression["kind"]> = Extract<Expression, { kind: Kind }>;

export class Evaluator implements ParseContext {
  readonly names: Names;
  private readonly host: ValueHost;
  /** While only a type is wanted, as under `sizeof`: nothing is changed, and operands are stand-ins that are not read. */
  private isDry = false;

  constructor(private readonly context: EvaluationContext) {
    this.names = new Names(context);
    this.host = context.space;
  }

  parse(source: string): Expression {
    return parse(source, this);
  }

  typeNamed(name: string, tag: TypeTag): Type | undefined {
    return this.names.typeNamed(name, tag);
  }

  typeOf(expression: Expression): Type {
    return expression.kind === "type" ? expression.type : this.dryRun(expression).type;
  }

  constant(expression: Expression): bigint {
    return this.integer(this.evaluate(expression), "A length");
  }

  evaluate(expression: Expression): TargetValue {
    const value = this.dispatch(expression);
    // A C++ reference stands for what it refers to.
    return value.shape.kind === "pointer" && value.shape.sigil !== "*" ? this.loaded(value).element(0n) : value;
  }

  private dispatch(node: Expression): TargetValue {
    const { host } = this;
    switch (node.kind) {
      case "integer":
        return TargetValue.fromInteger(host, node.type, node.value);
      case "float":
        return TargetValue.fromReal(host, node.type, node.value);
      case "string":
        return TargetValue.fromBytes(host, arrayOf(node.element, node.bytes.length / node.element.size), node.bytes);
      case "name":
        return this.names.value(node.name, node.container);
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
        return this.assign(node);
      case "increment":
        return this.increment(node);
      case "conditional":
        return this.conditional(node);
      case "cast":
        return this.cast(node);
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
      case "member": {
        // `.` and `->` are interchangeable, as in gdb.
        const object = this.operand(node.object);
        return (object.shape.kind === "pointer" || object.shape.kind === "array" ? object.element(0n) : object).member(
          node.name,
        );
      }
      case "index": {
        const [first, second] = [this.operand(node.object), this.operand(node.index)];
        const [object, index] = isInteger(first) && !isInteger(second) ? [second, first] : [first, second];
        return object.element(this.isDry ? 0n : this.integer(index, "An index"));
      }
      case "call":
        return this.call(node);
      case "list":
        return this.initialise(arrayOf(node.items[0] ? this.typeOf(node.items[0]) : C.int, node.items.length), node);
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

  /** Evaluates something whose contents are about to be used. */
  private operand(expression: Expression): TargetValue {
    return this.loaded(this.evaluate(expression));
  }

  private loaded(value: TargetValue): TargetValue {
    if (!this.isDry) return value;
    const { host, type, shape, bitSize } = value;
    if (shape.kind === "array" || shape.kind === "function") return TargetValue.at(host, type, 0n);
    if (shape.kind === "struct" || shape.kind === "opaque" || shape.kind === "void") return value;
    const one = convert(TargetValue.fromInteger(host, C.int, 1n), type);
    return bitSize ? one.memberValue({ name: undefined, type, bitOffset: 0, bitSize, isBase: false }) : one;
  }

  private integer(value: TargetValue, what: string): bigint {
    if (!isInteger(value)) throw new HaltpointError(`${what} must be an integer, and this is ${typeName(value.type)}.`);
    return value.integer();
  }

  private special(name: string): TargetValue {
    const value = this.names.register(name) ?? this.context.history.get(name)?.movedTo(this.host);
    return value ?? TargetValue.fromBytes(this.host, C.void, new Uint8Array());
  }

  private unary({ operator, operand }: Node<"unary">): TargetValue {
    if (operator === "&") {
      const value = this.evaluate(operand);
      return (this.isDry && !value.bitSize ? TargetValue.at(this.host, value.type, 0n) : value).pointer();
    }
    const value = this.operand(operand);
    if (operator === "!") return truthValue(value, !isTrue(value));
    if (operator === "__real__" || operator === "__imag__") return complexParts(value)[operator === "__real__" ? 0 : 1];
    if (operator !== "*") return calculateUnary(operator, value);
    // A bare address is taken to point to an int, as in gdb.
    if (isInteger(value)) return TargetValue.at(this.host, C.int, value.integer());
    return value.shape.kind === "function" ? value : value.element(0n);
  }

  private binary({ operator, left, right }: Node<"binary">): TargetValue {
    if (operator === "@") return this.repeat(this.evaluate(left), right);
    const first = this.operand(left);
    if (operator === ",") return this.evaluate(right);
    if (operator === "&&" || operator === "||") {
      const isDecided = isTrue(first) === (operator === "||") && !this.isDry;
      return truthValue(first, isDecided ? operator === "||" : isTrue(this.operand(right)));
    }
    // The right side may assign to the left, so the left is read first.
    const settled = right.kind === "integer" || right.kind === "name" ? first : first.captured();
    const second = this.operand(right);
    return isComparison(operator) ? compare(operator, settled, second) : calculate(operator, settled, second);
  }

  /** `p[0]@n`. For a pointer or an array, `array@n` means its first elements. */
  private repeat(left: TargetValue, count: Expression): TargetValue {
    const length = this.withDryness(this.isDry && this.context.machine === undefined, () =>
      this.integer(this.operand(count), "A count"),
    );
    const first = left.shape.kind === "array" ? left.element(0n) : left;
    const address = this.isDry ? 0n : first.address;
    if (address === undefined) throw new HaltpointError("Only a value in memory can be extended with @.");
    return TargetValue.at(this.host, checkedArray(first.type, length), address);
  }

  private conditional({ test, whenTrue, whenFalse }: Node<"conditional">): TargetValue {
    const [chosen, other] = isTrue(this.operand(test)) ? [whenTrue, whenFalse] : [whenFalse, whenTrue];
    const value = this.operand(chosen);
    const alternative = this.dryRun(other);
    if (isNumber(value) && isNumber(alternative)) {
      return value.shape === alternative.shape && value.shape.kind === "enum"
        ? value
        : convert(value, commonType(value, alternative));
    }
    return isInteger(value) && alternative.shape.kind === "pointer" ? convert(value, alternative.type) : value;
  }

  private cast({ type, operand }: Node<"cast">): TargetValue {
    if (operand.kind === "list") return this.initialise(type, operand);
    return convert(operand.kind === "call" ? this.loaded(this.call(operand, type)) : this.operand(operand), type);
  }

  /** `{1, 2}` as an array or a struct. What it leaves out is zero. */
  private initialise(type: Type, { items }: Node<"list">): TargetValue {
    const shape = concrete(type);
    const room = shape.kind === "array" ? (shape.length ?? 0) : shape.kind === "struct" && shape.members.length;
    if (room === false || items.length > room)
      throw new HaltpointError(`${typeName(type)} cannot hold these ${items.length} values.`);
    const whole = TargetValue.scratch(this.host, type);
    items.forEach((item, index) => {
      const part = shape.kind === "struct" ? whole.memberValue(shape.members[index]) : whole.element(BigInt(index));
      part.write(this.valueFor(part.type, item).bytes());
    });
    return TargetValue.fromBytes(this.host, type, whole.bytes());
  }

  private valueFor(type: Type, source: Expression): TargetValue {
    if (source.kind === "string" && concrete(type).kind === "pointer") {
      return convert(this.allocate(this.evaluate(source)), type);
    }
    return source.kind === "list" ? this.initialise(type, source) : convert(this.operand(source), type);
  }

  /** A copy on the program's heap, since a pointer must have somewhere to point. It is never freed. */
  private allocate(value: TargetValue): TargetValue {
    if (this.isDry) return TargetValue.at(this.host, value.type, 0n);
    const size: Expression = { kind: "integer", value: BigInt(value.type.size), type: C.unsignedLong };
    const block = this.call(
      { kind: "call", callee: { kind: "name", name: "malloc", container: "" }, args: [size] },
      C.unsignedLong,
    );
    const copy = TargetValue.at(this.host, value.type, block.integer());
    copy.write(value.bytes());
    return copy;
  }

  private assign({ operator, target, source }: Node<"assign">): TargetValue {
    if (operator) return this.modify(target, (old) => calculate(operator, old, this.operand(source))).updated;
    if (this.isConvenience(target)) return this.setConvenience(target.name, this.evaluate(source));
    const place = this.place(target);
    return this.store(place, this.valueFor(place.type, source));
  }

  private increment({ operator, isPrefix, target }: Node<"increment">): TargetValue {
    const { old, updated } = this.modify(target, (value) =>
      calculate(operator, value, TargetValue.fromInteger(this.host, C.int, 1n)),
    );
    return isPrefix ? updated : old;
  }

  private modify(
    target: Expression,
    change: (old: TargetValue) => TargetValue,
  ): { old: TargetValue; updated: TargetValue } {
    const place = this.place(target);
    const old = this.loaded(place).captured();
    const result = change(old);
    const updated = this.isConvenience(target)
      ? this.setConvenience(target.name, result)
      : this.store(place, convert(result, place.type));
    return { old, updated };
  }

  private place(target: Expression): TargetValue {
    let root = target;
    while (root.kind === "member" && this.dryRun(root.object).shape.kind === "struct") root = root.object;
    if (root.kind === "special" && ValueHistory.isHistoryName(root.name)) {
      throw new HaltpointError("A value in the history is a copy, and cannot be changed.");
    }
    return this.evaluate(target);
  }

  private store(place: TargetValue, value: TargetValue): TargetValue {
    if (this.isDry) return place;
    place.write(value.bytes());
    this.context.onWrite?.();
    // A bit field may have cut the value short.
    return place.bitSize ? place.captured() : TargetValue.fromBytes(this.host, place.type, value.bytes());
  }

  private isConvenience(node: Expression): node is Node<"special"> {
    return node.kind === "special" && !ValueHistory.isHistoryName(node.name) && !this.names.register(node.name);
  }

  private setConvenience(name: string, value: TargetValue): TargetValue {
    const copy = value.shape.kind === "function" ? decayed(value) : value.captured();
    if (!this.isDry) this.context.history.variables.set(name, copy);
    return copy;
  }

  private call({ callee, args }: Node<"call">, resultType?: Type): TargetValue {
    const name =
      callee.kind === "special" ? `$${callee.name}` : callee.kind === "name" && !callee.container && callee.name;
    const builtin = name ? BUILTINS.get(name) : undefined;
    const values = args.map((argument) => this.evaluate(argument).captured());
    if (builtin) {
      if (builtin.arity !== args.length)
        throw new HaltpointError(`${name} takes ${builtin.arity} arguments, not ${args.length}.`);
      const empty = (): TargetValue => TargetValue.scratch(this.host, arrayOf(C.char, 1));
      return builtin.call(this.isDry ? values.map(empty) : values);
    }
    const target = this.operand(callee);
    const routine = target.shape.kind === "pointer" ? target.element(0n) : target;
    if (routine.shape.kind !== "function")
      throw new HaltpointError(`A value of type ${typeName(target.type)} cannot be called.`);
    if (this.isDry) return TargetValue.at(this.host, resultType ?? routine.shape.result, 0n);
    if (!this.context.call) throw new HaltpointError("Calling a function needs a stopped thread.");
    return this.context.call(routine, values, resultType);
  }
}
