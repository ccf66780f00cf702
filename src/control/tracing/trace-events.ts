/** A value as the console would print it. */
export interface TracedValue {
  readonly type: string;
  readonly text: string;
}

export interface TracedArgument extends TracedValue {
  readonly name: string;
}

interface CallEventBase {
  readonly function: string;
  /** The session's number for the thread. */
  readonly thread: number;
  /** In Go code. */
  readonly goroutine: number | undefined;
  readonly pid: number;
  /** How many traced calls this one is inside. */
  readonly depth: number;
  /** In nanoseconds from the start of the trace. */
  readonly time: number;
}

export interface CallEvent extends CallEventBase {
  readonly kind: "call";
  /** Undefined for a function with neither debug information nor a signature. */
  readonly args: readonly TracedArgument[] | undefined;
}

export interface ReturnEvent extends CallEventBase {
  readonly kind: "return";
  /** Undefined if there is none, or its type is not known. */
  readonly value: TracedValue | undefined;
  /** In nanoseconds, without the time that the thread spent waiting for the debugger's own code. */
  readonly duration: number;
}

/** A call that will never return. */
export interface AbandonEvent extends CallEventBase {
  readonly kind: "abandon";
  /** `unwound`: by an exception, a panic or a long jump. `ended`: its thread, its program or the trace has. */
  readonly why: "unwound" | "ended";
  readonly duration: number;
}

export type TraceEvent = CallEvent | ReturnEvent | AbandonEvent;
