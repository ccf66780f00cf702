// Chooses among C++ functions of one name, by the ranks of the standard's conversions.
import { HaltpointError } from "../base/errors.js";
import { concrete, type FunctionType, type Type } from "../symbols/types.js";
import { isInteger, promotedType } from "../values/conversions.js";
import { pathsToBase } from "../values/inheritance.js";
import { typeName } from "../values/type-names.js";
import type { TargetValue } from "../values/value.js";

export interface Candidate {
  readonly type: FunctionType;
}

const [EXACT, QUALIFIED, PROMOTED, CONVERTED, DECAYED_TO_BOOL, ELLIPSIS] = [0, 1, 2, 3, 50, 51];
const UNFIT = Number.POSITIVE_INFINITY;

const isSame = (a: Type, b: Type): boolean => typeName(concrete(a)) === typeName(concrete(b));
const isConst = (type: Type): boolean =>
  (type.kind === "qualified" && type.qualifier === "const") || (type.kind === "typedef" && isConst(type.target));

/** A nearer base is a better conversion. */
function objectRank(given: Type, wanted: Type): number {
  if (isSame(given, wanted)) return isConst(given) === isConst(wanted) ? EXACT : QUALIFIED;
  const [path] = pathsToBase(given, wanted);
  return path ? CONVERTED + path.length : UNFIT;
}

function rank(argument: TargetValue, parameter: Type | undefined): number {
  if (!parameter) return ELLIPSIS;
  const wanted = concrete(parameter);
  const { shape } = argument;
  if (wanted.kind === "pointer" && wanted.sigil !== "*") {
    const isTemporary = argument.address === undefined;
    if (wanted.sigil === "&&" && !isTemporary) return UNFIT;
    return shape.kind === "struct" ? objectRank(argument.type, wanted.target) : rank(argument, wanted.target);
  }
  if (wanted.kind === "struct") return isSame(shape, wanted) ? EXACT : objectRank(shape, wanted);
  const pointee =
    shape.kind === "pointer"
      ? shape.target
      : shape.kind === "array"
        ? shape.element
        : shape.kind === "function" && shape;
  if (wanted.kind === "pointer") {
    if (!pointee) return isInteger(argument) && argument.address === undefined ? DECAYED_TO_BOOL : UNFIT;
    const isUntyped = [pointee, wanted.target].some((type) => concrete(type).kind === "void");
    return Math.min(objectRank(pointee, wanted.target), isUntyped ? DECAYED_TO_BOOL - 1 : UNFIT);
  }
  if (isSame(shape, wanted)) return EXACT;
  if (pointee) return wanted.kind === "integer" && wanted.meaning === "boolean" ? DECAYED_TO_BOOL : UNFIT;
  if (!(isInteger(argument) || shape.kind === "float") || (wanted.kind !== "integer" && wanted.kind !== "float"))
    return UNFIT;
  const isPromotion = isInteger(argument)
    ? isSame(promotedType(argument), wanted)
    : wanted.name === "double" && shape.size === 4;
  return isPromotion ? PROMOTED : CONVERTED;
}

/** The candidates that can take the arguments, each with how well it takes each. */
export function fitting<T extends Candidate>(
  candidates: readonly T[],
  args: readonly TargetValue[],
): { candidate: T; ranks: number[] }[] {
  return candidates
    .filter(
      ({ type: { parameters, isVariadic } }) =>
        args.length === parameters.length || (isVariadic && args.length > parameters.length),
    )
    .map((candidate) => ({
      candidate,
      ranks: args.map((argument, at) => rank(argument, candidate.type.parameters[at])),
    }))
    .filter(({ ranks }) => !ranks.includes(UNFIT));
}

/** The one that is no worse than any other for every argument. A lone candidate is left for its call to judge. */
export function chooseOverload<T extends Candidate>(
  name: string,
  candidates: readonly T[],
  args: readonly TargetValue[],
): T {
  if (candidates.length === 1) return candidates[0];
  const viable = fitting(candidates, args);
  const best = viable.filter(({ ranks }) =>
    viable.every((other) => ranks.every((each, at) => each <= other.ranks[at])),
  );
  const signatures = (list: readonly T[]) => [
    ...new Set(list.map(({ type }) => `(${type.parameters.map((each) => typeName(each)).join(", ")})`)),
  ];
  if (signatures(best.map(({ candidate }) => candidate)).length === 1) return best[0].candidate;
  const given = `${name}(${args.map(({ type }) => typeName(type)).join(", ")})`;
  const choices = signatures(
    viable.length > 0 ? (best.length > 0 ? best : viable).map(({ candidate }) => candidate) : candidates,
  )
    .slice(0, 8)
    .join(", ");
  throw new HaltpointError(
    viable.length > 0
      ? `${given} is ambiguous: it fits ${choices}. Cast the arguments.`
      : `No overload fits ${given}. There are ${choices}.`,
  );
}
