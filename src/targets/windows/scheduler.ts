// Lets each thread stop and run by itself, on a system that stops them all for any one's event.
//
// An event is answered only when some thread is to run, and those that are not to are suspended first. A thread that is
// interrupted may already have an event waiting, such as a trap that it has run. So it is reported as paused only once it
// has really stopped, and no event is left.
import { ThreadGoneError } from "../target.js";
import type { DebugEvent } from "./debug-events.js";
import type { DebuggedThread } from "./debugged-thread.js";
import { CONTINUE } from "./event-pump.js";
import { kernel } from "./win32.js";

/** A page fault looks the same from outside, so a thread that seems to be raising an exception gets only so long. */
const MAX_DELAYS = 20;

export class Scheduler {
  readonly threads = new Map<number, DebuggedThread>();
  /** The event that holds the process still. */
  pending: DebugEvent | undefined;
  /** Whether that is an exception which is to go to the program. */
  passesPending = false;
  /** Those that are suspended for a pause that has not been reported. */
  private readonly pausing = new Set<DebuggedThread>();
  private delays = 0;
  private isUpToDate = true;

  /** `beforeRunning` may name one thread that is to run alone. */
  constructor(
    private readonly beforeRunning: () => DebuggedThread | undefined,
    private readonly onFailure: (thread: DebuggedThread, error: unknown) => void,
  ) {}

  get isRunning(): boolean {
    for (const thread of this.threads.values()) if (thread.isRunning) return true;
    return this.threads.size === 0;
  }

  noteChange(): void {
    this.isUpToDate = false;
  }

  hold(event: DebugEvent): void {
    [this.pending, this.passesPending, this.isUpToDate] = [event, false, false];
  }

  /** Gives whether there are threads to report as paused. */
  release(): boolean {
    if (this.isUpToDate) return this.pausing.size > 0;
    const { pending, threads } = this;
    const isFromLiveThread = pending === undefined || threads.has(pending.thread);
    if (isFromLiveThread && !this.isRunning) return false;
    this.isUpToDate = true;
    this.pausing.clear();
    const soloist = this.beforeRunning();
    const running: DebuggedThread[] = [];
    for (const thread of threads.values()) {
      // Until an exception has been delivered, the thread's registers are not those that it will have.
      const isDelivering = thread.isRaising || (this.passesPending && pending?.thread === thread.id);
      const isPausing = thread.isRunning && thread.wantsPause;
      if (isDelivering || (thread.isRunning && !isPausing && (soloist ?? thread) === thread)) running.push(thread);
      else if (thread.suspend() && isPausing) this.pausing.add(thread);
      if (isDelivering && (isPausing || soloist)) this.isUpToDate = false;
    }
    for (const thread of running) this.tryTo(thread, () => thread.release());
    this.answer();
    for (const thread of this.pausing) this.settle(thread);
    return this.pausing.size > 0;
  }

  /** Call only when no event is waiting. */
  takePaused(): DebuggedThread[] {
    const paused = [...this.pausing];
    this.pausing.clear();
    this.delays = 0;
    return paused;
  }

  /** Makes way for the next event, with no thread running. */
  letThrough(): void {
    if (this.pending) for (const thread of this.threads.values()) thread.suspend();
    this.answer();
  }

  answer(): void {
    const { pending, passesPending } = this;
    [this.pending, this.passesPending] = [undefined, false];
    if (pending)
      kernel.ContinueDebugEvent(
        pending.process,
        pending.thread,
        passesPending ? CONTINUE.NOT_HANDLED : CONTINUE.HANDLED,
      );
  }

  private settle(thread: DebuggedThread): void {
    const isAtRest = this.tryTo(thread, () => {
      if (!thread.context.settle() || ++this.delays > MAX_DELAYS) return true;
      thread.release();
      this.isUpToDate = false;
      return false;
    });
    if (!isAtRest) this.pausing.delete(thread);
  }

  private tryTo<T>(thread: DebuggedThread, work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      // Its exit is on its way.
      if (!(error instanceof ThreadGoneError)) this.onFailure(thread, error);
      return undefined;
    }
  }
}
