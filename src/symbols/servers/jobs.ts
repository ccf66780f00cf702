import { CancelledError } from "../../base/errors.js";

/** Keeps track of the work that goes on in the background, and lets callers wait for it. */
export class Jobs {
  private readonly running = new Set<Promise<unknown>>();
  private waiters = 0;

  get areRunning(): boolean {
    return this.running.size > 0;
  }

  get areAwaited(): boolean {
    return this.waiters > 0;
  }

  add<T>(job: Promise<T>): Promise<T> {
    const tracked: Promise<T> = job.finally(() => this.running.delete(tracked));
    this.running.add(tracked);
    return tracked;
  }

  /** For some work, or else for all. An abort rejects the promise with a CancelledError, and the work goes on. */
  wait(signal?: AbortSignal, work: Promise<unknown> = this.allEnded()): Promise<void> {
    if (signal?.aborted) return Promise.reject(new CancelledError());
    this.waiters++;
    return new Promise<void>((resolve, reject) => {
      const giveUp = (): void => reject(new CancelledError());
      signal?.addEventListener("abort", giveUp);
      work.then(() => resolve(), reject).finally(() => signal?.removeEventListener("abort", giveUp));
    }).finally(() => this.waiters--);
  }

  private async allEnded(): Promise<void> {
    while (this.areRunning) await Promise.allSettled(this.running);
  }
}
