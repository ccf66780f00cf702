import type { CaughtEvent } from "../control/stops.js";
import type { Breakpoint } from "./breakpoint.js";
import type { Frame } from "./frame.js";
import type { Process } from "./process.js";
import type { Thread } from "./thread.js";
import type { Value } from "./value.js";

interface ThreadStop {
  readonly process: Process;
  readonly thread: Thread;
  /** The innermost frame. */
  readonly frame: Frame;
  /** The breakpoints that asked for the stop. */
  readonly breakpoints: readonly Breakpoint[];
  /** What the user should know besides, such as why a condition could not be evaluated. */
  readonly notes: readonly string[];
  /** After `finish`, if the function has a result. */
  readonly returned?: Value;
  /** What a catchpoint caught. */
  readonly caught?: CaughtEvent;
}

export interface PlainStop extends ThreadStop {
  readonly reason: "breakpoint" | "step" | "pause" | "exception";
}

/** The thread is just past the instruction that made the access. */
export interface WatchStop extends ThreadStop {
  readonly reason: "watchpoint";
  readonly access: "read" | "write";
  readonly old: Value;
  readonly new: Value;
  /** In an array or a struct: the smallest part that holds all that changed, with a path such as `[3].next`. */
  readonly part?: { readonly path: string; readonly old: Value; readonly new: Value };
}

export interface SignalStop extends ThreadStop {
  readonly reason: "signal";
  /** Such as `SIGSEGV`. */
  readonly signal: string;
  /** In words: what the signal means, and for a fault, why the address is bad. */
  readonly description: string;
  /** For a fault: the address that it concerns. */
  readonly address?: bigint;
}

export interface ExitStop {
  readonly reason: "exit";
  readonly process: Process;
  /** Exactly one of `code` and `signal` is set. */
  readonly code?: number;
  readonly signal?: string;
  readonly thread?: undefined;
  readonly frame?: undefined;
}

export type Stop = PlainStop | WatchStop | SignalStop | ExitStop;
