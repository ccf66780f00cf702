import { attempt, CancelledError, HaltpointError } from "../base/errors.js";
import { readUnsigned } from "../base/memory.js";
import { functionOf, type Scope, type Variable } from "../symbols/debug-info.js";
import type { FrameContext } from "../symbols/location.js";
import { LAMBDA } from "../symbols/names/parts.js";
import type { MachineFrame } from "../symbols/stack/machine-frame.js";
import { concrete, type StructType, type Type, typeInFrame } from "../symbols/types.js";
import { describedType } from "./dynamic-types.js";
import { AbsentHome, homeAt } from "./homes.js";
import { TargetValue, type ValueHost } from "./value.js";

/** If a value cannot be found, it says why when it is read. */
export function orAbsent(host: ValueHost, type: Type, find: () => TargetValue): TargetValue {
  try {
    return find();
  } catch (error) {
    if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
    return new TargetValue(host, type, new AbsentHome(error));
  }
}

export function declaredType({ type, isIndirect }: Variable): Type {
  const shape = isIndirect ? concrete(type) : undefined;
  return shape?.kind === "pointer" ? shape.target : type;
}

/** A variable's value in a frame. `scope` is where it is seen from, if it is a local. */
export function readVariable(variable: Variable, frame: FrameContext, host: ValueHost, scope?: Scope): TargetValue {
  return orAbsent(host, declaredType(variable), () => {
    const type = (scope && instantiated(variable.type, scope, frame, host)) ?? typeInFrame(variable.type, frame);
    const stored = new TargetValue(host, type, homeAt(variable.locate(frame), frame));
    return variable.isIndirect ? stored.element(0n) : stored;
  });
}

/** One copy of a generic Go function serves all types of one shape. Its dictionary says which they are in this call. */
function instantiated(type: Type, scope: Scope, frame: FrameContext, host: ValueHost): Type | undefined {
  const index = type.kind === "typedef" ? type.dictionaryIndex : undefined;
  const dictionary = index === undefined ? undefined : functionOf(scope).variables.find(({ name }) => name === ".dict");
  const slot = (from: Variable): bigint => readVariable(from, frame, host).integer() + 8n * BigInt(index ?? 0);
  const descriptor = dictionary && attempt(() => readUnsigned(host.memory, slot(dictionary)));
  const actual = descriptor ? describedType(host, "go", descriptor) : undefined;
  return actual?.size === type.size ? actual : undefined;
}

/** The scopes from a block out to its function. */
export function scopesOutwards(innermost: Scope | undefined): Scope[] {
  const scopes: Scope[] = [];
  for (let scope = innermost; scope; scope = scope.kind === "block" ? scope.parent : undefined) scopes.push(scope);
  return scopes;
}

/** The variables of a function at a place in it: parameters, then locals from the outermost block in. */
export function variablesInScope(innermost: Scope | undefined, machine?: MachineFrame): Variable[] {
  const all = scopesOutwards(innermost)
    .reverse()
    .flatMap((scope) => scope.variables);
  // The body of an `async fn` first moves each argument out of the future, into a variable of the same name.
  if (innermost?.language === "rust" && functionOf(innermost).name.includes("{async_fn#")) {
    const moved = functionOf(innermost).variables;
    return all.filter((one) => !moved.includes(one) || all.findLast(({ name }) => name === one.name) === one);
  }
  if (innermost?.language !== "go") return all;
  // A Go variable's scope starts after its declaration, and its block's code may start before that.
  const line = machine?.location.levels().find((level) => level.scope === innermost)?.position?.line;
  const isDeclared = ({ isParameter, isResult, closureOffset, declaration }: Variable): boolean =>
    isParameter ||
    isResult ||
    closureOffset !== undefined ||
    (declaration?.line ?? 0) < (line ?? Number.POSITIVE_INFINITY);
  const order = ({ isParameter, declaration }: Variable): number => (isParameter ? 0 : (declaration?.line ?? 0));
  return all.filter(isDeclared).sort((a, b) => order(a) - order(b));
}

/** Such as Go's `.dict` and `~r0`, and the `__range` of a C++ loop. */
export const isCompilersOwn = ({ name, isImplicit }: Variable): boolean =>
  /^([.~#]|_task_context$)/.test(name) || (name.startsWith("__") && isImplicit);

/** The object behind `this`, or behind gcc's name for the `this` of a lambda. */
export function objectTypeOf({ name, type, isImplicit }: Variable): StructType | undefined {
  const pointer = (name === "this" || (name === "__closure" && isImplicit)) && concrete(type);
  const object = pointer && pointer.kind === "pointer" ? concrete(pointer.target) : undefined;
  return object?.kind === "struct" && object.language === "c++" ? object : undefined;
}

export interface ShownVariable {
  readonly name: string;
  readonly isArgument: boolean;
  readonly value: TargetValue;
}

/** Variables as their programmer knows them. In place of a lambda's own object come its captures. */
export function showVariables(
  variables: readonly Variable[],
  scope: Scope | undefined,
  machine: MachineFrame,
): ShownVariable[] {
  const { space } = machine.thread;
  const shown: ShownVariable[] = [];
  for (const variable of variables) {
    const closure = objectTypeOf(variable);
    if (closure?.name !== LAMBDA && isCompilersOwn(variable)) continue;
    const value = readVariable(variable, machine, space, scope);
    if (closure?.name !== LAMBDA) {
      shown.push({ name: variable.name, isArgument: variable.isParameter, value });
      continue;
    }
    for (const member of closure.members) {
      // gcc also declares each capture as a variable.
      if (!member.name || variables.some((other) => other !== variable && other.name === member.name)) continue;
      shown.push({
        name: member.name,
        isArgument: false,
        value: orAbsent(space, member.type, () => value.element(0n).memberValue(member)),
      });
    }
  }
  return shown.length < 2 ? shown : shown.sort((a, b) => Number(b.isArgument) - Number(a.isArgument));
}
