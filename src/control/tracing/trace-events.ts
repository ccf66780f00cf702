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

interface CallEnd extends CallEventBase {
  /** In nanoseconds, without the time that the thread spent waiting for the debugger's own code. */
  readonly duration: number;
  /** Set if the thread stopped for us during the call. Each stop leaves microseconds or even milliseconds in it. */
  readonly isApproximate: boolean;
}

export interface ReturnEvent extends CallEnd {
  readonly kind: "return";
  /** Undefined if there is none, or its type is not known. */
  readonly value: TracedValue | undefined;
}

/** A call that will never return. */
export interface AbandonEvent extends CallEnd {
  readonly kind: "abandon";
  /** `unwound`: by an exception, a panic or a long jump. `ended`: its thread, its program or the trace has. */
  readonly why: "unwound" | "ended";
}

export type TraceEvent = CallEvent | ReturnEvent | AbandonEvent;
