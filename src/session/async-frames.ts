import { HaltpointError } from "../base/errors.js";
import { RawValue } from "../values/formatters/formatter.js";
import { type FutureNode, futureTree } from "../values/formatters/rust/async-stack.js";
import type { Engine } from "./engine.js";
import { type NamedValue, Value } from "./value.js";

/** A Rust future, in the chain of those that await one another. */
export interface AsyncFrame {
  /** An async function or block; or the type of a future that is written by hand. */
  readonly function: string;
  /** `not started`, `suspended`, `finished` or `panicked`. Unset for a future that is written by hand. */
  readonly state: string | undefined;
  /** Of the `await` at which it is suspended. */
  readonly file: string | undefined;
  readonly line: number | undefined;
  readonly value: Value;
  /** Those that it keeps while it waits. */
  readonly variables: readonly NamedValue[];
  /** More than one for a future that joins or selects. */
  readonly awaits: readonly AsyncFrame[];
}

export function asyncFrameOf(future: Value, engine: Engine): AsyncFrame {
  const wrap = ({ model }: RawValue): Value => new Value(model.captured(), engine.noteWrite);
  const describe = ({ name, state, position, value, variables, awaits }: FutureNode): AsyncFrame => ({
    function: name,
    state,
    file: position && (engine.sources.locate(position.file) ?? position.file),
    line: position?.line,
    value: wrap(value),
    variables: Object.entries(variables).map(([variable, raw]) => ({ name: variable, value: wrap(raw) })),
    awaits: awaits.map(describe),
  });
  const tree = futureTree(new RawValue(future.model, engine.formatters));
  if (tree.state === undefined && tree.awaits.length === 0)
    throw new HaltpointError(`A value of type ${future.type} is no async function or block, and holds none.`);
  return describe(tree);
}
