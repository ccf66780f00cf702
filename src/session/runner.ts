// Resumes and pauses, and turns the control layer's reports into the stops that callers wait for.
import { attempt, CancelledError, HaltpointError, messageOf } from "../base/errors.js";
import { isInHandler } from "../control/handlers.js";
import type { ProcessControl } from "../control/process-control.js";
import { notRunning, type PlannedMove } from "../control/run-control.js";
import type { StopCause, StopScope } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Course } from "../targets/history.js";
import type { ExitStatus } from "../targets/target.js";
import { describeStop } from "./describe-stop.js";
import type { Engine } from "./engine.js";
import type { ExitStop, Stop } from "./stop.js";

export interface WaitOptions {
  /** Pauses the program, and then rejects the promise with a CancelledError. */
  readonly signal?: AbortSignal;
}

export const notFromHandler = (): HaltpointError =>
  new HaltpointError(
    "A handler cannot wait for the program to run, as the program is waiting for the handler. Have it stop first.",
  );

interface Waiter {
  /** If set, only a stop that leaves this thread stopped ends the wait. */
  readonly thread?: ThreadControl;
  readonly wantsTerminal: boolean;
  resolve(stop: Stop): void;
  reject(error: unknown): void;
}

/** A stop of some threads that came while the user was looking at others. */
interface UnseenStop {
  readonly stop: Stop;
  readonly threads: readonly ThreadControl[];
  readonly isCurrent: () => boolean;
}

export class Runner {
  lastStop: Stop | undefined;
  private waiters: Waiter[] = [];
  private unseen: UnseenStop[] = [];
  private readonly preparations = new Set<() => void>();
  /** Stops are announced in order, and never from inside the handling of a target's event. */
  private announcements: Promise<void> = Promise.resolve();

  private coming: Promise<Stop | undefined> | undefined;

  constructor(private readonly engine: Engine) {}

  /** Gives the function after which it is called no more. */
  beforeEachStop(work: () => void): () => void {
    this.preparations.add(work);
    return () => void this.preparations.delete(work);
  }

  /** Waits for a stop, unless the caller gives up first. */
  async abortable(options: WaitOptions | undefined, wait: () => Promise<Stop>): Promise<Stop> {
    const { signal } = options ?? {};
    const { control } = this.engine;
    if (isInHandler()) throw notFromHandler();
    if (!signal) return wait();
    if (signal.aborted) throw new CancelledError();
    const onAbort = (): void => {
      const running = control.threads.find((thread) => thread.wantsToRun);
      if (running) control.pause(running, "all");
      else this.cancelIdleWaits(new CancelledError());
    };
    signal.addEventListener("abort", onAbort);
    try {
      const stop = await wait();
      // Any other stop came first, and must not be lost.
      if (signal.aborted && stop.reason === "pause" && stop.notes.length === 0) throw new CancelledError();
      return stop;
    } finally {
      signal.removeEventListener("abort", onAbort);
    }
  }

  /** Resumes everything, and waits for the next stop. One that nobody has looked at yet is held, and is that stop. */
  continueAll(): Promise<Stop> {
    const { control, roster, launcher } = this.engine;
    if (control.debugged.length === 0 && launcher.filters.length > 0) return this.waitAfter({}, () => undefined);
    this.unseen = this.unseen.filter(({ isCurrent }) => isCurrent());
    const held = new Set(this.unseen.flatMap(({ threads }) => threads));
    const others = control.threads.filter((thread) => !held.has(thread));
    const stop = this.unseen.shift()?.stop;
    if (!stop?.thread) return this.continue(others);
    control.resume(others);
    roster.select(stop.thread, stop.frame.index);
    this.lastStop = stop;
    return Promise.resolve(stop);
  }

  continue(threads: readonly ThreadControl[]): Promise<Stop> {
    return this.waitAfter({}, () => this.resume(threads));
  }

  resume(threads: readonly ThreadControl[] = this.engine.control.threads): void {
    if (this.engine.control.debugged.length === 0) throw notRunning();
    this.engine.control.resume(threads);
  }

  nextStop(): Promise<Stop> {
    if (!this.engine.control.isBusy) throw new HaltpointError("Nothing is running.");
    return this.waitAfter({}, () => undefined);
  }

  /** Moves one thread by a plan, and waits until it has stopped, for whatever reason. */
  move(planned: PlannedMove, inBackground = false): Promise<Stop> {
    const { control } = this.engine;
    const { thread, scope } = planned;
    const threads =
      scope === "thread" ? [thread] : control.threads.filter(({ owner }) => scope === "all" || owner === thread.owner);
    return this.waitAfter({ thread, wantsTerminal: !inBackground }, () => control.resume(threads, planned));
  }

  /** Moves threads through what was recorded. The program does not run, so Ctrl-C must come to us. */
  travel(threads: readonly ThreadControl[], course: Course, planned?: PlannedMove): Promise<Stop> {
    return this.waitAfter({ wantsTerminal: false }, () => this.engine.control.resume(threads, planned, course));
  }

  /** Stops those of the threads that are running, with the rest of their scope. */
  pause(threads: readonly ThreadControl[], scope: StopScope): Promise<Stop> {
    const { control, roster } = this.engine;
    const selected = roster.selectedThread?.control;
    const running = threads.filter((each) => each.wantsToRun);
    const thread = running.find((each) => each === selected) ?? running[0];
    // The stop that is wanted has happened, and is about to be announced.
    if (!thread && !control.isBusy && this.coming)
      return this.coming.then((stop) => stop ?? this.pause(threads, scope));
    if (!thread && !(scope === "all" && control.isBusy))
      throw new HaltpointError(scope === "all" ? "Nothing is running." : `The ${scope} is not running.`);
    return this.waitAfter(
      { thread: scope === "all" ? undefined : thread, wantsTerminal: false },
      () => thread && control.pause(thread, scope),
    );
  }

  /** Reports a stop of a thread that has not been running. */
  stopAt(thread: ThreadControl, cause: StopCause): Promise<Stop> {
    const { control } = this.engine;
    return this.waitAfter({ wantsTerminal: false }, () => {
      control.requestStop(thread, cause);
      control.noteAtRest();
    });
  }

  /** Ends the waits that no stop will ever end, as nothing is being debugged. */
  cancelIdleWaits(reason: Error): void {
    if (this.engine.control.debugged.length === 0)
      for (const waiter of this.takeWaiters(() => true)) waiter.reject(reason);
  }

  onStop(control: ThreadControl, cause: StopCause): void {
    const waiters = this.takeWaiters((waiter) => !waiter.thread?.wantsToRun || waiter.thread.hasExited);
    const { generation } = control;
    const isCurrent = (): boolean => control.generation === generation && !control.wantsToRun;
    this.announce(waiters, async () => {
      const { needs } = this.engine;
      const downloading = needs.waitIfAsked(() => needs.ofStacks(() => [control]));
      if (downloading) await downloading;
      // The first look at a huge module takes seconds, in which the event loop should stay alive.
      const { module, offset = 0 } = attempt(() => control.space.locate(control.pc)) ?? {};
      const debugInfo = module?.file.debugInfo;
      if (debugInfo?.isSlowToOpen) await debugInfo.prepareAt(offset);
      const stop = isCurrent() ? attempt(() => describeStop(this.engine, control, cause)) : undefined;
      if (stop) this.noteStop(stop, cause.scope ?? "all", waiters.length > 0, isCurrent);
      return stop;
    });
  }

  /** The exit of one process among several is a stop only for someone who has nothing else left to wait for. */
  onProcessEnd(control: ProcessControl, status: ExitStatus | undefined): void {
    const { roster, launcher, events } = this.engine;
    const process = roster.process(control);
    const isLast = !this.engine.control.isBusy;
    const waiters = this.takeWaiters((waiter) => isLast || waiter.thread?.owner === control);
    launcher.flushOutput();
    launcher.updateExitGuard();
    if (status && (waiters.length > 0 || this.engine.control.debugged.length === 0)) {
      this.announce(waiters, async () => ({ reason: "exit", process, ...status }));
      return;
    }
    if (control.lossReason && waiters.length === 0) this.engine.warn(control.lossReason);
    events.emit("process-end", { process, ...status, ...(control.lossReason && { lossReason: control.lossReason }) });
    for (const waiter of waiters)
      waiter.reject(new HaltpointError(control.lossReason ?? `Process ${process.pid} is no longer being debugged.`));
  }

  /** A program that is only replayed would not get a Ctrl-C until the present, so the terminal stays ours until then. */
  lendTerminal(): void {
    const { control, launcher } = this.engine;
    const isReplay = control.debugged.length > 0 && control.debugged.every(({ travel }) => travel?.isInPast);
    if (!isReplay && this.waiters.some(({ wantsTerminal }) => wantsTerminal)) launcher.terminal?.lend();
  }

  /** Resolves when every stop so far has been announced. */
  settled(): Promise<void> {
    return this.announcements;
  }

  /** A stop selects its thread, unless that would pull the user away from another that is stopped. */
  private noteStop(
    stop: Exclude<Stop, ExitStop>,
    scope: StopScope,
    isAwaited: boolean,
    isCurrent: () => boolean,
  ): void {
    const { roster, breakpoints } = this.engine;
    breakpoints.verifyFrames();
    if (isAwaited || scope === "all" || !roster.hasStoppedSelection) {
      roster.select(stop.thread, stop.frame.index);
      return;
    }
    const threads = (scope === "thread" ? [stop.thread] : stop.process.threads).map((thread) => thread.control);
    this.unseen.push({ stop, threads, isCurrent: () => isCurrent() && !roster.wasSelected(stop.thread) });
  }

  private waitAfter({ thread, wantsTerminal = true }: Partial<Waiter>, start: () => void): Promise<Stop> {
    return new Promise((resolve, reject) => {
      const waiter = { thread, wantsTerminal, resolve, reject };
      this.waiters.push(waiter);
      if (wantsTerminal) this.lendTerminal();
      try {
        start();
      } catch (error) {
        this.takeWaiters((other) => other === waiter);
        reject(error);
      }
    });
  }

  private takeWaiters(isDone: (waiter: Waiter) => boolean): Waiter[] {
    const done = this.waiters.filter(isDone);
    this.waiters = this.waiters.filter((waiter) => !done.includes(waiter));
    if (!this.waiters.some(({ wantsTerminal }) => wantsTerminal)) this.engine.launcher.terminal?.reclaim();
    return done;
  }

  private announce(waiters: readonly Waiter[], makeStop: () => Promise<Stop | undefined>): void {
    const deliver = async (): Promise<Stop | undefined> => {
      const stop = await makeStop();
      // It was killed or resumed before we could look. Whatever comes of that is what its waiters get.
      if (!stop) return void this.requeue(waiters);
      this.engine.launcher.drainOutput();
      for (const prepare of this.preparations) prepare();
      this.lastStop = stop;
      this.engine.events.emit("stop", stop);
      for (const waiter of waiters) waiter.resolve(stop);
      return stop;
    };
    const coming = this.announcements.then(deliver).catch((error: unknown) => {
      if (waiters.length === 0) this.engine.warn(messageOf(error));
      for (const waiter of waiters) waiter.reject(error);
      return undefined;
    });
    this.coming = coming;
    this.announcements = coming.then(() => {
      if (this.coming === coming) this.coming = undefined;
    });
  }

  private requeue(waiters: readonly Waiter[]): void {
    if (this.engine.control.debugged.length > 0) this.waiters.push(...waiters);
    else void this.announcements.then(() => waiters.map((waiter) => this.lastStop && waiter.resolve(this.lastStop)));
  }
}
