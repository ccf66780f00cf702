import type { StopView } from "../symbols/stack/stack.js";
import type { SignalInfo } from "../targets/target.js";
import type { TargetValue } from "../values/value.js";

/** Which threads stop with the one that has a reason to. */
export type StopScope = "all" | "process" | "thread";

/** Why a thread is to stop and be shown to the user. */
export interface StopCause {
  readonly reason: "breakpoint" | "watchpoint" | "step" | "signal" | "pause" | "exception";
  /** The default is `all`. */
  readonly scope?: StopScope;
  readonly view?: StopView;
  readonly breakpoints?: readonly number[];
  readonly signal?: SignalInfo;
  readonly returned?: TargetValue;
  /** What the user should know besides, such as why a condition could not be evaluated. */
  readonly notes?: readonly string[];
}

const WIDEST_FIRST: readonly StopScope[] = ["all", "process", "thread"];

/** One cause for several that came together. The first one's reason and view win. */
export function combine(first: StopCause | undefined, second: StopCause | undefined): StopCause | undefined {
  if (!first || !second) return first ?? second;
  return {
    ...second,
    ...first,
    view: first.view ?? second.view,
    scope: WIDEST_FIRST.find((scope) => scope === (first.scope ?? "all") || scope === (second.scope ?? "all")),
    breakpoints: [...(first.breakpoints ?? []), ...(second.breakpoints ?? [])],
    notes: [...(first.notes ?? []), ...(second.notes ?? [])],
  };
}
