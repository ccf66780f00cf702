// What the graph needs from a debugger. Ours answers at once, and another's through its adapter. So that one piece of
// code serves both, it is written as generators that yield each answer, and are run with or without waiting.
import type { Display } from "./design.js";

export type Eventually<T> = T | Promise<T>;
export type Asking<Result> = Generator<unknown, Result, never>;

export function* ask<T>(answer: Eventually<T>): Asking<T> {
  return answer instanceof Promise ? ((yield answer) as T) : answer;
}

/** For a source that gives no promises. */
export function runAtOnce<Result>(work: Asking<Result>): Result {
  const { done, value } = work.next();
  if (!done) throw new Error("The graph's source did not answer at once.");
  return value;
}

export async function runWaiting<Result>(work: Asking<Result>): Promise<Result> {
  let step = work.next();
  while (!step.done)
    step = await (step.value as Promise<never>).then(
      (answer) => work.next(answer),
      (error) => work.throw(error),
    );
  return step.value;
}

export interface NamedDatum {
  readonly name: string;
  readonly datum: Datum;
}

/** A value, as far as a box needs to know it. */
export interface Datum {
  /** On one line, without its parts if it has any. */
  readonly text: string;
  readonly type: string;
  /** Equal for two values if, and only if, they are the same object. */
  readonly identity?: string;
  readonly address?: string;
  /** Set if it can be shown in another base. */
  readonly integer?: bigint;
  /** Set if it refers to another object. */
  readonly link?: "null" | "unreadable" | "valid";
  readonly hasParts: boolean;
  /** The number of its elements, where that is known. */
  readonly length?: number;
  /** What a valid link leads to. */
  target(): Eventually<Datum>;
  /** Its fields or elements; for a pointer, the objects that lie in a row behind it. */
  parts(start: number, count: number): Eventually<readonly NamedDatum[]>;
  /** All its elements, if they are numbers and there is a quick way to read them. */
  numbers?(): Float64Array | undefined;
  /** Gives the function that puts the old value back. */
  assign(text: string): Eventually<() => Eventually<unknown>>;
}

/** Where a display's names are looked up. */
export interface Viewpoint {
  evaluate(expression: string): Eventually<Datum>;
  variables(which: "locals" | "arguments"): Eventually<readonly NamedDatum[]>;
}

/** A stopped program. Failures that lie in the program or in an expression are HaltpointErrors. */
export interface GraphSource {
  /** Undefined if the display's function is not on the stack. */
  viewpointOf(display: Pick<Display, "scope">): Eventually<Viewpoint | undefined>;
  /** What a new display of this expression is to be tied to. */
  scopeOf(expression: string): Eventually<Display["scope"]>;
}
