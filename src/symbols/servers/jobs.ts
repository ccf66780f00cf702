import { CancelledError } from "../../base/errors.js";

export interface JobWait {
  /** Rejects the promise with a CancelledError. The downloads go on. */
  readonly signal?: AbortSignal;
  /** Stop waiting once no server has been heard from for this many milliseconds. */
  readonly patience?: number;
}

const LONGEST_TIMER = 2 ** 31 - 1;

/** Counts the work that goes on in the background, and lets callers wait for it. */
export class Jobs {
  /** Since there last were none. */
  started = 0;
  ended = 0;
  private lastHeard = 0;
  private readonly waiters = new Set<() => void>();

  constructor(private readonly onChange: () => void) {}

  get areRunning(): boolean {
    return this.ended < this.started;
  }

  get areAwaited(): boolean {
    return this.waiters.size > 0;
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    if (!this.areRunning) {
      this.started = this.ended = 0;
      this.lastHeard = performance.now();
    }
    this.started++;
    try {
      return await job();
    } finally {
      this.ended++;
      this.onChange();
      for (const look of this.waiters) look();
    }
  }

  noteSignOfLife(): void {
    this.lastHeard = performance.now();
    this.onChange();
  }

  /** Waits for all of them, or only for some work that is a part of them. */
  wait({ signal, patience = Number.POSITIVE_INFINITY }: JobWait = {}, work?: Promise<unknown>): Promise<void> {
    return new Promise((resolve, reject) => {
      let timer: NodeJS.Timeout | undefined;
      const end = (): void => {
        clearTimeout(timer);
        this.waiters.delete(look);
        signal?.removeEventListener("abort", end);
        if (signal?.aborted) reject(new CancelledError());
        else resolve();
      };
      const look = (): void => {
        const left = this.lastHeard + patience - performance.now();
        clearTimeout(timer);
        if (signal?.aborted || !this.areRunning || left <= 0) end();
        else timer = setTimeout(look, Math.min(left, LONGEST_TIMER));
      };
      this.waiters.add(look);
      signal?.addEventListener("abort", end);
      work?.then(end, end);
      look();
      if (this.waiters.has(look)) this.onChange();
    });
  }
}
