// All the traced processes of a session: what runs, what is followed, and which stops are reported.
import { attempt, HaltpointError } from "../base/errors.js";
import { hex } from "../base/text.js";
import type { ModuleChanges } from "../symbols/address-space.js";
import type { SymbolFiles } from "../symbols/symbol-files.js";
import { FORWARDS } from "../targets/history.js";
import { CRASH_SIGNALS } from "../targets/signals.js";
import type { ExitStatus, LiveTarget, SignalInfo } from "../targets/target.js";
import { obstacleToCatching } from "./abilities.js";
import { FaultCatchers } from "./faults.js";
import { ProcessControl, type ProcessSupervisor, type Space } from "./process-control.js";
import { crashAsFailure } from "./runtimes/test-failures.js";
import { SignalPolicies } from "./signal-policy.js";
import type { Migrant, Plan } from "./stepping/plan.js";
import { StopCoordinator } from "./stop-coordinator.js";
import { type CaughtEvent, combine, type Lineage, type StopCause, type StopScope } from "./stops.js";
import type { ThreadControl } from "./thread-control.js";

/** What the session is told, and asked. */
export interface RunObserver {
  warn(message: string): void;
  onDebugOutput(bytes: Uint8Array): void;
  onProcessStart(process: ProcessControl): void;
  onProcessEnd(process: ProcessControl, status: ExitStatus | undefined): void;
  onExec(process: ProcessControl): void;
  onThreadStart(thread: ThreadControl, creator?: ThreadControl): void;
  onThreadExit(thread: ThreadControl): void;
  /** What to do with a child that has just forked, or has started this program. */
  childPolicy(child: ProcessControl): "debug" | "watch" | "release";
  /** With `atOnce`, it must not give a promise. */
  onModules(process: ProcessControl, changes: ModuleChanges, atOnce: boolean): Promise<void> | undefined;
  onResume(threads: readonly ThreadControl[]): void;
  /** Whether a stop is confined to its own process, and a new child starts out paused. */
  keepsProcessesApart(): boolean;
  onSpaceGone(space: Space): void;
  onSignalPassed(thread: ThreadControl, signal: SignalInfo): void;
  onStop(thread: ThreadControl, cause: StopCause): void;
}

/** Someone who wants to know of one kind of event. */
export interface Catcher {
  readonly kind: CaughtEvent["kind"];
  onEvent(thread: ThreadControl, event: CaughtEvent): StopCause | undefined;
}

export interface PlannedMove {
  readonly thread: ThreadControl;
  readonly plan: Plan<StopCause>;
  readonly scope: StopScope;
  /** Set if the plan is for something that may leave the thread. */
  readonly migrant?: Migrant;
}

export class RunControl implements ProcessSupervisor {
  readonly signals = new SignalPolicies();
  readonly faults = new FaultCatchers();
  readonly catchers = new Set<Catcher>();
  /** All that are traced, debugged or not. */
  processes: readonly ProcessControl[] = [];
  tracesSystemCalls = false;
  private readonly stops = new StopCoordinator(
    () => this.debugged,
    (thread, cause) => this.report(thread, cause),
  );

  constructor(
    readonly files: SymbolFiles,
    private readonly observer: RunObserver,
  ) {}

  get debugged(): readonly ProcessControl[] {
    return this.processes.filter((process) => process.isDebugged);
  }

  get threads(): ThreadControl[] {
    return this.debugged.flatMap((process) => [...process.threads.values()]);
  }

  /** Whether a stop or an exit is still to come without anything being resumed. */
  get isBusy(): boolean {
    const isEnding = (process: ProcessControl): boolean => process.threads.size === 0;
    return this.stops.isStopping || this.debugged.some(isEnding) || this.threads.some((thread) => thread.wantsToRun);
  }

  /** Takes charge of a stopped target. */
  async adopt(target: LiveTarget, lineage: Lineage): Promise<ProcessControl> {
    const process = new ProcessControl(target, this, lineage);
    this.processes = [...this.processes, process];
    for (const obstacle of new Set([...this.catchers].map(({ kind }) => obstacleToCatching(kind, target))))
      if (obstacle) this.warn(obstacle);
    await this.debug(process);
    return process;
  }

  /** Sets threads running, one of them perhaps with a plan. If the plan cannot start, nothing is resumed. */
  resume(threads: readonly ThreadControl[], planned?: PlannedMove, course = FORWARDS): void {
    const obstacle = threads[0]?.execution.obstacle;
    if (obstacle) throw new HaltpointError(obstacle);
    for (const { travel } of new Set(threads.map(({ owner }) => owner as ProcessControl))) travel?.setOut(course);
    const waiting = threads.find((thread) => thread.deferred && !thread.wantsToRun);
    const immediate =
      waiting?.deferred ?? planned?.thread.startPlan(withScope(planned.plan, planned.scope), planned.migrant);
    const stopping = waiting ?? planned?.thread;
    this.observer.onResume(threads);
    if (immediate && stopping) {
      stopping.deferred = undefined;
      this.requestStop(stopping, immediate);
      this.stops.check();
      return;
    }
    for (const { target } of this.debugged) target.execution.passSilently?.(this.signals.silent);
    for (const thread of threads) thread.wantsToRun = true;
    // The stepping thread goes first, so that its traps are in place and others cannot starve it.
    for (const thread of planned ? [planned.thread, ...threads] : threads)
      thread.owner.guard(thread, () => thread.proceed());
  }

  /** Stops a thread, and others by the scope. */
  pause(thread: ThreadControl, scope: StopScope): void {
    if (!this.stops.isStopping || thread.wantsToRun) this.stops.request(thread, { reason: "pause", scope });
    this.stops.check();
  }

  setCatcher(catcher: Catcher, isWanted: boolean): void {
    if (isWanted) this.catchers.add(catcher);
    else this.catchers.delete(catcher);
    const wasTracing = this.tracesSystemCalls;
    this.tracesSystemCalls = [...this.catchers].some(({ kind }) => kind === "syscall");
    // A thread starts tracing its calls when it is next resumed.
    if (this.tracesSystemCalls && !wasTracing)
      for (const process of this.debugged) process.whileStopped(() => undefined);
  }

  consult(thread: ThreadControl, event: CaughtEvent): StopCause | undefined {
    let cause: StopCause | undefined;
    for (const catcher of thread.owner.isDebugged ? [...this.catchers] : []) {
      // A fork catchpoint is for vfork too.
      if (event.kind === catcher.kind || (event.kind === "vfork" && catcher.kind === "fork"))
        cause = combine(cause, catcher.onEvent(thread, event));
    }
    return cause;
  }

  warn(message: string): void {
    this.observer.warn(message);
  }

  onDebugOutput(bytes: Uint8Array): void {
    this.observer.onDebugOutput(bytes);
  }

  requestStop(thread: ThreadControl, cause: StopCause): void {
    const isConfined = cause.scope !== "thread" && this.observer.keepsProcessesApart();
    if (!(thread.owner as ProcessControl).isLeaving)
      this.stops.request(thread, isConfined ? { ...cause, scope: "process" } : cause);
  }

  noteAtRest(): void {
    this.stops.check();
  }

  onModules(process: ProcessControl, changes: ModuleChanges, thread?: ThreadControl): Promise<void> | undefined {
    return this.observer.onModules(process, changes, thread?.errand !== undefined);
  }

  onThreadStart(thread: ThreadControl, creator?: ThreadControl): void {
    thread.wantsToRun = creator?.wantsToRun ?? false;
    if (thread.owner.isDebugged) this.observer.onThreadStart(thread, creator);
  }

  onThreadExit(thread: ThreadControl, wasStepping: boolean): void {
    if (!thread.owner.isDebugged) return;
    this.observer.onThreadExit(thread);
    const others = [...(thread.owner as ProcessControl).threads.values()];
    if (others.length === 0 || (!wasStepping && (!thread.wantsToRun || this.isBusy))) return;
    // Someone waits for this thread's stop. If the whole process is ending, the others never stop, and its exit is reported.
    this.requestStop(others[0], { reason: "pause", notes: ["The thread has exited."] });
  }

  onSignal(thread: ThreadControl, signal: SignalInfo): void {
    const passOn = (): void => {
      // If the fault is to end the program, the user gets to see it first.
      if (thread.execution.hasHandlerFor(signal.name)) thread.signal = signal;
      else this.applyPolicy(thread, signal);
    };
    if (!this.faults.offer(thread, signal, passOn)) this.applyPolicy(thread, signal);
  }

  private applyPolicy(thread: ThreadControl, signal: SignalInfo): void {
    const process = thread.owner as ProcessControl;
    const { deliver, reaction } = this.signals.decide(signal, thread.execution, {
      isDebugged: process.isDebugged,
      catchesCrashes: process.lineage.catchesCrashes,
      becomesPanic: signal.origin === "fault" && process.isDebugged && thread.space.locate(thread.pc).isGo,
    });
    if (thread.errand && (signal.origin !== "other" || CRASH_SIGNALS.has(signal.name) || signal.chance === "second")) {
      thread.errand.abort(`got ${signal.name} in ${thread.stack.innermost.name ?? hex(thread.pc)}`);
      return;
    }
    if (deliver) thread.signal = signal;
    if (reaction === "none" && signal.origin === "other") thread.quietSignal = signal;
    if (reaction === "crash" && !process.isDebugged) void this.debug(process, thread);
    if (reaction === "print" || (reaction === "stop" && thread.errand)) this.observer.onSignalPassed(thread, signal);
    else if (reaction === "pause" && thread.wantsToRun) this.requestStop(thread, { reason: "pause" });
    else if (reaction === "stop" || reaction === "crash") {
      this.requestStop(thread, { reason: "signal", signal, scope: reaction === "crash" ? "process" : "all" });
    }
  }

  onFork(parent: ThreadControl, child: ProcessControl): void {
    this.processes = [...this.processes, child];
    const [thread] = child.threads.values();
    const policy =
      parent.errand || (parent.owner as ProcessControl).isLeaving ? "release" : this.observer.childPolicy(child);
    if (policy === "release" && !child.live.isShared) {
      child.detach();
      return;
    }
    // Our traps cannot be taken out of memory that it shares, so it is at least seen through them until it execs.
    thread.wantsToRun = policy !== "debug" || parent.wantsToRun;
    if (policy === "debug") void this.debug(child, thread);
    child.guard(thread, () => thread.proceed());
  }

  onExec(thread: ThreadControl, oldSpace: Space, wasStepping: boolean): void {
    const process = thread.owner as ProcessControl;
    if (oldSpace.isEmpty) this.observer.onSpaceGone(oldSpace);
    if (process.isLeaving) return;
    const policy = process.parent === undefined || wasStepping ? "debug" : this.observer.childPolicy(process);
    if (policy !== "debug") {
      if (process.isDebugged) this.stopDebugging(process, undefined);
      thread.wantsToRun = true;
      if (policy === "release") process.detach();
      return;
    }
    if (process.isDebugged) this.observer.onExec(process);
    void (process.isDebugged ? process.followModules(thread) : this.debug(process, thread));
    const caught = this.consult(thread, { kind: "exec", paths: [process.target.programPath()] });
    const cause = combine(caught, wasStepping ? { reason: "step" } : undefined);
    if (cause) this.requestStop(thread, cause);
  }

  onEnd(process: ProcessControl, status: ExitStatus | undefined): void {
    this.processes = this.processes.filter((other) => other !== process);
    if (process.live.isEmpty) this.observer.onSpaceGone(process.live);
    this.stops.check();
    if (process.isDebugged) this.stopDebugging(process, status);
  }

  private stopDebugging(process: ProcessControl, status: ExitStatus | undefined): void {
    process.isDebugged = false;
    for (const thread of process.threads.values()) this.observer.onThreadExit(thread);
    this.observer.onProcessEnd(process, status);
  }

  private debug(process: ProcessControl, thread?: ThreadControl): Promise<void> | undefined {
    process.isDebugged = true;
    this.observer.onProcessStart(process);
    for (const each of process.threads.values()) this.observer.onThreadStart(each);
    const ready = process.followModules(thread);
    if (thread?.wantsToRun && this.observer.keepsProcessesApart()) this.requestStop(thread, { reason: "pause" });
    return ready;
  }

  private report(first: ThreadControl, cause: StopCause): void {
    const process = first.owner as ProcessControl;
    const isUsable = (thread: ThreadControl): boolean => !thread.hasExited && attempt(() => thread.pc) !== undefined;
    const thread = isUsable(first) ? first : [...process.threads.values()].find(isUsable);
    // With no thread left, the process is ending, and that will be reported.
    if (!thread) return;
    const { live } = process;
    if (!live.isShared && [...process.threads.values()].every((each) => !each.isRunning)) live.sites.forgetLifted();
    if (cause.reason === "pause" || cause.reason === "signal") thread.passage.claimPlace();
    const isFailure = process.lineage.runsTests && cause.reason === "signal" && cause.scope === "process";
    this.observer.onStop(
      thread,
      thread === first ? (isFailure ? crashAsFailure(thread, cause) : cause) : { reason: "pause", notes: cause.notes },
    );
  }
}

function* withScope(plan: Plan<StopCause>, scope: StopScope): Plan<StopCause> {
  return { ...(yield* plan), scope };
}

export function notRunning(): HaltpointError {
  return new HaltpointError("The program is not running. Use `run` or `start`.");
}
