import { HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { C } from "../symbols/types.js";
import { stringContents } from "../values/strings.js";
import { TargetValue } from "../values/value.js";
import { compareStrings } from "./operators.js";

export interface Builtin {
  readonly arity: number;
  call(args: readonly TargetValue[]): TargetValue;
}

function stringLength([text]: readonly TargetValue[]): TargetValue {
  const contents = stringContents(text, LIMITS.valueBytes / 4);
  if (!contents?.isComplete) throw new HaltpointError("The value is not a string, or its end cannot be found.");
  return TargetValue.fromInteger(text.host, C.unsignedLong, BigInt(contents.bytes.length / text.element(0n).type.size));
}

/** Functions that the debugger computes itself, so that they are fast in conditions and run nothing in the target. */
export const BUILTINS: ReadonlyMap<string, Builtin> = new Map<string, Builtin>([
  [
    "$_streq",
    { arity: 2, call: ([a, b]) => TargetValue.fromInteger(a.host, C.int, BigInt(compareStrings(a, b) === 0)) },
  ],
  ["$_strlen", { arity: 1, call: stringLength }],
  ["strlen", { arity: 1, call: stringLength }],
  ["strcmp", { arity: 2, call: ([a, b]) => TargetValue.fromInteger(a.host, C.int, BigInt(compareStrings(a, b))) }],
]);
