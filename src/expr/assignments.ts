import { HaltpointError } from "../base/errors.js";
import { isStrict } from "../symbols/primitives.js";
import { C, concrete, type Type } from "../symbols/types.js";
import { plainOperand } from "../values/comparing.js";
import { convert, decayed, isInteger, isNumber } from "../values/conversions.js";
import { viewOf } from "../values/formatters/registry.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";
import { type Evaluation, type Node, refuseIfReadOnly } from "./evaluation.js";
import type { ArithmeticOperator, Expression } from "./syntax/tree.js";
import { ValueHistory } from "./value-history.js";

export class Assignments {
  constructor(
    private readonly evaluation: Evaluation,
    private readonly calculate: (operator: ArithmeticOperator, left: TargetValue, right: TargetValue) => TargetValue,
  ) {}

  assign({ operator, target, source }: Node<"assign">): TargetValue {
    const { evaluation } = this;
    if (operator)
      return this.modify(target, (old) => this.calculate(operator, old, evaluation.operand(source))).updated;
    if (this.isConvenience(target)) return this.setConvenience(target.name, evaluation.evaluate(source));
    const place = this.place(target);
    return this.store(place, this.valueFor(place.type, source));
  }

  increment({ operator, isPrefix, target }: Node<"increment">): TargetValue {
    const one = TargetValue.fromInteger(this.evaluation.host, C.int, 1n);
    const { old, updated } = this.modify(target, (value) => this.calculate(operator, value, one));
    return isPrefix ? updated : old;
  }

  /** `{1, 2}` as an array or a struct. What it leaves out is zero. */
  initialise(type: Type, { items }: Node<"list">): TargetValue {
    const { host } = this.evaluation;
    const shape = concrete(type);
    const room = shape.kind === "array" ? (shape.length ?? 0) : shape.kind === "struct" && shape.members.length;
    if (room === false || items.length > room)
      throw new HaltpointError(`${typeName(type)} cannot hold these ${items.length} values.`);
    const whole = TargetValue.scratch(host, type);
    items.forEach((item, index) => {
      const part = shape.kind === "struct" ? whole.memberValue(shape.members[index]) : whole.element(BigInt(index));
      part.write(this.valueFor(part.type, item).bytes());
    });
    return TargetValue.fromBytes(host, type, whole.bytes());
  }

  private valueFor(type: Type, source: Expression): TargetValue {
    const { evaluation } = this;
    const shape = concrete(type);
    if (source.kind === "string" && !isStrict(shape.language) && shape.kind === "pointer")
      return convert(this.allocate(evaluation.evaluate(source)), type);
    if (source.kind === "string" && shape.kind === "struct")
      throw new HaltpointError(
        `A literal cannot be assigned to a ${typeName(type)}: the program would have to allocate it.`,
      );
    if (source.kind === "list") return this.initialise(type, source);
    const given = evaluation.operand(source);
    const isNil = source.kind === "name" && source.name === "nil" && shape.goKind && shape.goKind !== "string";
    if (isNil) return TargetValue.scratch(given.host, type);
    const value = convert(shape.kind === "integer" || shape.kind === "float" ? plainOperand(given) : given, type);
    if (given.type.isUntyped && isInteger(given) && isInteger(value) && given.integer() !== value.integer())
      throw new HaltpointError(`${given.integer()} does not fit in ${typeName(type)}.`);
    return value;
  }

  /** A copy on the program's heap, since a pointer must have somewhere to point. It is never freed. */
  private allocate(value: TargetValue): TargetValue {
    const { evaluation } = this;
    if (evaluation.isDry) return TargetValue.at(evaluation.host, value.type, 0n);
    const size: Expression = { kind: "integer", value: BigInt(value.type.size), type: C.unsignedLong };
    const operand: Expression = { kind: "call", callee: { kind: "name", name: "malloc", container: "" }, args: [size] };
    const block = evaluation.evaluate({ kind: "cast", type: C.unsignedLong, operand });
    const copy = TargetValue.at(evaluation.host, value.type, block.integer());
    copy.write(value.bytes());
    return copy;
  }

  private modify(
    target: Expression,
    change: (old: TargetValue) => TargetValue,
  ): { old: TargetValue; updated: TargetValue } {
    const place = this.place(target);
    const old = this.evaluation.loaded(place).captured();
    const result = change(old);
    const updated = this.isConvenience(target)
      ? this.setConvenience(target.name, result)
      : this.store(place, convert(result, place.type));
    return { old, updated };
  }

  private place(target: Expression): TargetValue {
    const { evaluation } = this;
    const owners: Expression[] = [];
    for (let node = target; node.kind === "member"; node = node.object) owners.push(node.object);
    const root = owners.at(-1) ?? target;
    const isCopy = root.kind === "special" && ValueHistory.isHistoryName(root.name);
    if (isCopy && owners.every((owner) => concrete(evaluation.typeOf(owner)).kind === "struct"))
      throw new HaltpointError("A value in the history is a copy, and cannot be changed.");
    const place = evaluation.evaluate(target);
    const { shape } = place;
    if (shape.kind !== "struct" || evaluation.isDry) return place;
    // An atomic stands for its number. Copying the bytes of a container would give its memory two owners.
    const view = shape.goKind ? undefined : viewOf(place);
    const content = view?.content?.model;
    if (content && isNumber(content) && content.type.size === shape.size) return content;
    if (
      shape.scope?.isPassedByReference() ||
      (view && !view.fields && shape.language === "rust" && !/^[&*]/.test(shape.name ?? ""))
    )
      throw new HaltpointError(`A ${typeName(place.type)} cannot be assigned byte for byte. Change its parts instead.`);
    return place;
  }

  private store(place: TargetValue, value: TargetValue): TargetValue {
    const { evaluation } = this;
    if (evaluation.isDry) return place;
    refuseIfReadOnly(evaluation, "change the program's state");
    place.write(value.bytes());
    evaluation.context.onWrite?.();
    // A bit field may have cut the value short.
    return place.bitSize ? place.captured() : TargetValue.fromBytes(evaluation.host, place.type, value.bytes());
  }

  private isConvenience(node: Expression): node is Node<"special"> {
    return (
      node.kind === "special" && !ValueHistory.isHistoryName(node.name) && !this.evaluation.names.register(node.name)
    );
  }

  private setConvenience(name: string, value: TargetValue): TargetValue {
    const { evaluation } = this;
    const copy = value.shape.kind === "function" ? decayed(value) : value.captured();
    if (evaluation.isDry) return copy;
    refuseIfReadOnly(evaluation, `change $${name}`);
    evaluation.context.history.variables.set(name, copy);
    return copy;
  }
}
