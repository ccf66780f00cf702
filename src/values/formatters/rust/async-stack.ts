// What a future is waiting for, and what that is waiting for in turn.
import { attempt } from "../../../base/errors.js";
import type { SourcePosition } from "../../../symbols/debug-info.js";
import { RawValue } from "../formatter.js";
import { FUTURE, futureState } from "./language.js";

export interface FutureNode {
  /** An async function or block; or the type of a future that is written by hand. */
  readonly name: string;
  /** Unset for one that is written by hand. */
  readonly state?: string;
  readonly position?: SourcePosition;
  readonly value: RawValue;
  readonly variables: Readonly<Record<string, RawValue>>;
  /** More than one for a future that joins or selects. */
  readonly awaits: readonly FutureNode[];
}

const MAX_CHAIN = 200;
/** How deep, and through how many values, the fields of a future that is written by hand are searched for others. */
const SEARCH = { depth: 10, values: 5000 };

/** Without its pins, boxes and references. What is shared belongs to the executor, and leads to every other task. */
function owned(value: RawValue): RawValue {
  for (let current = value, hops = 0; ; hops++) {
    const view =
      /^(Rc|Arc|Weak)</.test(current.type.name) || hops > SEARCH.depth ? undefined : attempt(() => current.view());
    const inner = view?.fields ? undefined : (view?.content ?? view?.pointee);
    if (!inner) return current;
    current = inner;
  }
}

export function futureTree(root: RawValue): FutureNode {
  let budget = SEARCH.values;
  const isAsync = (value: RawValue): boolean => FUTURE.test(value.type.resolved.templateName);
  const futuresIn = (holder: RawValue, depth: number): RawValue[] => {
    const value = owned(holder);
    if (isAsync(value)) return [value];
    const view = depth < SEARCH.depth && --budget > 0 ? attempt(() => value.view()) : undefined;
    const row = view?.array ?? (value.type.kind === "array" ? value : undefined);
    const elements = Array.from({ length: Math.min(row?.type.length ?? 0, Math.max(budget, 0)) }, (_, index) =>
      row?.at(index),
    );
    return [...Object.values(view?.fields ?? {}), ...elements].flatMap((part) =>
      part instanceof RawValue && part.type.size > 0 ? futuresIn(part, depth + 1) : [],
    );
  };
  const describe = (holder: RawValue, level: number): FutureNode => {
    const value = owned(holder);
    const found = isAsync(value) ? futureState(value) : undefined;
    const inner = found ? [found.awaited ?? []].flat() : futuresIn(value, 0);
    const awaits = level < MAX_CHAIN && --budget > 0 ? inner.map((each) => describe(each, level + 1)) : [];
    return { name: value.type.name, variables: {}, ...found, value, awaits };
  };
  return describe(root, 0);
}
