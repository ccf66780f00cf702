// Long work on the main thread, cut into slices between which the event loop runs.
import { setImmediate } from "node:timers/promises";
import { CancelledError } from "./errors.js";

/** It yields, often, the fraction of itself that is done. */
export type Work<T> = Generator<number, T, void>;

export interface SliceOptions {
  readonly signal?: AbortSignal;
  /** Told after each slice. If it was told anything, its last fraction is 1, however the work ends. */
  readonly progress: (fraction: number) => void;
  /** Runs before each slice, and throws if what the work relies on has gone meanwhile. */
  readonly check?: () => void;
}

const SLICE_MS = 10;

export async function inSlices<T>(work: Work<T>, { signal, progress, check }: SliceOptions): Promise<T> {
  let hasReported = false;
  try {
    for (;;) {
      if (signal?.aborted) throw new CancelledError();
      check?.();
      const deadline = performance.now() + SLICE_MS;
      let step = work.next();
      while (!step.done && performance.now() < deadline) step = work.next();
      if (step.done) return step.value;
      hasReported = true;
      progress(Math.min(step.value, 0.99));
      await setImmediate();
    }
  } finally {
    // Work that is cut short gets to close what it has open.
    work.return(undefined as never);
    if (hasReported) progress(1);
  }
}

/** For a caller that cannot wait. */
export function atOnce<T>(work: Work<T>): T {
  let step = work.next();
  while (!step.done) step = work.next();
  return step.value;
}

/** Runs `work` as the part of a larger one that goes from one fraction to another. */
export function* asPart<T>(work: Work<T>, from: number, to: number): Work<T> {
  for (let step = work.next(); ; step = work.next()) {
    if (step.done) return step.value;
    yield from + (to - from) * step.value;
  }
}
