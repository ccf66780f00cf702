// Runs a script's handlers for a thread that has trapped. The thread waits for as long as they take, and others run on.
import { messageOf } from "../base/errors.js";
import type { StopCause } from "./stops.js";
import type { ThreadControl } from "./thread-control.js";

/** A promise that never rejects, to wait for; or a cause to stop with, until the user resumes the thread. */
export type Wait = Promise<unknown> | StopCause;

export type Business<Result = void> = Generator<Wait, Result, void>;

export type Outcome = { readonly value: unknown } | { readonly error: unknown };

export const isThenable = (value: unknown): value is PromiseLike<unknown> =>
  typeof (value as PromiseLike<unknown> | undefined)?.then === "function";

let runningHandlers = 0;

/** Whether we are being called by a handler, before its first `await`. */
export const isInHandler = (): boolean => runningHandlers > 0;

/** Gives the outcome at once, unless the handler is asynchronous. */
export function start(handler: () => unknown): Outcome | Promise<Outcome> {
  runningHandlers++;
  try {
    const returned = handler();
    if (!isThenable(returned)) return { value: returned };
    return Promise.resolve(returned).then(
      (value) => ({ value }),
      (error: unknown) => ({ error }),
    );
  } catch (error) {
    return { error };
  } finally {
    runningHandlers--;
  }
}

export function* complete(handler: () => unknown): Business<Outcome> {
  const started = start(handler);
  if (!(started instanceof Promise)) return started;
  let outcome: Outcome = { value: undefined };
  yield started.then((settled) => {
    outcome = settled;
  });
  return outcome;
}

/** `whose` is such as "The enter handler of parse". */
export const failureOf = (whose: string, error: unknown): StopCause => ({
  reason: "pause",
  notes: [`${whose} threw: ${messageOf(error)}`],
  error,
});

/**
 * Takes a stopped thread through some business. What follows a wait is put off until the thread is about to run, so that
 * it never moves under the eyes of a user who has stopped it meanwhile. If the user has moved it, the business is closed.
 */
export function conduct(thread: ThreadControl, business: Business<unknown>): void {
  const { live } = thread;
  thread.lendings++;
  let step: IteratorResult<Wait, unknown>;
  try {
    step = business.next();
  } finally {
    thread.lendings--;
  }
  if (step.done) return;
  const goOnAtResume = (): void => {
    const { pc, sp } = thread;
    thread.beforeResume(() => {
      if (thread.live === live && thread.pc === pc && thread.sp === sp) conduct(thread, business);
      else business.return(undefined);
    });
  };
  if (thread.hasExited) business.return(undefined);
  else if (step.value instanceof Promise) {
    const release = thread.hold();
    thread.lendings++;
    void step.value.then(() => {
      thread.lendings--;
      if (thread.hasExited) business.return(undefined);
      else thread.owner.guard(thread, goOnAtResume);
      release();
    });
  } else {
    goOnAtResume();
    thread.owner.requestStop(thread, step.value);
  }
}
