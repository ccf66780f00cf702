import type { ThreadControl } from "../thread-control.js";

/** Compiled code cannot ask for its thread's id cheaply, so a record has the thread pointer in its place. */
export class ThreadTokens {
  /** Set once two threads have had the same one, as those made by a bare `clone` may. */
  areAmbiguous = false;
  private readonly threads = new Map<number, ThreadControl>();

  /** The thread must be stopped. Gives its token. */
  note(thread: ThreadControl): number {
    const token = Number(thread.registers.get(thread.space.architecture.threadPointer));
    const known = this.threads.get(token);
    if (known === thread) return token;
    this.areAmbiguous ||= known !== undefined && token !== 0;
    this.threads.set(token, thread);
    return token;
  }

  /** Its records must have been read, as another thread may get its block. */
  forget(thread: ThreadControl): void {
    for (const [token, known] of this.threads) if (known === thread) this.threads.delete(token);
  }

  threadOf(token: number): ThreadControl | undefined {
    return this.threads.get(token);
  }
}
