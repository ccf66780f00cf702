// What the layers above have asked of each thread, and what they have yet to be told. A thread is "running" from its
// request until its event, whether or not it is its turn.
import type { ResumeOptions, TargetListener, ThreadEvent } from "../../target.js";
import type { ThreadState } from "./thread-state.js";

export interface Request extends ResumeOptions {
  /** Set while a handler runs that a step is to pass over: where that returns to. */
  readonly resumesAt?: { readonly pc: bigint; readonly sp: bigint };
  /** The same for a step backwards: how many handlers it is inside. */
  readonly handlerDepth?: number;
}

interface Notice {
  /** Unset for one about the whole process. */
  readonly thread?: number;
  tell(listener: TargetListener): void;
}

export class Requests {
  readonly byThread = new Map<number, Request>();
  readonly interrupted = new Set<number>();
  listener: TargetListener | undefined;
  /** The threads that the layers above know of. */
  readonly shown: Set<number>;
  /** Counts the events of each thread that have been told. */
  private readonly told = new Map<number, number>();
  private notices: Notice[] = [];

  constructor(threads: readonly number[]) {
    this.shown = new Set(threads);
  }

  get hasNotices(): boolean {
    return this.notices.length > 0;
  }

  toldOf(thread: number): number {
    return this.told.get(thread) ?? 0;
  }

  isAwaited(thread: number): boolean {
    return this.byThread.has(thread) || this.notices.some((notice) => (notice.thread ?? thread) === thread);
  }

  report(id: number, event: ThreadEvent): void {
    this.withdraw(id);
    if (event.kind === "thread-created") this.shown.add(event.created);
    // A thread that has only just been found is resumed when it is announced, which comes first.
    const tell = (listener: TargetListener): void => {
      this.withdraw(id);
      this.told.set(id, this.toldOf(id) + 1);
      listener.threadStopped(id, event);
    };
    this.notices.push({ thread: id, tell });
  }

  reportExit(id: number): void {
    this.withdraw(id);
    if (this.shown.delete(id)) this.notices.push({ thread: id, tell: (listener) => listener.threadExited(id) });
  }

  /** Has the layers above see the threads that there are at this moment of the history. */
  showThreads(threads: readonly Pick<ThreadState, "id" | "exists">[]): void {
    const existing = new Set(threads.flatMap(({ id, exists }) => (exists ? [id] : [])));
    for (const id of existing) {
      if (!this.shown.has(id)) this.notices.push({ tell: (listener) => listener.threadFound(id) });
      this.shown.add(id);
    }
    for (const id of this.shown) if (!existing.has(id)) this.reportExit(id);
  }

  /** Tells the next notice, or the next about one thread. False if there is none. */
  tellOne(thread?: number): boolean {
    const notice = this.notices.find((each) => thread === undefined || (each.thread ?? thread) === thread);
    if (!notice || !this.listener) return false;
    this.notices = this.notices.filter((other) => other !== notice);
    notice.tell(this.listener);
    return true;
  }

  /** The thread has taken a step, so what was asked for its first is done with. */
  noteStep(id: number, { step, until, passesWatch, signal, holdSignals }: Request): void {
    if (passesWatch || signal || holdSignals) this.byThread.set(id, { step, until });
  }

  private withdraw(id: number): void {
    this.byThread.delete(id);
    this.interrupted.delete(id);
  }
}

/** Whether a thread that has just moved has done the step that it was asked for. */
export const hasStepped = ({ step, until }: Request, thread: ThreadState): boolean =>
  step === true && (until?.(thread.pc, thread.sp) ?? true);
