// Waits for the threads that this JavaScript thread traces, without blocking its event loop.
//
// After a resume, the next stop often comes within microseconds, so we poll for a short while: waking on SIGCHLD
// instead nearly doubles the cost of a hit. Only then do we listen for the signal, since a listener starves timers
// during a storm of stops.
import { lazy } from "../../base/lazy.js";
import { loadDependency } from "../../base/require.js";
import { setStopSignals } from "./host-children.js";
import { ERRNO, errno, libc } from "./libc.js";
import { EVENT, eventOf, isStopped, PTRACE, stopSignal } from "./ptrace.js";

/** Gets the wait statuses of some threads. */
export interface Tracee {
  onStatus(thread: number, status: number): void;
  /** Whether any of its threads may stop of its own accord. */
  readonly isRunning: boolean;
}

const WNOHANG = 1;
/**
 * __WCLONE and __WNOTHREAD. Since Linux 4.7 a tracee matches whatever the flags, and with these no ordinary child does,
 * so one call finds any of our tracees and never takes the exit status of a child of the host program.
 */
const ONLY_TRACEES = 0x80000000 | 0x20000000;

/** The kernel always offers the newest thread first, so this often we take all that wait, or busy ones would starve the rest. */
const FAIR_TURN = 8;

const POLL_MS = 0.3;
const SLICE_MS = 4;
/** Where no signal tells of a stop, as in a worker thread, we must look for ourselves. */
const LOOKING_TICK_MS = 2;
const MAIN_TICK_MS = 1000;

const pause = new Int32Array(new SharedArrayBuffer(4));

class Tracer {
  private readonly tracees = new Map<number, Tracee>();
  private readonly all = new Set<Tracee>();
  /** Statuses of new threads that came before the event that announces them. */
  private readonly early = new Map<number, number>();
  /** Statuses that have been taken from the kernel and not yet handed out. They come first, in order. */
  private readonly queue: { thread: number; status: number }[] = [];
  private dispatched = 0;
  private readonly status = new Int32Array(1);
  private readonly isOnMainThread =
    loadDependency<typeof import("node:worker_threads")>("node:worker_threads").isMainThread;
  private silences = 0;
  private isScheduled = false;
  private tick: NodeJS.Timeout | undefined;

  add(thread: number, tracee: Tracee): void {
    this.tracees.set(thread, tracee);
    this.all.add(tracee);
    this.wake();
  }

  remove(thread: number): void {
    this.tracees.delete(thread);
  }

  removeAll(tracee: Tracee): void {
    for (const [thread, owner] of this.tracees) if (owner === tracee) this.tracees.delete(thread);
    this.all.delete(tracee);
    if (this.all.size === 0) this.stopListening();
  }

  /** Has stops raise no SIGCHLD until the returned function is called. */
  silenceStops(): () => void {
    const count = (change: number): void => {
      this.silences += change;
      this.stopListening();
      setStopSignals(this.silences === 0);
      this.wake();
    };
    count(1);
    return () => count(-1);
  }

  /** Something was resumed, or may have stopped. */
  readonly wake = (): void => {
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(this.poll);
  };

  /** Blocks until one thread has a status, and takes it. Undefined if none came in time, or there is no such thread. */
  take(thread: number, milliseconds = Number.POSITIVE_INFINITY): number | undefined {
    const kept = this.early.get(thread);
    if (this.early.delete(thread)) return kept;
    const position = this.queue.findIndex((entry) => entry.thread === thread);
    if (position >= 0) return this.queue.splice(position, 1)[0].status;
    const started = performance.now();
    for (;;) {
      const result = libc().waitpid(thread, this.status, ONLY_TRACEES | WNOHANG);
      if (result === thread) return this.status[0];
      const waited = performance.now() - started;
      if ((result < 0 && errno() !== ERRNO.EINTR) || waited > milliseconds) return undefined;
      this.rest(waited);
    }
  }

  putBack(thread: number, status: number, order: "first" | "last" = "last"): void {
    if (order === "first") this.queue.unshift({ thread, status });
    else this.queue.push({ thread, status });
    this.wake();
  }

  /** For a thread that we are done with, and that could not be let go because it was not stopped. */
  releaseWhenStopped(thread: number): void {
    const straggler: Tracee = {
      isRunning: false,
      onStatus: (_, status) => {
        if (isStopped(status))
          libc().ptrace(PTRACE.DETACH, thread, 0, eventOf(status) === 0 ? stopSignal(status) & 0x7f : 0);
        this.removeAll(straggler);
      },
    };
    this.add(thread, straggler);
  }

  /** For a child of ours that we have detached from, which would otherwise linger as a zombie. */
  reapWhenEnded(child: number): void {
    const timer = setInterval(() => {
      // If it has been attached again, its statuses are a tracee's.
      if (!this.tracees.has(child) && libc().waitpid(child, this.status, WNOHANG) !== 0) clearInterval(timer);
    }, MAIN_TICK_MS).unref();
  }

  isPutBack(thread: number): boolean {
    return this.queue.some((entry) => entry.thread === thread);
  }

  /** Blocks, handing out the statuses of all threads, until the condition holds. */
  dispatchUntil(isDone: () => boolean, milliseconds: number): void {
    const deadline = performance.now() + milliseconds;
    for (let lastEvent = performance.now(), now = lastEvent; !isDone() && now < deadline; now = performance.now()) {
      if (this.dispatchOne()) lastEvent = now;
      else this.rest(now - lastEvent);
    }
  }

  private rest(waited: number): void {
    if (waited < 2) libc().sched_yield();
    else Atomics.wait(pause, 0, 0, 0.2);
  }

  private dispatchOne(): boolean {
    if (this.queue.length === 0 && this.fetch() && ++this.dispatched % FAIR_TURN === 0) while (this.fetch());
    const next = this.queue.shift();
    if (!next) return false;
    const { thread, status } = next;
    const tracee = this.tracees.get(thread);
    if (tracee) tracee.onStatus(thread, status);
    else this.onStranger(thread, status);
    return true;
  }

  private fetch(): boolean {
    const thread = libc().waitpid(-1, this.status, ONLY_TRACEES | WNOHANG);
    if (thread > 0) this.queue.push({ thread, status: this.status[0] });
    return thread > 0;
  }

  /** A new thread that is killed before it is announced never will be, and its process cannot end until it has. */
  private onStranger(thread: number, status: number): void {
    this.early.delete(thread);
    if (eventOf(status) === EVENT.EXIT) libc().ptrace(PTRACE.CONT, thread, 0, 0);
    else if (isStopped(status)) this.early.set(thread, status);
  }

  private get getsSignals(): boolean {
    return this.isOnMainThread && this.silences === 0;
  }

  private get anyRunning(): boolean {
    for (const tracee of this.all) if (tracee.isRunning) return true;
    return false;
  }

  private readonly poll = (): void => {
    this.isScheduled = false;
    let now = performance.now();
    const sliceEnd = now + SLICE_MS;
    let hadEvents = false;
    try {
      for (let pollEnd = now + POLL_MS; now < pollEnd && now < sliceEnd; now = performance.now()) {
        if (this.dispatchOne()) {
          this.stopListening();
          hadEvents = true;
          pollEnd = performance.now() + POLL_MS;
        } else if (this.anyRunning) libc().sched_yield();
        else break;
      }
    } catch (error) {
      this.wake();
      throw error;
    }
    // After a stop, whoever waited for it gets a turn first, and will probably resume before we need to listen.
    if (hadEvents) this.wake();
    else if (this.all.size > 0) this.listen();
  };

  private listen(): void {
    if (!this.tick) {
      if (this.getsSignals) process.on("SIGCHLD", this.wake);
      this.tick = setInterval(this.wake, this.getsSignals ? MAIN_TICK_MS : LOOKING_TICK_MS);
      // A stop may have come just before the listener.
      this.wake();
    }
    // A stopped target is still watched, in case it is killed, but does not keep the host program alive.
    if (this.anyRunning) this.tick.ref();
    else this.tick.unref();
  }

  private stopListening(): void {
    if (!this.tick) return;
    process.off("SIGCHLD", this.wake);
    clearInterval(this.tick);
    this.tick = undefined;
  }
}

export const tracer: () => Tracer = lazy(() => new Tracer());
