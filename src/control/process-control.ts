// One traced process: its threads, and the events that its target reports.
import { HaltpointError, messageOf } from "../base/errors.js";
import type { ModuleChanges } from "../symbols/address-space.js";
import type { SymbolFiles } from "../symbols/symbol-files.js";
import {
  type ExitStatus,
  type LiveTarget,
  type SignalInfo,
  type TargetListener,
  type ThreadEvent,
  ThreadGoneError,
} from "../targets/target.js";
import { LiveSpace } from "./live-space.js";
import { notePassage } from "./probes/installer.js";
import { type CaughtEvent, combine, type Lineage, type StopCause } from "./stops.js";
import { type SiteUser, ThreadControl, type ThreadOwner } from "./thread-control.js";
import type { TimeTravel } from "./time-travel.js";

export type Space = LiveSpace<SiteUser>;

/** What a process needs from whoever runs them all. */
export interface ProcessSupervisor {
  readonly files: SymbolFiles;
  warn(message: string): void;
  onDebugOutput(bytes: Uint8Array): void;
  requestStop(thread: ThreadControl, cause: StopCause): void;
  noteAtRest(): void;
  readonly tracesSystemCalls: boolean;
  /** Offers an event to the catchpoints. */
  consult(thread: ThreadControl, event: CaughtEvent): StopCause | undefined;
  /** The thread that reported the change waits for a promise that is returned. */
  onModules(process: ProcessControl, changes: ModuleChanges, thread?: ThreadControl): Promise<void> | undefined;
  onThreadStart(thread: ThreadControl, creator?: ThreadControl): void;
  onThreadExit(thread: ThreadControl, wasStepping: boolean): void;
  onSignal(thread: ThreadControl, signal: SignalInfo): void;
  onFork(thread: ThreadControl, child: ProcessControl): void;
  onExec(thread: ThreadControl, oldSpace: Space, wasStepping: boolean): void;
  /** It has exited with a status, or we have let go of it. */
  onEnd(process: ProcessControl, status: ExitStatus | undefined): void;
}

const STOP_WAIT_MS = 5000;

export class ProcessControl implements TargetListener, ThreadOwner {
  readonly threads = new Map<number, ThreadControl>();
  live: Space;
  isDebugged = false;
  hasEnded = false;
  /** Set while it is being recorded. */
  travel: TimeTravel | undefined;
  /** Set if it went out of our reach. */
  lossReason: string | undefined;
  /** Set once we have begun to detach. No stop is reported from then on. */
  isLeaving = false;
  /** Lets go of the parent's thread that waits in vfork for this process. */
  private releaseParent: (() => void) | undefined;

  /** All its threads are stopped. A child that shares its parent's memory is given the parent's space. */
  constructor(
    public target: LiveTarget,
    private readonly supervisor: ProcessSupervisor,
    readonly lineage: Lineage,
    /** Unset for a process that the user launched or attached to. */
    readonly parent?: number,
    shared?: Space,
  ) {
    shared?.join(this);
    this.live = shared ?? this.newSpace();
    for (const id of target.threadIds()) this.threads.set(id, new ThreadControl(id, this));
    target.execution.listen(this);
  }

  get isInPast(): boolean {
    return this.travel?.isInPast ?? false;
  }

  get tracesSystemCalls(): boolean {
    return this.supervisor.tracesSystemCalls && this.isDebugged;
  }

  /** Reads its modules, and has the loader tell us of changes. Breakpoints bind in time if the promise is awaited. */
  followModules(thread?: ThreadControl): Promise<void> | undefined {
    const { live } = this;
    if (live.symbols.modules.length > 0) return undefined;
    const changes = live.refreshModules();
    const hook = this.target.execution.loaderHook();
    if (hook !== undefined) live.sites.add(hook, { onArrival: (arrived) => this.onLoaderHook(arrived) });
    return this.announce(changes, thread);
  }

  requestStop(thread: ThreadControl, cause: StopCause): void {
    this.supervisor.requestStop(thread, cause);
  }

  noteAtRest(): void {
    this.supervisor.noteAtRest();
  }

  notePassage(thread: ThreadControl): void {
    notePassage(this, thread);
  }

  guard(thread: ThreadControl, work: () => void): void {
    try {
      work();
    } catch (error) {
      if (error instanceof ThreadGoneError || thread.hasExited) return;
      const note = error instanceof HaltpointError ? error.message : `Internal error: ${messageOf(error)}`;
      if (thread.errand) thread.errand.abort(`could not go on. ${note}`);
      else if (this.isDebugged) this.supervisor.requestStop(thread, { reason: "pause", notes: [note] });
      else this.supervisor.warn(`Process ${this.target.id}: ${note}`);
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

  /** Takes out all that we put in, and lets the process run on without us. So too any that shares its memory. */
  detach(): void {
    const { live } = this;
    const all = live.occupants.filter((occupant) => occupant instanceof ProcessControl);
    const release = (): void => {
      // One of them may have exec'd or ended while they were being stopped.
      for (const process of all) for (const thread of process.threads.values()) thread.cancelPlan();
      for (const space of new Set(all.filter(({ hasEnded }) => !hasEnded).map((process) => process.live)))
        space.restore();
      for (const process of all.filter(({ hasEnded }) => !hasEnded)) {
        const signals = [...process.threads.values()].flatMap(({ id, signal }) =>
          signal ? [[id, signal] as const] : [],
        );
        process.target.execution.detach(new Map(signals));
        process.end(undefined);
      }
    };
    for (const process of all) process.isLeaving = true;
    all.reduce((inner, process) => () => process.whileStopped(inner), release)();
  }

  threadStopped(id: number, event: ThreadEvent): void {
    const thread = this.threads.get(event.kind === "exec" ? event.formerId : id);
    if (thread) this.guard(thread, () => thread.handleStop(() => this.handle(thread, event)));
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

  threadFound(id: number): void {
    const thread = new ThreadControl(id, this);
    const isRunning = [...this.threads.values()].some(({ wantsToRun }) => wantsToRun);
    this.threads.set(id, thread);
    this.supervisor.onThreadStart(thread);
    thread.wantsToRun = isRunning;
    this.guard(thread, () => thread.proceed());
  }

  lost(reason: string): void {
    this.lossReason = reason;
    this.end(undefined);
  }

  exited(status: ExitStatus): void {
    this.end(status);
  }

  debugOutput(bytes: Uint8Array): void {
    this.supervisor.onDebugOutput(bytes);
  }

  warn(message: string): void {
    this.supervisor.warn(message);
  }

  private handle(thread: ThreadControl, event: ThreadEvent): void {
    const { sites, probes } = this.live;
    const isRaised = event.kind === "trap" || (event.kind === "signal" && event.signal.origin === "fault");
    const filtered = isRaised ? probes.siteOfFilter(thread.registers) : undefined;
    // The filter holds, is unsure, or has read a bad address. The site's user then looks for itself.
    if (filtered !== undefined) {
      probes.rewind(thread.registers);
      thread.onTrap(filtered);
    } else if (event.kind === "stepped") thread.onStepped(event.accesses);
    else if (event.kind === "exec") this.onExec(thread);
    else if (event.kind === "fork") this.onFork(thread, event);
    else if (event.kind === "thread-created") this.onThreadCreated(thread, event.created);
    else if (event.kind === "reached") thread.onTrap(thread.pc);
    else if (event.kind === "trap" && (sites.has(event.address) || sites.wasLifted(event.address)))
      thread.onTrap(event.address);
    else {
      thread.passage.settle();
      if (event.kind === "paused") thread.signal ??= event.signal;
      else if (event.kind === "modules") this.onModulesEvent(thread);
      else if (event.kind === "history") this.travel?.onArrival(thread, event.at);
      else if (event.kind === "signal-return") thread.onHandlerReturn();
      else if (event.kind === "system-call") this.onSystemCall(thread, event);
      else this.supervisor.onSignal(thread, event.signal);
    }
  }

  private onSystemCall(thread: ThreadControl, { call, accesses = [] }: ThreadEvent & { kind: "system-call" }): void {
    thread.onSystemCall();
    const cause = combine(thread.consultWatches(accesses), this.supervisor.consult(thread, { kind: "syscall", call }));
    if (cause) this.requestStop(thread, cause);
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
    if (this.travel && sharesMemory && !suspendsParent) {
      this.supervisor.warn("The recording has ended, as another process now shares the memory.");
      this.whileStopped(() => this.travel?.end());
    }
    const child = new ProcessControl(
      target,
      this.supervisor,
      this.lineage,
      this.target.id,
      sharesMemory ? this.live : undefined,
    );
    thread.passage.settle(target.registers(target.id));
    if (!sharesMemory) this.live.scrub(target.memory);
    // Resumed, the parent would wait in the kernel, where it cannot be stopped.
    if (suspendsParent) child.releaseParent = thread.hold();
    const cause = this.supervisor.consult(thread, { kind: suspendsParent ? "vfork" : "fork", child: target.id });
    if (cause) this.requestStop(thread, cause);
    this.supervisor.onFork(thread, child);
  }

  private onExec(former: ThreadControl): void {
    const oldSpace = this.live;
    const wasStepping = former.hasPlan;
    oldSpace.leave(this);
    this.live = this.newSpace();
    this.threads.delete(former.id);
    former.enterNewProgram(this.target.id);
    this.threads.set(former.id, former);
    this.releaseParent?.();
    this.supervisor.onExec(former, oldSpace, wasStepping);
  }

  private onModulesEvent(thread: ThreadControl): void {
    const cause = this.onLoaderHook(thread);
    if (cause && !thread.errand) this.requestStop(thread, cause);
  }

  private onLoaderHook(thread: ThreadControl): StopCause | undefined {
    const changes = thread.live.refreshModules();
    if (changes.added.length + changes.removed.length === 0) return undefined;
    void this.announce(changes, thread);
    const consult = (kind: "load" | "unload", modules: ModuleChanges["added"]): StopCause | undefined =>
      modules.length === 0
        ? undefined
        : this.supervisor.consult(thread, { kind, paths: modules.map(({ path }) => path) });
    return combine(consult("load", changes.added), consult("unload", changes.removed));
  }

  private announce(changes: ModuleChanges, thread?: ThreadControl): Promise<void> | undefined {
    // Binding one watch stops and resumes the process, which must not run until all are bound.
    const release = thread?.hold();
    let binding: Promise<void> | undefined;
    try {
      binding = this.supervisor.onModules(this, changes, thread);
      return binding?.finally(release);
    } finally {
      if (!binding) release?.();
    }
  }

  private end(status: ExitStatus | undefined): void {
    this.hasEnded = true;
    this.live.leave(this);
    for (const thread of this.threads.values()) thread.onExit();
    this.supervisor.onEnd(this, status);
    this.threads.clear();
    this.releaseParent?.();
  }

  private unheld(held: ReadonlyMap<ThreadControl, unknown>): ThreadControl[] {
    return [...this.threads.values()].filter((thread) => !held.has(thread));
  }

  private newSpace(): Space {
    return new LiveSpace(this, this.supervisor.files, (message) => this.supervisor.warn(message));
  }
}
