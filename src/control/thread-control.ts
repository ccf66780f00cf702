// One thread: what it is meant to be doing, and what to do about each thing that stops it.
import type { Instruction, MemoryAccess, RegisterFile } from "../arch/architecture.js";
import type { Formula } from "../arch/formula.js";
import { HaltpointError } from "../base/errors.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { Module } from "../symbols/module.js";
import { PLAIN_VIEW, Stack, type StopView } from "../symbols/stack/stack.js";
import type { Execution, LiveTarget, ResumeOptions, SignalInfo } from "../targets/target.js";
import { Departure } from "./departure.js";
import type { LiveSpace } from "./live-space.js";
import { Passage } from "./passage.js";
import type { Filter } from "./probes/probes.js";
import type { Migrant, Plan, SteppedThread } from "./stepping/plan.js";
import { PlanRunner } from "./stepping/plan-runner.js";
import { combine, type Lineage, type StopCause } from "./stops.js";
import { ThreadAtStop } from "./thread-at-stop.js";

/** Someone who wants to know when a thread comes to a place in the code, or uses watched data. */
export interface SiteUser {
  /** A cause stops the thread. */
  onArrival?(thread: ThreadControl): StopCause | undefined;
  /** Set if it is told of arrivals in the past too. Hooks and counts have had theirs already. */
  readonly replays?: boolean;
  /** Set if it may change arguments or results, so that it is told before the others. */
  readonly changesCalls?: boolean;
  /** For the only user of a site: which arrivals it has no need to hear of. The same object for as long as that holds. */
  filter?(): Filter | undefined;
  /** The same for a target that keeps its own traps: it has no need to hear of those for which this is 0. */
  condition?(): Formula | undefined;
  /** For one who watches data: the thread has accessed it, or may have. */
  onAccess?(thread: ThreadControl, accesses: readonly MemoryAccess[]): StopCause | undefined;
  /** The debugger itself has written to memory. */
  onDebuggerWrite?(): void;
}

/** What a thread needs from its process. */
export interface ThreadOwner {
  readonly target: LiveTarget;
  readonly live: LiveSpace<SiteUser>;
  /** False for a process that we trace only to see it through our traps, or to learn what it becomes. */
  readonly isDebugged: boolean;
  readonly lineage: Lineage;
  /** Whether its threads are moving through what was recorded. */
  readonly isInPast: boolean;
  readonly tracesSystemCalls: boolean;
  requestStop(thread: ThreadControl, cause: StopCause): void;
  /** The thread has trapped at a site, and is to go on. */
  notePassage(thread: ThreadControl): void;
  /** The thread has stopped and is staying so. */
  noteAtRest(): void;
  /** Runs `work`, and turns its failure into a stop of the thread. */
  guard(thread: ThreadControl, work: () => void): void;
}

/** A call that we are having a thread make. While it lasts, the thread is seen by no breakpoint. */
export interface Errand {
  isRunning: boolean;
  /** Ends it, with the reason in a few words. */
  abort(reason: string): void;
}

const NO_ACCESSES: readonly MemoryAccess[] = [];

/** Counts resumes, in all threads. */
let clock = 0;
export const now = (): number => clock;

export class ThreadControl implements SteppedThread {
  /** Whether it is running as the user sees it, though it may be stopped for a moment while we deal with something. */
  wantsToRun = false;
  /** Whether it is running as the system sees it. */
  isRunning = false;
  hasExited = false;
  /** Changes whenever what was known about its frames may no longer hold. */
  generation = 0;
  /** To be delivered when it resumes. */
  signal: SignalInfo | undefined;
  /** A signal that nobody was told of, and that therefore may as well have come an instruction later. */
  quietSignal: SignalInfo | undefined;
  /** A stop that came while another was being reported. It is reported in place of the next resume. */
  deferred: StopCause | undefined;
  passage: Passage;
  errand: Errand | undefined;
  /** False if it is known to have no signal handler under way. */
  mayBeInHandler = true;
  /** When it was last resumed, by `now`. */
  resumedAt = 0;
  /** How many handlers of scripts it is waiting for. They may look at it, though it is running as the user sees it. */
  lendings = 0;
  /** When we heard of its last stop, by `performance.now`. */
  stoppedAt = 0;
  /** Told as it is resumed, other than for a call of ours. */
  readonly resumeListeners = new Set<() => void>();
  private postponed: readonly (() => void)[] = [];
  /** Watched accesses of an instruction whose displaced copy has not finished. */
  private accesses: readonly MemoryAccess[] = [];
  private view: StopView = PLAIN_VIEW;
  private knownStack: Stack | undefined;
  private runner: PlanRunner<SiteUser> | undefined;
  private departure: Departure = new Departure(this);
  private holds = 0;

  constructor(
    public id: number,
    readonly owner: ThreadOwner,
  ) {
    this.passage = new Passage(this, owner.target.architecture);
  }

  get execution(): Execution {
    return this.owner.target.execution;
  }

  get live(): LiveSpace<SiteUser> {
    return this.owner.live;
  }

  get space(): AddressSpace {
    return this.owner.live.symbols;
  }

  get isDumped(): boolean {
    return this.owner.target.dump !== undefined;
  }

  get registers(): RegisterFile {
    return this.owner.target.registers(this.id);
  }

  get pc(): bigint {
    return this.registers.get(this.owner.target.architecture.pc);
  }

  get sp(): bigint {
    return this.registers.get(this.owner.target.architecture.sp);
  }

  get stack(): Stack {
    if (this.hasExited) throw new HaltpointError("The thread has exited.");
    this.knownStack ??= new Stack(new ThreadAtStop(this), this.view);
    return this.knownStack;
  }

  private get mayRun(): boolean {
    return this.errand?.isRunning ?? this.wantsToRun;
  }

  get hasPlan(): boolean {
    return this.runner !== undefined;
  }

  get currentCall(): string | undefined {
    return this.execution.currentCall(this.id);
  }

  get hasHandlerPending(): boolean {
    return this.signal !== undefined && this.execution.hasHandlerFor(this.signal.name);
  }

  instructionAt(address: bigint): Instruction | undefined {
    return this.live.instructionAt(address);
  }

  steady(address: bigint): bigint {
    return address;
  }

  threadLocalAddress(module: Module, offset: bigint): bigint {
    return this.owner.target.threadLocalAddress(this.id, module.image, offset);
  }

  show(view: StopView): void {
    if (view !== this.view) this.knownStack = undefined;
    this.view = view;
  }

  /** Its registers or its stack were written to. */
  forgetStack(): void {
    if (this.knownStack && !this.isRunning && this.knownStack.top.pc !== this.pc) this.view = PLAIN_VIEW;
    this.knownStack = undefined;
  }

  /** Gives the cause of the stop if the plan is done without the thread having to move. */
  startPlan(plan: Plan<StopCause>, migrant?: Migrant): StopCause | undefined {
    this.cancelPlan();
    this.passage.claimPlace();
    // The plan's own traps have no opinion on an arrival; the thread asks the plan.
    const marker: SiteUser = migrant ? { replays: true, onArrival: (arrived) => arrived.takePlanOf(migrant) } : {};
    this.runner = new PlanRunner(plan, this.live.sites, marker, migrant);
    return this.advancePlan();
  }

  cancelPlan(): void {
    this.runner?.release();
    this.runner = undefined;
    this.departure.stepSuspendedBy = undefined;
  }

  /** Keeps the thread from resuming until the returned function is called. It is still running as the user sees it. */
  hold(): () => void {
    let isHeld = true;
    this.holds++;
    return () => {
      if (!isHeld) return;
      isHeld = false;
      if (--this.holds === 0 && !this.isRunning && !this.hasExited) this.owner.guard(this, () => this.proceed());
    };
  }

  /** Has something done at the last moment before it next runs the program's code. */
  beforeResume(work: () => void): void {
    this.postponed = [...this.postponed, work];
  }

  /** It is to go on from elsewhere. `hasArrived` is whether any site there has had its say. */
  noteMoved(hasArrived: boolean): void {
    this.passage.arrivedAt = hasArrived ? this.pc : undefined;
    this.generation++;
    this.knownStack = undefined;
    this.view = PLAIN_VIEW;
  }

  /** Deals with a stop. Nothing that `work` does can resume the thread before it is done. */
  handleStop(work: () => void): void {
    if (this.isRunning) this.stoppedAt = performance.now();
    this.isRunning = false;
    this.holds++;
    try {
      work();
    } finally {
      this.holds--;
    }
    this.proceed();
  }

  /** Puts aside all that the thread is in the middle of, and gives the function that takes it up again. */
  beginErrand(errand: Errand): () => void {
    const restoreThread = this.execution.saveThread(this.id);
    this.live.probes.memory.revokeAllowances();
    const { generation, signal, passage, view, runner, departure, holds, wantsToRun, live } = this;
    const fresh = new Passage(this, this.space.architecture);
    Object.assign(this, {
      errand,
      signal: undefined,
      passage: fresh,
      runner: undefined,
      departure: new Departure(this),
      holds: 0,
    });
    return () => {
      const arrivedMeanwhile = this.signal;
      Object.assign(this, { errand: undefined, holds: this.holds + holds, runner, departure, knownStack: undefined });
      const isIntact = !this.hasExited && this.live === live && !this.isRunning;
      if (!isIntact || wantsToRun !== this.wantsToRun) this.cancelPlan();
      if (!isIntact) return;
      restoreThread();
      Object.assign(this, { generation, signal: signal ?? arrivedMeanwhile, passage, view });
    };
  }

  /** Resumes the thread towards what it is meant to be doing, if it is meant to be running. */
  proceed(): void {
    if (this.isRunning || this.hasExited) return;
    if (!this.mayRun || this.holds > 0) {
      this.owner.noteAtRest();
      return;
    }
    const { passage, live, postponed } = this;
    if (postponed.length > 0 && !this.errand) {
      this.postponed = postponed.slice(1);
      this.handleStop(postponed[0]);
      return;
    }
    // Unlike a trap, a watch on code does not go off again for a thread that was stopped on it.
    if (live.watches.hasCode && passage.arrivedAt !== this.pc && live.watches.isAt(this.pc) && !this.currentCall) {
      this.handleStop(() => this.arrive(false));
      return;
    }
    live.sites.sweep();
    const options = this.departure.prepare(this.runner?.motion, this.runner?.migrant !== undefined);
    this.signal = undefined;
    this.resume(options);
  }

  /** It has executed the trap of a site, or one that was lifted before we heard of it; or has come to watched code. */
  onTrap(address: bigint): void {
    this.passage.abandon();
    this.registers.set(this.space.architecture.pc, address);
    if (this.passage.isBackFromHandler) this.onHandlerReturn();
    // If it is being stopped for another's sake, it will come to the site again, and be counted then.
    else if (this.mayRun) this.arrive(false);
  }

  onStepped(accesses: readonly MemoryAccess[] = NO_ACCESSES): void {
    const all = this.accesses.length > 0 ? [...this.accesses, ...accesses] : accesses;
    this.accesses = NO_ACCESSES;
    if (this.passage.isMidway) {
      this.accesses = all;
      this.resume({ step: true, holdSignals: true });
      return;
    }
    this.passage.settle();
    // An access has happened and cannot be had again, so it counts even if the thread is being stopped.
    const cause = this.consultWatches(all);
    // The signal gets its turn before the thread comes to any trap that is here.
    if (this.mayRun && !this.currentCall && !this.departure.isDodgingSignal) this.arrive(true, cause);
    else if (cause) this.owner.requestStop(this, cause);
  }

  consultWatches(accesses: readonly MemoryAccess[]): StopCause | undefined {
    let cause: StopCause | undefined;
    if (accesses.length === 0 || !this.owner.isDebugged) return undefined;
    for (const [user, own] of this.live.watches.touchedBy(accesses)) cause = combine(cause, user.onAccess?.(this, own));
    return cause;
  }

  onHandlerReturn(): void {
    const ended = this.passage.leaveHandler();
    if (!ended) return;
    const wasStepping = ended === this.departure.stepSuspendedBy;
    if (wasStepping) this.departure.stepSuspendedBy = undefined;
    if (ended.pc === this.pc) this.departure.isShielded = true;
    // The handler has sent the thread elsewhere, which is as far as the step goes.
    else if (wasStepping) this.arrive(true);
  }

  onSystemCall(): void {
    this.passage.noteSystemCall(this.departure.stepSuspendedBy !== undefined);
  }

  /** After an exec. Nothing that it was doing in the old program carries over. */
  enterNewProgram(id: number): void {
    this.id = id;
    this.errand?.abort("started another program");
    this.cancelPlan();
    this.passage.abandon();
    this.passage = new Passage(this, this.owner.target.architecture);
  }

  onExit(): void {
    this.errand?.abort("ended the thread or the program");
    this.hasExited = true;
    this.isRunning = false;
    this.generation++;
    this.passage.abandon();
    this.cancelPlan();
  }

  private arrive(byStep: boolean, found?: StopCause): void {
    const isNew = this.passage.arrive(byStep);
    if (!this.owner.isDebugged) return;
    const { pc } = this;
    let cause = found;
    for (const user of isNew ? this.live.usersAt(pc) : []) {
      if (user.replays || !this.owner.isInPast) cause = combine(cause, user.onArrival?.(this));
      // A script's handler may have ended the process, or had the function return.
      if (this.hasExited) return;
      if (this.pc !== pc) break;
    }
    if (this.lendings === 0) this.show(PLAIN_VIEW);
    const hasMoved = this.pc !== pc;
    const hasStepped = byStep && this.runner?.motion?.kind === "step" && !this.departure.stepSuspendedBy;
    if (hasStepped || (isNew && !hasMoved && this.runner?.awaits(this))) cause = combine(cause, this.advancePlan());
    if (cause) this.owner.requestStop(this, cause);
    else if (isNew && !byStep && !hasMoved && this.mayRun) this.owner.notePassage(this);
  }

  private takePlanOf(migrant: Migrant): undefined {
    const former = migrant.carrier as ThreadControl;
    if (former === this || this.errand || !former.runner || !migrant.isIn(this)) return;
    this.cancelPlan();
    this.runner = former.runner;
    former.runner = undefined;
    migrant.carrier = this;
  }

  private advancePlan(): StopCause | undefined {
    try {
      const cause = this.runner?.advance();
      if (cause) this.cancelPlan();
      return cause;
    } catch (error) {
      this.cancelPlan();
      throw error;
    }
  }

  private resume({ step, signal, holdSignals, passesWatch, range, until, isAtSystemCall }: ResumeOptions): void {
    this.resumedAt = ++clock;
    this.isRunning = true;
    this.mayBeInHandler ||= signal !== undefined;
    this.generation++;
    this.knownStack = undefined;
    this.view = PLAIN_VIEW;
    const traceSystemCalls = this.passage.awaitsHandlerReturn || this.owner.tracesSystemCalls;
    if (this.resumeListeners.size > 0 && !this.errand) for (const listener of this.resumeListeners) listener();
    this.execution.resume(this.id, {
      step,
      signal,
      holdSignals,
      passesWatch,
      range,
      until,
      isAtSystemCall,
      traceSystemCalls,
    });
  }
}
