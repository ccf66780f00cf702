// All the traced processes of a session: what runs, what is followed, and which stops are reported.
import { attempt, HaltpointError } from "../base/errors.js";
import type { ModuleChanges } from "../symbols/address-space.js";
import type { SymbolFiles } from "../symbols/symbol-files.js";
import type { ExitStatus, LiveTarget, SignalInfo } from "../targets/target.js";
import { ProcessControl, type ProcessSupervisor, type Space } from "./process-control.js";
import { SignalPolicies } from "./signal-policy.js";
import type { Plan } from "./stepping/plan.js";
import { StopCoordinator } from "./stop-coordinator.js";
import type { StopCause, StopScope } from "./stops.js";
import type { ThreadControl } from "./thread-control.js";

/** What the session is told, and asked. */
export interface RunObserver {
  warn(message: string): void;
  onProcessStart(process: ProcessControl): void;
  onProcessEnd(process: ProcessControl, status: ExitStatus | undefined): void;
  onExec(process: ProcessControl): void;
  onThreadStart(thread: ThreadControl): void;
  onThreadExit(thread: ThreadControl): void;
  onModules(space: Space, changes: ModuleChanges): Promise<void> | undefined;
  onSpaceGone(space: Space): void;
  onSignalPassed(thread: ThreadControl, signal: SignalInfo): void;
  onStop(thread: ThreadControl, cause: StopCause): void;
}

export class RunControl implements ProcessSupervisor {
  readonly signals = new SignalPolicies();
  private processes: readonly ProcessControl[] = [];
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
  async adopt(target: LiveTarget): Promise<ProcessControl> {
    const process = new ProcessControl(target, this);
    this.processes = [...this.processes, process];
    await this.debug(process);
    return process;
  }

  /** Sets threads running, one of them perhaps with a plan. If the plan cannot start, nothing is resumed. */
  resume(
    threads: readonly ThreadControl[],
    planned?: { thread: ThreadControl; plan: Plan<StopCause>; scope: StopScope },
  ): void {
    const waiting = threads.find((thread) => thread.deferred);
    const immediate = waiting?.deferred ?? planned?.thread.startPlan(withScope(planned.plan, planned.scope));
    const stopping = waiting ?? planned?.thread;
    if (immediate && stopping) {
      stopping.deferred = undefined;
      this.stops.request(stopping, immediate);
      this.stops.check();
      return;
    }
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

  /** Lets go of the processes that are traced without being debugged. */
  releaseUndebugged(): void {
    for (const process of this.processes) if (!process.isDebugged && !process.live.isShared) process.detach();
  }

  warn(message: string): void {
    this.observer.warn(message);
  }

  requestStop(thread: ThreadControl, cause: StopCause): void {
    this.stops.request(thread, cause);
  }

  noteAtRest(): void {
    this.stops.check();
  }

  onModules(process: ProcessControl, changes: ModuleChanges): Promise<void> | undefined {
    return this.observer.onModules(process.live, changes);
  }

  onThreadStart(thread: ThreadControl, creator?: ThreadControl): void {
    thread.wantsToRun = creator?.wantsToRun ?? false;
    if (thread.owner.isDebugged) this.observer.onThreadStart(thread);
  }

  onThreadExit(thread: ThreadControl, wasStepping: boolean): void {
    if (!thread.owner.isDebugged) return;
    this.observer.onThreadExit(thread);
    const others = [...(thread.owner as ProcessControl).threads.values()];
    if (others.length === 0 || (!wasStepping && (!thread.wantsToRun || this.isBusy))) return;
    // Someone waits for this thread's stop. If the whole process is ending, the others never stop, and its exit is reported.
    this.stops.request(others[0], { reason: "pause", notes: ["The thread has exited."] });
  }

  onSignalPassed(thread: ThreadControl, signal: SignalInfo): void {
    this.observer.onSignalPassed(thread, signal);
  }

  onFork(_thread: ThreadControl, child: ProcessControl): void {
    this.processes = [...this.processes, child];
    if (!child.live.isShared) {
      child.detach();
      return;
    }
    // Our traps cannot be taken out of memory that it shares, so it is seen through them until it execs.
    for (const thread of child.threads.values()) {
      thread.wantsToRun = true;
      child.guard(thread, () => thread.proceed());
    }
  }

  onExec(thread: ThreadControl, oldSpace: Space): void {
    const process = thread.owner as ProcessControl;
    if (oldSpace.isEmpty) this.observer.onSpaceGone(oldSpace);
    if (!process.isDebugged) {
      process.detach();
      return;
    }
    this.observer.onExec(process);
    void process.followModules(thread);
  }

  onEnd(process: ProcessControl, status: ExitStatus | undefined): void {
    this.processes = this.processes.filter((other) => other !== process);
    if (process.live.isEmpty) this.observer.onSpaceGone(process.live);
    this.stops.check();
    if (process.isDebugged) for (const thread of process.threads.values()) this.observer.onThreadExit(thread);
    if (process.isDebugged) this.observer.onProcessEnd(process, status);
  }

  private debug(process: ProcessControl, thread?: ThreadControl): Promise<void> | undefined {
    process.isDebugged = true;
    this.observer.onProcessStart(process);
    for (const each of process.threads.values()) this.observer.onThreadStart(each);
    return process.followModules(thread);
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
    this.observer.onStop(thread, thread === first ? cause : { reason: "pause", notes: cause.notes });
  }
}

function* withScope(plan: Plan<StopCause>, scope: StopScope): Plan<StopCause> {
  return { ...(yield* plan), scope };
}

export function notRunning(): HaltpointError {
  return new HaltpointError("The program is not running. Use `run` or `start`.");
}
