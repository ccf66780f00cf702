// Launches and resumes, and turns the control layer's reports into the stops that callers wait for.
import { attempt, HaltpointError, messageOf } from "../base/errors.js";
import type { ProcessControl } from "../control/process-control.js";
import { notRunning } from "../control/run-control.js";
import type { Plan } from "../control/stepping/plan.js";
import type { StopCause, StopScope } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Launched } from "../targets/launch-plan.js";
import { launch } from "../targets/linux/launcher.js";
import { SharedTerminal } from "../targets/linux/terminal.js";
import type { ExitStatus } from "../targets/target.js";
import type { Engine } from "./engine.js";
import { describeSignalStop } from "./fault-words.js";
import { type LaunchOptions, OutputSplitter, planLaunch } from "./launch-options.js";
import type { Process } from "./process.js";
import type { Stop } from "./stop.js";
import { Value } from "./value.js";

interface Waiter {
  /** If set, only a stop that leaves this thread stopped ends the wait. */
  readonly thread?: ThreadControl;
  resolve(stop: Stop): void;
  reject(error: unknown): void;
}

export class Runner {
  lastStop: Stop | undefined;
  private waiters: Waiter[] = [];
  private launched: Launched | undefined;
  private splitters: OutputSplitter[] = [];
  private terminal: SharedTerminal | undefined;
  /** Stops are announced in order, and never from inside the handling of a target's event. */
  private announcements: Promise<void> = Promise.resolve();

  constructor(private readonly engine: Engine) {}

  async launch(path: string, options: LaunchOptions): Promise<Process> {
    const { engine } = this;
    this.releaseLaunch();
    const [stdout, stderr] = (["stdout", "stderr"] as const).map(
      (stream) => new OutputSplitter(stream, (event) => engine.events.emit("output", event)),
    );
    const ownGroup = engine.options.shareTerminal ?? false;
    this.splitters = [stdout, stderr];
    this.launched = launch({
      ...planLaunch(path, options, engine.settings, { stdout, stderr }),
      ownGroup,
      warn: engine.warn,
    });
    const { target } = this.launched;
    if (ownGroup) this.terminal = SharedTerminal.open(target.id, this.launched.noticeBlockedInterrupt);
    return engine.roster.process(await engine.control.adopt(target));
  }

  /** Resumes threads, and waits for the next stop. */
  continue(threads: readonly ThreadControl[] = this.engine.control.threads): Promise<Stop> {
    return this.waitAfter(undefined, () => this.resume(threads));
  }

  resume(threads: readonly ThreadControl[] = this.engine.control.threads): void {
    if (this.engine.control.debugged.length === 0) throw notRunning();
    this.engine.control.resume(threads);
  }

  nextStop(): Promise<Stop> {
    if (!this.engine.control.isBusy) throw new HaltpointError("Nothing is running.");
    return this.waitAfter(undefined, () => undefined);
  }

  /** Moves one thread by a plan, and waits until it has stopped, for whatever reason. */
  move(planned: { thread: ThreadControl; plan: Plan<StopCause>; scope: StopScope }): Promise<Stop> {
    const { control } = this.engine;
    return this.waitAfter(planned.thread, () =>
      control.resume(planned.scope === "thread" ? [planned.thread] : control.threads, planned),
    );
  }

  pause(): Promise<Stop> {
    const { control, roster } = this.engine;
    if (!control.isBusy) throw new HaltpointError("Nothing is running.");
    const thread = [roster.selectedThread?.control, ...control.threads].find((each) => each?.wantsToRun);
    return this.waitAfter(undefined, () => thread && control.pause(thread, "all"));
  }

  onStop(control: ThreadControl, cause: StopCause): void {
    const waiters = this.takeWaiters((waiter) => !waiter.thread?.wantsToRun || waiter.thread.hasExited);
    const { generation } = control;
    this.announce(waiters, async () => {
      // The first look at a huge module takes seconds, in which the event loop should stay alive.
      const debugInfo = attempt(() => control.space.moduleAt(control.pc))?.file.debugInfo;
      if (debugInfo?.isSlowToOpen) await debugInfo.prepare();
      return control.generation === generation ? attempt(() => this.describe(control, cause)) : undefined;
    });
  }

  onProcessEnd(control: ProcessControl, status: ExitStatus | undefined): void {
    const process = this.engine.roster.process(control);
    const waiters = this.takeWaiters(() => true);
    this.drainOutput();
    for (const splitter of this.splitters) splitter.flush();
    if (status) this.announce(waiters, async () => ({ reason: "exit", process, ...status }));
  }

  /** Resolves when every stop so far has been announced. */
  settled(): Promise<void> {
    return this.announcements;
  }

  /** Lets go of the last launch's terminal and pipes. */
  releaseLaunch(): void {
    this.drainOutput();
    this.launched?.closeOutput();
    this.terminal?.close();
    this.launched = undefined;
    this.terminal = undefined;
  }

  private waitAfter(thread: ThreadControl | undefined, start: () => void): Promise<Stop> {
    return new Promise((resolve, reject) => {
      const waiter = { thread, resolve, reject };
      this.waiters.push(waiter);
      this.terminal?.lend();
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
    if (this.waiters.length === 0) this.terminal?.reclaim();
    return done;
  }

  private announce(waiters: readonly Waiter[], makeStop: () => Promise<Stop | undefined>): void {
    const deliver = async (): Promise<void> => {
      const stop = await makeStop();
      // It was killed or resumed before we could look. Whatever comes of that is what its waiters get.
      if (!stop) return this.requeue(waiters);
      this.drainOutput();
      if (stop.thread) this.engine.roster.select(stop.thread);
      this.lastStop = stop;
      this.engine.events.emit("stop", stop);
      for (const waiter of waiters) waiter.resolve(stop);
    };
    this.announcements = this.announcements.then(deliver).catch((error: unknown) => {
      if (waiters.length === 0) this.engine.warn(messageOf(error));
      for (const waiter of waiters) waiter.reject(error);
    });
  }

  private requeue(waiters: readonly Waiter[]): void {
    if (this.engine.control.debugged.length > 0) this.waiters.push(...waiters);
    else void this.announcements.then(() => waiters.map((waiter) => this.lastStop && waiter.resolve(this.lastStop)));
  }

  private describe(
    control: ThreadControl,
    { reason, signal, returned, notes = [], breakpoints = [] }: StopCause,
  ): Stop {
    const { roster } = this.engine;
    const thread = roster.thread(control);
    const common = {
      process: thread.process,
      thread,
      frame: thread.top,
      notes,
      breakpoints: breakpoints.map((id) => this.engine.breakpoints.everMade(id)),
      returned: returned && new Value(returned),
    };
    if (reason !== "signal") return { ...common, reason };
    if (!signal) return { ...common, reason: "pause" };
    return {
      ...common,
      reason,
      signal: signal.name,
      description: describeSignalStop(signal, control),
      address: signal.address,
    };
  }

  private drainOutput(): void {
    this.launched?.drainOutput();
  }
}
