// One traced process: its threads, and the events that its target reports.
import { HaltpointError, messageOf } from "../base/errors.js";
import type { ModuleChanges } from "../symbols/address-space.js";
import type { SymbolFiles } from "../symbols/symbol-files.js";
import { JOB_CONTROL_SIGNALS } from "../targets/signals.js";
import {
  type ExitStatus,
  type LiveTarget,
  type SignalInfo,
  type TargetListener,
  type ThreadEvent,
  ThreadGoneError,
} from "../targets/target.js";
import { LiveSpace } from "./live-space.js";
import type { SignalPolicies } from "./signal-policy.js";
import type { StopCause } from "./stops.js";
import { type SiteUser, ThreadControl, type ThreadOwner } from "./thread-control.js";

export type Space = LiveSpace<SiteUser>;

/** What a process needs from whoever runs them all. */
export interface ProcessSupervisor {
  readonly files: SymbolFiles;
  readonly signals: SignalPolicies;
  warn(message: string): void;
  requestStop(thread: ThreadControl, cause: StopCause): void;
  noteAtRest(): void;
  /** The thread that reported the change waits for a promise that is returned. */
  onModules(process: ProcessControl, changes: ModuleChanges, thread?: ThreadControl): Promise<void> | undefined;
  onThreadStart(thread: ThreadControl, creator?: ThreadControl): void;
  onThreadExit(thread: ThreadControl, wasStepping: boolean): void;
  onSignalPassed(thread: ThreadControl, signal: SignalInfo): void;
  onFork(thread: ThreadControl, child: ProcessControl): void;
  onExec(thread: ThreadControl, oldSpace: Space): void;
  /** It has exited with a status, or we have let go of it. */
  onEnd(process: ProcessControl, status: ExitStatus | undefined): void;
}

const STOP_WAIT_MS = 5000;

export class ProcessControl implements TargetListener, ThreadOwner {
  readonly threads = new Map<number, ThreadControl>();
  live: Space;
  isDebugged = false;
  hasEnded = false;
  tracesSystemCalls = false;
  /** Lets go of the parent's thread that waits in vfork for this process. */
  private releaseParent: (() => void) | undefined;

  /** All its threads are stopped. A child that shares its parent's memory is given the parent's space. */
  constructor(
    readonly target: LiveTarget,
    private readonly supervisor: ProcessSupervisor,
    shared?: Space,
  ) {
    shared?.join(target);
    this.live = shared ?? this.newSpace();
    for (const id of target.threadIds()) this.threads.set(id, new ThreadControl(id, this));
    target.execution.listen(this);
  }

  /** Reads its modules, and has the loader tell us of changes. Breakpoints bind in time if the promise is awaited. */
  followModules(thread?: ThreadControl): Promise<void> | undefined {
    const { live } = this;
    if (live.symbols.modules.length > 0) return undefined;
    const changes = live.refreshModules();
    const hook = this.target.execution.loaderHook();
    if (hook !== undefined) live.sites.add(hook, { onArrival: (arrived) => void this.onLoaderHook(arrived) });
    return this.announce(changes, thread);
  }

  requestStop(thread: ThreadControl, cause: StopCause): void {
    this.supervisor.requestStop(thread, cause);
  }

  noteAtRest(): void {
    this.supervisor.noteAtRest();
  }

  guard(thread: ThreadControl, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof ThreadGoneError || thread.hasExited) return;
      const note = error instanceof HaltpointError ? error.message : `Internal error: ${messageOf(error)}`;
      this.supervisor.requestStop(thread, { reason: "pause", notes: [note] });
      this.noteAtRest();
    }
  }

  /** Runs `work` with every thread stopped, and then lets those that were running go on. */
  whileStopped<T>(work: () => T): T {
    const releases = new Map<ThreadControl, () => void>();
    try {
      // A thread may start another before it stops.
      for (let fresh = this.unheld(releases); fresh.length > 0; fresh = this.unheld(releases)) {
        for (const thread of fresh) releases.set(thread, thread.hold());
        for (const thread of fresh) if (thread.isRunning) this.target.execution.interrupt(thread.id);
        for (const thread of fresh)
          while (thread.isRunning && this.target.execution.waitForThread(thread.id, STOP_WAIT_MS));
      }
      return work();
    } finally {
      for (const release of releases.values()) release();
    }
  }

  /** Takes out all that we put in, and lets the process run on without us. */
  detach(): void {
    this.whileStopped(() => {
      if (this.hasEnded) return;
      const { live, target } = this;
      const stopped = [...this.threads.values()].filter((thread) => !thread.isRunning);
      for (const thread of stopped) thread.cancelPlan();
      if (!live.isShared) {
        live.sites.liftAll();
        live.displaced.scrub(target.memory);
        for (const range of stopped.length > 0 ? live.displaced.allocated : [])
          target.execution.freeCode(stopped[0].id, range);
      }
      target.execution.detach(new Map(stopped.flatMap(({ id, signal }) => (signal ? [[id, signal]] : []))));
      this.end(undefined);
    });
  }

  threadStopped(id: number, event: ThreadEvent): void {
    const thread = this.threads.get(event.kind === "exec" ? event.formerId : id);
    if (!thread) return;
    thread.isRunning = false;
    this.guard(thread, () => {
      this.handle(thread, event);
      thread.proceed();
    });
  }

  threadExited(id: number): void {
    const thread = this.threads.get(id);
    if (!thread) return;
    const wasStepping = thread.hasPlan;
    this.threads.delete(id);
    thread.onExit();
    this.supervisor.onThreadExit(thread, wasStepping);
    this.noteAtRest();
  }

  exited(status: ExitStatus): void {
    this.end(status);
  }

  private handle(thread: ThreadControl, event: ThreadEvent): void {
    const { sites } = this.live;
    if (event.kind === "stepped") thread.onStepped();
    else if (event.kind === "exec") this.onExec(thread);
    else if (event.kind === "fork") this.onFork(thread, event);
    else if (event.kind === "thread-created") this.onThreadCreated(thread, event.created);
    else if (event.kind === "trap" && (sites.has(event.address) || sites.wasLifted(event.address)))
      thread.onTrap(event.address);
    else {
      thread.passage.settle();
      if (event.kind === "trap" || event.kind === "signal") this.onSignal(thread, event.signal);
      else if (event.kind === "signal-return") thread.onHandlerReturn();
      else if (event.kind === "system-call") thread.onSystemCall();
    }
  }

  private onSignal(thread: ThreadControl, signal: SignalInfo): void {
    if (!this.isDebugged) {
      thread.signal = signal;
      return;
    }
    if (signal.origin === "terminal" && signal.name === "SIGINT") {
      if (thread.wantsToRun) this.requestStop(thread, { reason: "pause" });
      return;
    }
    const { stop, print, pass } = this.supervisor.signals.get(signal.name);
    // Once the user has seen a job-control signal and says to go on, suspending the program is not what is meant.
    const needsHandler = pass === "if-handled" || (stop && JOB_CONTROL_SIGNALS.has(signal.name));
    if (pass && (!needsHandler || this.target.execution.hasHandlerFor(signal.name))) thread.signal = signal;
    if (stop) this.requestStop(thread, { reason: "signal", signal });
    else if (print) this.supervisor.onSignalPassed(thread, signal);
  }

  private onThreadCreated(creator: ThreadControl, id: number): void {
    const thread = new ThreadControl(id, this);
    this.threads.set(id, thread);
    creator.passage.settle(thread.registers);
    this.supervisor.onThreadStart(thread, creator);
    this.guard(thread, () => thread.proceed());
  }

  private onFork(
    thread: ThreadControl,
    { child: target, sharesMemory, suspendsParent }: ThreadEvent & { kind: "fork" },
  ): void {
    const child = new ProcessControl(target, this.supervisor, sharesMemory ? this.live : undefined);
    thread.passage.settle(target.registers(target.id));
    if (!sharesMemory) {
      this.live.sites.scrub(target.memory);
      this.live.displaced.scrub(target.memory);
    }
    // Resumed, the parent would wait in the kernel, where it cannot be stopped.
    if (suspendsParent) child.releaseParent = thread.hold();
    this.supervisor.onFork(thread, child);
  }

  private onExec(former: ThreadControl): void {
    const oldSpace = this.live;
    oldSpace.leave(this.target);
    this.live = this.newSpace();
    this.threads.delete(former.id);
    former.enterNewProgram(this.target.id);
    this.threads.set(former.id, former);
    this.releaseParent?.();
    this.supervisor.onExec(former, oldSpace);
  }

  private onLoaderHook(thread: ThreadControl): void {
    const changes = thread.live.refreshModules();
    if (changes.added.length + changes.removed.length > 0) void this.announce(changes, thread);
  }

  private announce(changes: ModuleChanges, thread?: ThreadControl): Promise<void> | undefined {
    const binding = this.supervisor.onModules(this, changes, thread);
    return binding?.finally(thread?.hold());
  }

  private end(status: ExitStatus | undefined): void {
    this.hasEnded = true;
    this.live.leave(this.target);
    for (const thread of this.threads.values()) thread.onExit();
    this.supervisor.onEnd(this, status);
    this.threads.clear();
    this.releaseParent?.();
  }

  private unheld(held: ReadonlyMap<ThreadControl, unknown>): ThreadControl[] {
    return [...this.threads.values()].filter((thread) => !held.has(thread));
  }

  private newSpace(): Space {
    return new LiveSpace(this.target, this.supervisor.files, (message) => this.supervisor.warn(message));
  }
}
