import type { StopView } from "../symbols/stack/stack.js";
import type { SignalInfo, SystemCall } from "../targets/target.js";
import type { TargetValue } from "../values/value.js";

/** Which threads stop with the one that has a reason to. */
export type StopScope = "all" | "process" | "thread";

export interface WatchReport {
  readonly access: "read" | "write";
  readonly old: TargetValue;
  readonly new: TargetValue;
  /** In an array or a struct: the smallest part that holds all that changed, with a path such as `[3].next`. */
  readonly part?: { readonly path: string; readonly old: TargetValue; readonly new: TargetValue };
}

export type CaughtEvent =
  | { readonly kind: "syscall"; readonly call: SystemCall }
  | { readonly kind: "fork" | "vfork"; readonly child: number }
  | { readonly kind: "exec" | "load" | "unload"; readonly paths: readonly string[] };

/** Why a thread is to stop and be shown to the user. */
export interface StopCause {
  readonly reason: "breakpoint" | "watchpoint" | "step" | "signal" | "pause" | "exception";
  /** The default is `all`. */
  readonly scope?: StopScope;
  readonly view?: StopView;
  readonly breakpoints?: readonly number[];
  readonly signal?: SignalInfo;
  readonly returned?: TargetValue;
  readonly watch?: WatchReport;
  readonly caught?: CaughtEvent;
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
