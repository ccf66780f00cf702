import type { CaughtEvent } from "../control/stops.js";
import type { Breakpoint } from "./breakpoint.js";
import type { Frame } from "./frame.js";
import type { Process } from "./process.js";
import type { Thread } from "./thread.js";
import type { Value } from "./value.js";

export interface ExceptionInfo {
  /** `fatal` is an error after which Go's runtime ends the program, and `failure` a test's failed check or crash. */
  readonly kind: "throw" | "catch" | "panic" | "fatal" | "failure";
  /** That of a C++ exception. */
  readonly type?: string;
  readonly message?: string;
  /** What was thrown, or given to Go's `panic`. */
  readonly value?: Value;
}

interface ThreadStop {
  readonly process: Process;
  readonly thread: Thread;
  /** The innermost frame; for an exception or a test's failure, the innermost that is the user's own. */
  readonly frame: Frame;
  /** The breakpoints that asked for the stop. */
  readonly breakpoints: readonly Breakpoint[];
  /** What the user should know besides, such as why a condition could not be evaluated. */
  readonly notes: readonly string[];
  /** What a handler of a hook, a breakpoint or a fault threw, if that is why it stopped. */
  readonly error?: unknown;
  /** After `finish`, if the function has a result. */
  readonly returned?: Value;
  /** What a catchpoint caught. */
  readonly caught?: CaughtEvent;
  /** For the reasons `exception` and `test-failure`. */
  readonly exception?: ExceptionInfo;
}

export interface PlainStop extends ThreadStop {
  readonly reason: "breakpoint" | "step" | "pause" | "exception" | "test-failure" | "history-start";
}

/** The thread is just past the instruction that made the access, or after going backwards, just before it. */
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
  /** The pid of the process that sent it, if one did. */
  readonly sender?: number;
  /** For a Windows exception: whether the program's handlers are yet to see it, or have all declined. */
  readonly chance?: "first" | "second";
  /** For a Windows exception, such as 0xc0000005. */
  readonly exceptionCode?: number;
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
