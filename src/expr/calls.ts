// Works out what a call means: a built-in, a formatter's method, or a function or method of the program.

import { HaltpointError } from "../base/errors.js";
import { readUnsigned } from "../base/memory.js";
import { baseName, nameParts, splitTemplate } from "../symbols/names/parts.js";
import { arrayOf, C, concrete, type FunctionType, type Method, type StructType, type Type } from "../symbols/types.js";
import { optionalField } from "../values/access.js";
import { layersOf } from "../values/contents.js";
import { mostDerived, wholeObject } from "../values/dynamic-types.js";
import { viewOf } from "../values/formatters/registry.js";
import { pathsToParts } from "../values/members.js";
import { typeName } from "../values/type-names.js";
import { TargetValue } from "../values/value.js";
import { BUILTINS } from "./builtins.js";
import { callContainerMethod, numberedPart } from "./container-methods.js";
import { type Evaluation, type Node, refuseIfReadOnly, UndeterminedTypeError } from "./evaluation.js";
import { chooseOverload, fitting } from "./overloads.js";

type Values = readonly TargetValue[];

export class Calls {
  constructor(private readonly evaluation: Evaluation) {}

  /** `objectOf` gives the object before a member's name. */
  call(
    { callee, args }: Node<"call">,
    objectOf: (member: Node<"member">) => TargetValue,
    resultType?: Type,
  ): TargetValue {
    const { evaluation } = this;
    const values = args.map((argument) => evaluation.evaluate(argument).captured());
    if (callee.kind === "member")
      return this.callMethod(objectOf(callee), callee.name, values, callee.base !== undefined);
    const result =
      callee.kind === "special"
        ? this.callBuiltin(`$${callee.name}`, values)
        : callee.kind === "name" && this.callNamed(callee, values, resultType);
    return result || this.callValue(evaluation.operand(callee), values, resultType);
  }

  /** An operator that the program defines for its own class. Undefined if it does not. */
  callOperator(operator: string, operands: Values): TargetValue | undefined {
    const [object, ...rest] = operands;
    const name = `operator${operator}`;
    if (!operands.some(({ shape }) => shape.kind === "struct" && shape.language === "c++")) return undefined;
    const own = this.callOwnMethod(object, name, rest);
    if (own) return own;
    const free = fitting(this.evaluation.names.functionsNamed(name), operands).map(({ candidate }) => candidate);
    return free.length > 0 ? this.run(chooseOverload(name, free, operands).value, operands) : undefined;
  }

  private callBuiltin(name: string, values: Values): TargetValue | undefined {
    const { host, isDry, language } = this.evaluation;
    const isMeasure = language === "go" && (name === "len" || name === "cap");
    const builtin = BUILTINS.get(name);
    const arity = isMeasure ? 1 : builtin?.arity;
    if (arity !== undefined && arity !== values.length)
      throw new HaltpointError(`${name} takes ${arity} arguments, not ${values.length}.`);
    if (!isMeasure)
      return builtin?.call(isDry ? values.map(() => TargetValue.scratch(host, arrayOf(C.char, 1))) : values);
    const measured = this.callFormatter(values[0], name, []);
    if (!measured) throw new HaltpointError(`A value of type ${typeName(values[0].type)} has no ${name}.`);
    return measured;
  }

  private callNamed({ name, container }: Node<"name">, values: Values, resultType?: Type): TargetValue | undefined {
    const { names, isDry } = this.evaluation;
    const index = container === "std" && values.length === 1 ? /^get<(\d+)>$/.exec(name)?.[1] : undefined;
    if (index && isDry) throw new UndeterminedTypeError();
    if (index) return numberedPart(values[0], Number(index));
    const builtin = container === undefined ? this.callBuiltin(name, values) : undefined;
    if (builtin) return builtin;
    const isLocal = container !== undefined || names.lookup.meaningOf(name)?.isLocal;
    for (const object of isLocal ? [] : names.implicitObjects()) {
      const result = this.callOwnMethod(object, name, values);
      if (result) return result;
    }
    const overloads = names.overloadsOf(name, container);
    return overloads.length > 0
      ? this.run(chooseOverload(name, overloads, values).value, values, resultType)
      : undefined;
  }

  private callValue(target: TargetValue, values: Values, resultType?: Type): TargetValue {
    const routine = target.shape.kind === "pointer" && !target.shape.goKind ? target.element(0n) : target;
    if (routine.shape.kind === "function" || routine.shape.goKind === "func")
      return this.run(routine, values, resultType);
    const result = this.callOperator("()", [routine, ...values]);
    if (!result) throw new HaltpointError(`A value of type ${typeName(target.type)} cannot be called.`);
    return result;
  }

  private callFormatter(object: TargetValue, name: string, values: Values): TargetValue | undefined {
    const { isDry, language } = this.evaluation;
    if (isDry && viewOf(object)) throw new UndeterminedTypeError();
    return callContainerMethod(object, name, values, language);
  }

  private callMethod(object: TargetValue, name: string, values: Values, isExact: boolean): TargetValue {
    const byFormatter = this.callFormatter(object, name, values);
    if (byFormatter) return byFormatter;
    const layers = Array.from(layersOf(object), ({ value }) => value);
    for (const layer of layers) {
      const result =
        this.callOwnMethod(layer, name, values, isExact) ?? this.callOwnMethod(mostDerived(layer), name, values);
      if (result) return result;
    }
    const field = optionalField(object, name);
    if (field) return this.callValue(field, values);
    if (object.shape.language === "go") throw goCallError();
    throw new HaltpointError(
      `There is no method "${name}" in ${typeName(layers[layers.length - 1].type)}, or the compiler did not emit it.`,
    );
  }

  private callOwnMethod(object: TargetValue, name: string, values: Values, isExact = false): TargetValue | undefined {
    const { shape, host } = object;
    if (shape.kind !== "struct" && shape.kind !== "enum") return undefined;
    if (shape.language === "rust") return this.callRustMethod(object, `${shape.name}::${name}`, values);
    const methodsOf = (part: StructType): Method[] =>
      part.scope?.methods().filter((each) => each.name === name || splitTemplate(each.name).name === name) ?? [];
    const found =
      shape.kind === "struct" ? pathsToParts(shape).find(({ part }) => methodsOf(part).length > 0) : undefined;
    if (!found) return undefined;
    const candidates = methodsOf(found.part).map((method) => {
      const parameters = method.type.parameters.slice(method.isStatic ? 0 : 1);
      return { method, type: { ...method.type, parameters } as FunctionType };
    });
    const { method } = chooseOverload(name, candidates, values);
    if (this.evaluation.isDry) return TargetValue.at(host, method.type.result, 0n);
    const slot = isExact ? undefined : method.vtableIndex;
    if (method.isVirtual && !isExact && slot === undefined) {
      const whole = wholeObject(object);
      if (whole) return this.callOwnMethod(whole, name, values, true);
      throw new HaltpointError(`${typeName(found.part)}::${name} is virtual, and this object's class is not known.`);
    }
    const adjusted = (pointer: TargetValue): TargetValue =>
      TargetValue.fromInteger(host, pointer.type, pointer.integer() + BigInt(method.thisAdjustment ?? 0));
    const self = method.isStatic ? [] : [adjusted(object.follow(found.path).pointer())];
    const entry =
      slot === undefined
        ? this.evaluation.names.entryOf(method, found.part)
        : readUnsigned(host.memory, readUnsigned(host.memory, self[0].integer()) + BigInt(8 * slot));
    if (entry === undefined)
      throw new HaltpointError(
        `${typeName(found.part)}::${name} cannot be called: the compiler inlined it, or never emitted it.`,
      );
    return this.run(TargetValue.at(host, method.type, entry), [...self, ...values]);
  }

  private callRustMethod(object: TargetValue, path: string, values: Values): TargetValue | undefined {
    const owner = nameParts(path)
      .slice(0, -1)
      .map((part) => baseName(part));
    const isReceiver = (type: Type | undefined): boolean => {
      const shape = type && concrete(type);
      return (
        shape !== undefined && typeName(shape.kind === "pointer" ? shape.target : shape) === typeName(object.shape)
      );
    };
    const method = this.evaluation.names
      .functionsNamed([...owner, baseName(path)].join("::"))
      .find(({ type }) => isReceiver(type.parameters[0]));
    if (!method) return undefined;
    if (concrete(method.type.parameters[0]).kind !== "pointer" && object.shape.kind === "struct")
      throw new HaltpointError(`${path} cannot be called: it would take ownership of the value.`);
    const self =
      object.shape.kind === "struct" || concrete(method.type.parameters[0]).kind === "pointer"
        ? object.pointer()
        : object;
    return this.run(method.value, [self, ...values]);
  }

  private run(routine: TargetValue, values: Values, resultType?: Type): TargetValue {
    const { evaluation } = this;
    const { shape } = routine;
    if (shape.kind !== "function" || shape.language === "go") throw goCallError();
    if (evaluation.isDry) return TargetValue.at(evaluation.host, resultType ?? shape.result, 0n);
    refuseIfReadOnly(evaluation, "call a function");
    if (!evaluation.context.call) throw new HaltpointError("Calling a function needs a stopped thread.");
    return evaluation.context.call(routine, values, resultType);
  }
}

function goCallError(): HaltpointError {
  return new HaltpointError(
    "Go functions cannot be called: the runtime would have to schedule them. len, cap and conversions work.",
  );
}
