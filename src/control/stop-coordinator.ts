// Stops the other threads when one has a reason to stop, and reports the stop once they all have.
import { PLAIN_VIEW } from "../symbols/stack/stack.js";
import type { ProcessControl } from "./process-control.js";
import { combine, type StopCause } from "./stops.js";
import type { ThreadControl } from "./thread-control.js";

interface PendingStop {
  readonly thread: ThreadControl;
  cause: StopCause;
  /** Those that were still running when last looked at. */
  readonly waitingFor: ThreadControl[];
  timer?: NodeJS.Timeout;
}

/** A thread in an uninterruptible sleep cannot stop, and must not keep the prompt away. */
const PATIENCE_MS = 3000;

export class StopCoordinator {
  private pending: PendingStop[] = [];

  constructor(
    private readonly debugged: () => readonly ProcessControl[],
    private readonly report: (thread: ThreadControl, cause: StopCause) => void,
  ) {}

  get isStopping(): boolean {
    return this.pending.length > 0;
  }

  request(thread: ThreadControl, cause: StopCause): void {
    const own = this.pending.find((stop) => stop.thread === thread);
    if (own && own.cause.reason !== "pause") own.cause = combine(own.cause, cause) ?? cause;
    else if (own) own.cause = cause;
    else if (!thread.wantsToRun && this.isStoppingAround(thread)) thread.deferred = combine(thread.deferred, cause);
    else this.begin(thread, cause);
  }

  /** Reports the stops that are complete. */
  check(): void {
    for (const stop of this.pending) {
      while (stop.waitingFor.at(-1)?.isRunning === false) stop.waitingFor.pop();
      if (stop.waitingFor.length === 0) this.complete(stop);
    }
  }

  private isStoppingAround({ owner }: ThreadControl): boolean {
    return this.pending.some(({ thread, cause }) => (cause.scope ?? "all") === "all" || thread.owner === owner);
  }

  private begin(thread: ThreadControl, cause: StopCause): void {
    const { scope = "all" } = cause;
    const processes = this.debugged().filter((process) => scope === "all" || process === thread.owner);
    const threads = scope === "thread" ? [thread] : processes.flatMap((process) => [...process.threads.values()]);
    for (const each of threads) {
      if (each.wantsToRun && each.isRunning) each.execution.interrupt(each.id);
      each.wantsToRun = false;
      each.cancelPlan();
    }
    const stop: PendingStop = { thread, cause, waitingFor: threads.filter((each) => each.isRunning) };
    if (stop.waitingFor.length > 0) stop.timer = setTimeout(() => this.giveUpWaiting(stop), PATIENCE_MS);
    this.pending = [...this.pending, stop];
  }

  private giveUpWaiting(stop: PendingStop): void {
    // With no thread to show, there is nothing to do but wait.
    const { threads } = stop.thread.owner as ProcessControl;
    if ([...threads.values()].every((thread) => thread.isRunning)) return;
    const stuck = stop.waitingFor.filter((thread) => thread.isRunning).map((thread) => thread.id);
    const notes = [`Thread ${stuck.join(", ")} has not stopped: it is in a system call that cannot be interrupted.`];
    stop.cause = { ...stop.cause, notes: [...(stop.cause.notes ?? []), ...notes] };
    this.complete(stop);
  }

  private complete(stop: PendingStop): void {
    if (!this.pending.includes(stop)) return;
    clearTimeout(stop.timer);
    this.pending = this.pending.filter((other) => other !== stop);
    const { thread, cause } = stop;
    if (!thread.hasExited) thread.show(cause.view ?? PLAIN_VIEW);
    this.report(thread, cause);
  }
}
