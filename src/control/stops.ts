import type { StopView } from "../symbols/stack/stack.js";
import type { SignalInfo, SystemCall } from "../targets/target.js";
import type { TargetValue } from "../values/value.js";

/** Which threads stop with the one that has a reason to. */
export type StopScope = "all" | "process" | "thread";

/** What a process hands down to its children. */
export interface Lineage {
  /** A launched process ends with the session; an attached one is let go. */
  readonly origin: "launched" | "attached";
  /** Whether the whole tree is traced, and stops only for crashes and breakpoints. */
  readonly catchesCrashes: boolean;
  /** Whether it stops where a test fails, too. A crash then counts as a failure. */
  readonly runsTests?: boolean;
}

/** An exception, a panic, or a test's failure. */
export interface Incident {
  /** `fatal` is an error after which Go's runtime ends the program. */
  readonly kind: "throw" | "catch" | "panic" | "fatal" | "failure";
  /** That of a C++ exception, and those that it derives from. */
  readonly type?: string;
  readonly bases?: readonly string[];
  readonly message?: string;
  readonly value?: TargetValue;
}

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
  readonly reason:
    | "breakpoint"
    | "watchpoint"
    | "step"
    | "signal"
    | "pause"
    | "exception"
    | "test-failure"
    | "history-start";
  /** The default is `all`. */
  readonly scope?: StopScope;
  readonly view?: StopView;
  readonly breakpoints?: readonly number[];
  readonly signal?: SignalInfo;
  readonly returned?: TargetValue;
  readonly watch?: WatchReport;
  readonly caught?: CaughtEvent;
  readonly incident?: Incident;
  /** What a script's handler threw. */
  readonly error?: unknown;
  /** The frame that the stop is about, if that is not the innermost. */
  readonly frameIndex?: number;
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
