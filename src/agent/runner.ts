// All-stop over a back end whose threads stop one by one: the first that has something to report stops the rest.
//
// What must hold: every stop is reported once, or is dropped because it no longer applies. Those that come while the rest
// are being stopped wait, and answer a later request without anything running. A trap is lifted only while one thread
// runs alone for one instruction, so that no other can miss it.
import { unlessGone } from "../targets/linux/ptrace.js";
import { isBeingKilled } from "../targets/linux/signal-info.js";
import type { SignalInfo, ThreadEvent } from "../targets/target.js";
import type { Client } from "./client.js";
import type { ThreadPattern } from "./fields.js";
import { type Observer, Processes } from "./processes.js";
import type { Action, Report, ServedThread, Stop } from "./served.js";

export interface Order extends Action {
  readonly threads: ThreadPattern;
  readonly signal?: SignalInfo;
}

const CONTINUE: Action = {};
/** For a thread in a wait that cannot be interrupted. */
const STOP_WAIT_MS = 5000;

export class Runner implements Observer {
  readonly processes: Processes;
  private run: { readonly orders: readonly Order[]; finish(report: Report): void } | undefined;
  /** The protocol has one that comes while the program is stopped wait for its next run. */
  private isInterruptWanted = false;
  private passing: { readonly thread: ServedThread; putBack(): void } | undefined;
  /** The threads that have something to report, in the order in which they came to. */
  private readonly queue = new Set<ServedThread>();

  constructor(private readonly client: Client) {
    this.processes = new Processes(client, this);
  }

  /** Each thread follows the first order that it matches. */
  resume(orders: readonly Order[]): Promise<Report> {
    const { processes } = this;
    for (const process of processes.shown) process.watches.noteContents();
    for (const thread of processes.threads(processes.shown)) {
      const order = orders.find(({ threads }) => thread.matches(threads));
      thread.action = order;
      if (!order) continue;
      const { signal } = order;
      if (signal) thread.owed.push(thread.withRecord(signal));
      thread.reported = undefined;
      thread.record = undefined;
      unlessGone(() => {
        thread.pending = thread.pending.filter((stop) => stillApplies(stop, thread));
      });
    }
    return new Promise((finish) => {
      this.run = { orders, finish };
      this.advance();
    });
  }

  interrupt(): void {
    this.isInterruptWanted = true;
    this.advance();
  }

  /** A request to interrupt is not for a process that comes later. */
  forgetInterrupt(): void {
    this.isInterruptWanted = false;
  }

  /** Ends what was launched, and lets the rest go, whatever they are doing. */
  abandon(): void {
    const { processes } = this;
    this.run = undefined;
    for (const process of processes.all) if (!process.wasAttached) processes.kill(process);
    const [first] = processes.all;
    first?.target.waitUntil(() => this.stopAll(processes.threads()), STOP_WAIT_MS);
    this.passing = undefined;
    for (const process of processes.all) processes.release(process);
  }

  created(thread: ServedThread, creator: ServedThread): void {
    // A client cannot name a thread that it does not know of. Only a step may be meant to run alone.
    const isNamed = this.run?.orders.some(({ threads }) => thread.matches(threads));
    if (isNamed || !creator.action?.step) thread.action = CONTINUE;
  }

  changed(thread?: ServedThread, event?: ThreadEvent): void {
    const { passing } = this;
    if (passing && (passing.thread === thread || !passing.thread.process.threads.has(passing.thread.id))) {
      this.passing = undefined;
      passing.putBack();
      // It has only entered its system call, which is no place for a client to find it in.
      if (thread && event?.kind === "system-call") this.start(thread);
    }
    if (thread?.pending.length) this.queue.add(thread);
    this.advance();
  }

  private advance(): void {
    const { processes, run, passing } = this;
    if (!run) return;
    const threads = processes.threads();
    if (passing) {
      if (this.isInterruptWanted) this.stopAll(threads);
      return;
    }
    const active = threads.filter(
      ({ action, process }) => (action && process.standing === "shown") || process.standing === "hidden",
    );
    const tellers = active.filter((thread) => thread.pending.some((stop) => !this.isQuiet(stop, thread)));
    const passer = active.find(({ mustPass }) => mustPass);
    const { dispensable, endings } = processes;
    const isIdle = !active.some(({ process }) => process.standing === "shown");
    const hasNews = tellers.length > 0 || endings.length > 0 || this.isInterruptWanted || isIdle;
    if (!hasNews && !passer && dispensable.length === 0) {
      for (const thread of active) if (!thread.isRunning && !processes.awaitsChild(thread)) this.start(thread);
    } else if (!this.stopAll(threads)) return;
    else if (dispensable.length > 0) {
      for (const process of dispensable) processes.release(process);
      this.advance();
    } else if (hasNews) {
      const report = this.choose(tellers, active);
      if (!report) return;
      this.run = undefined;
      for (const thread of threads) [thread.action, thread.mustPass] = [undefined, false];
      run.finish(report);
    } else if (passer) this.pass(passer);
  }

  /** Whether they are all stopped already. */
  private stopAll(threads: readonly ServedThread[]): boolean {
    const running = threads.filter(({ isRunning }) => isRunning);
    for (const thread of running) {
      if (!thread.isInterrupted) thread.process.target.interrupt(thread.id);
      thread.isInterrupted = true;
    }
    return running.length === 0;
  }

  /** Undefined if a process is on its way to an exit or an exec, which will be the news. */
  private choose(tellers: readonly ServedThread[], active: readonly ServedThread[]): Report | undefined {
    const { processes, queue } = this;
    const { shown } = processes;
    if (processes.endings.length > 0) return processes.endings.shift();
    // A step that is done goes first, or the client would take its thread to be still on the way.
    const teller =
      tellers.find(({ action }) => action?.step) ?? [...queue].find((each) => tellers.includes(each)) ?? tellers[0];
    const resumed = active.find(({ process }) => process.standing === "shown");
    const thread = teller ?? resumed ?? processes.threads(shown)[0];
    if (shown.some(({ threads }) => threads.size === 0) || (thread && isBeingKilled(thread.id))) return undefined;
    if (!teller && !resumed) return { kind: "idle" };
    let stop: Stop = { kind: "interrupted" };
    if (teller)
      [stop] = teller.pending.splice(
        teller.pending.findIndex((each) => !this.isQuiet(each, teller)),
        1,
      );
    else this.isInterruptWanted = false;
    for (const each of queue) if (each.pending.length === 0 || !each.process.threads.has(each.id)) queue.delete(each);
    if ("child" in stop) stop.child.standing = "shown";
    return { kind: "stopped", thread, stop };
  }

  /** A client that steps a thread has to know that it is about to go into a handler. */
  private isQuiet(stop: Stop, { process, action }: ServedThread): boolean {
    if (process.standing === "hidden") return true;
    return (
      stop.kind === "signal" &&
      !action?.step &&
      stop.trap === undefined &&
      this.client.passedSignals.has(stop.signal.name)
    );
  }

  private start(thread: ServedThread): void {
    const { id, owed, process } = thread;
    for (const stop of thread.pending.splice(0)) if (stop.kind === "signal") owed.push(stop.signal);
    thread.isRunning = true;
    // Linux takes one signal at a stop, and none inside a system call.
    const signal = thread.vforked ? undefined : owed.shift();
    const step = thread.action?.step === true;
    thread.isAtHit &&= step && !signal;
    // A signal that came before the step over a breakpoint would have gdb count the hit again, and under a timer for ever.
    unlessGone(() =>
      process.target.resume(id, { step, signal, holdSignals: thread.isAtHit && !thread.isAtSystemCall }),
    );
    // Interrupted, a thread in vfork stops as soon as it is back.
    if (owed.length > 0 || thread.vforked) process.target.interrupt(id);
  }

  private pass(thread: ServedThread): void {
    const { target, traps } = thread.process;
    thread.mustPass = false;
    thread.isRunning = true;
    unlessGone(() => {
      // A system call may wait for another thread, so this one runs alone only as far as its entry.
      const isCall = thread.isAtSystemCall;
      this.passing = { thread, putBack: traps.lift(thread.pc) };
      target.resume(thread.id, { passesWatch: true, holdSignals: true, step: !isCall, traceSystemCalls: isCall });
    });
  }
}

function stillApplies(stop: Stop, thread: ServedThread): boolean {
  const { process, action, owed } = thread;
  if (stop.kind === "watch") return process.watches.has(stop.watch);
  if (!("pc" in stop)) return true;
  if (stop.pc !== thread.pc) return false;
  if (stop.kind === "stepped") return action?.step === true;
  if (stop.kind === "hwbreak") return process.watches.has({ reason: "hwbreak", start: stop.pc, end: stop.pc + 1n });
  // Otherwise the thread comes to the trap again: to a condition that may have changed, or after a signal's handler.
  return process.traps.conditionsAt(stop.pc)?.length === 0 && owed.length === 0;
}
