// A function of a language's run-time library whose being called is an event: a throw, a panic or a failed check.
import { attempt } from "../../base/errors.js";
import type { Module } from "../../symbols/module.js";
import type { LinkerSymbol } from "../../symbols/symbol-file.js";
import type { TargetValue } from "../../values/value.js";
import { readVariable } from "../../values/variables.js";
import type { Incident } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";

export interface RuntimeHook {
  symbolsIn(module: Module): readonly LinkerSymbol[];
  /** Whether to wait until the prologue is over. Go's may run twice, if the stack has to grow. */
  readonly skipsPrologue?: boolean;
  /** The thread is in one of those functions. Undefined if this call is no event. `frame` is the one to blame, if not the usual. */
  inspect(thread: ThreadControl): (Incident & { readonly frame?: number }) | undefined;
}

/** The longest message that is read. */
export const MAX_MESSAGE = 4096;

/** By the calling convention, at a function's first instruction. */
export function integerArgument({ registers, space }: ThreadControl, index: number): bigint {
  return registers.get(space.architecture.integerArguments[index]);
}

/** By the debug information of the function that the thread is in. */
export function namedArgument({ stack, space }: ThreadControl, name: string): TargetValue | undefined {
  const variable = stack.top.location.function?.variables.find((each) => each.name === name);
  return variable && attempt(() => readVariable(variable, stack.top, space));
}
