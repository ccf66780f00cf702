import { CancelledError, HaltpointError } from "../base/errors.js";
import type { Scope, Variable } from "../symbols/debug-info.js";
import type { FrameContext } from "../symbols/location.js";
import { typeInFrame } from "../symbols/types.js";
import { AbsentHome, homeAt } from "./homes.js";
import { TargetValue, type ValueHost } from "./value.js";

/** A variable's value in a frame. If it cannot be found, the value says why when it is read. */
export function readVariable(variable: Variable, frame: FrameContext, host: ValueHost): TargetValue {
  try {
    return new TargetValue(host, typeInFrame(variable.type, frame), homeAt(variable.locate(frame), frame));
  } catch (error) {
    if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
    return new TargetValue(host, variable.type, new AbsentHome(error));
  }
}

/** The scopes from a block out to its function. */
export function scopesOutwards(innermost: Scope | undefined): Scope[] {
  const scopes: Scope[] = [];
  for (let scope = innermost; scope; scope = scope.kind === "block" ? scope.parent : undefined) scopes.push(scope);
  return scopes;
}

/** The variables of a function at a place in it: parameters, then locals from the outermost block in. */
export function visibleVariables(innermost: Scope | undefined): { variable: Variable; isShadowed: boolean }[] {
  const all = scopesOutwards(innermost)
    .reverse()
    .flatMap((scope) => scope.variables);
  const innermostByName = new Map(all.map((variable) => [variable.name, variable]));
  return all.map((variable) => ({ variable, isShadowed: innermostByName.get(variable.name) !== variable }));
}
