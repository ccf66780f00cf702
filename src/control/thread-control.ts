// One thread: what it is meant to be doing, and what to do about each thing that stops it.
import type { Instruction, RegisterFile } from "../arch/architecture.js";
import { HaltpointError } from "../base/errors.js";
import type { AddressSpace } from "../symbols/address-space.js";
import type { Module } from "../symbols/module.js";
import type { StoppedThread } from "../symbols/stack/machine-frame.js";
import { PLAIN_VIEW, Stack, type StopView } from "../symbols/stack/stack.js";
import type { Execution, LiveTarget, SignalInfo } from "../targets/target.js";
import type { LiveSpace } from "./live-space.js";
import { type Interruption, Passage } from "./passage.js";
import type { Plan, SteppedThread } from "./stepping/plan.js";
import { PlanRunner } from "./stepping/plan-runner.js";
import { combine, type StopCause } from "./stops.js";

/** Someone who wants to know when a thread comes to a site. */
export interface SiteUser {
  /** A cause stops the thread. */
  onArrival(thread: ThreadControl): StopCause | undefined;
}

/** What a thread needs from its process. */
export interface ThreadOwner {
  readonly target: LiveTarget;
  readonly live: LiveSpace<SiteUser>;
  /** False for a process that we trace only to see it through our traps, or to learn what it becomes. */
  readonly isDebugged: boolean;
  readonly tracesSystemCalls: boolean;
  requestStop(thread: ThreadControl, cause: StopCause): void;
  /** The thread has stopped and is staying so. */
  noteAtRest(): void;
  /** Runs `work`, and turns its failure into a stop of the thread. */
  guard(thread: ThreadControl, work: () => void): void;
}

export const STALE_FRAME = "The frame is from an earlier stop: its thread has run since.";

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
  /** A stop that came while another was being reported. It is reported in place of the next resume. */
  deferred: StopCause | undefined;
  passage: Passage;
  private view: StopView = PLAIN_VIEW;
  private knownStack: Stack | undefined;
  private runner: PlanRunner<SiteUser> | undefined;
  /** The handler whose return a single step is waiting for. */
  private stepSuspendedBy: Interruption | undefined;
  /** Set when a signal has foiled a try at an instruction. The next try holds signals back, or a fast timer could win for ever. */
  private isShielded = false;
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

  get hasPlan(): boolean {
    return this.runner !== undefined;
  }

  get hasHandlerPending(): boolean {
    return this.signal !== undefined && this.execution.hasHandlerFor(this.signal.name);
  }

  instructionAt(address: bigint): Instruction | undefined {
    return this.live.instructionAt(address);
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
  startPlan(plan: Plan<StopCause>): StopCause | undefined {
    this.cancelPlan();
    this.passage.claimPlace();
    // The plan's own traps have no opinion on an arrival; the thread asks the plan.
    this.runner = new PlanRunner(plan, this.live.sites, { onArrival: () => undefined });
    return this.advancePlan();
  }

  cancelPlan(): void {
    this.runner?.release();
    this.runner = undefined;
    this.stepSuspendedBy = undefined;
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

  /** Resumes the thread towards what it is meant to be doing, if it is meant to be running. */
  proceed(): void {
    if (this.isRunning || this.hasExited) return;
    if (!this.wantsToRun || this.holds > 0) {
      this.owner.noteAtRest();
      return;
    }
    const { passage, signal, live } = this;
    live.sites.sweep();
    const motion = this.stepSuspendedBy ? undefined : this.runner?.motion;
    let step = motion?.kind === "step";
    let holdSignals = false;
    if (signal && (step || passage.isDue) && this.hasHandlerPending) {
      const stepsOver = motion?.kind === "step" && !motion.entersHandler;
      const interruption = passage.enterHandler(stepsOver);
      if (stepsOver) this.stepSuspendedBy = interruption;
      step &&= !stepsOver;
    } else if (signal?.origin !== "fault") {
      // An unhandled fault ends the process, which is to happen at the original address.
      holdSignals =
        this.isShielded &&
        !signal &&
        (step || passage.isDue) &&
        !this.space.architecture.isSystemCall(live.codeAt(this.pc));
      step ||= holdSignals;
      if (passage.isDue) passage.begin(!step);
    }
    this.signal = undefined;
    this.isShielded = false;
    passage.arrivedAt = undefined;
    this.resume(step, holdSignals, signal);
  }

  /** It has executed the trap of a site, or one that was lifted before we heard of it. */
  onTrap(address: bigint): void {
    this.passage.abandon();
    this.registers.set(this.space.architecture.pc, address);
    // If it is being stopped for another's sake, it will come to the trap again, and be counted then.
    if (this.wantsToRun) this.arrive(false);
  }

  onStepped(): void {
    if (this.passage.isMidway) {
      this.resume(true, true);
      return;
    }
    this.passage.settle();
    if (this.wantsToRun && !this.execution.willRestartCall(this.id)) this.arrive(true);
  }

  onHandlerReturn(): void {
    const ended = this.passage.leaveHandler();
    if (!ended) return;
    const wasStepping = ended === this.stepSuspendedBy;
    if (wasStepping) this.stepSuspendedBy = undefined;
    if (ended.pc === this.pc) this.isShielded = true;
    // The handler has sent the thread elsewhere, which is as far as the step goes.
    else if (wasStepping) this.arrive(true);
  }

  onSystemCall(): void {
    this.passage.noteSystemCall(this.stepSuspendedBy !== undefined);
  }

  /** After an exec. Nothing that it was doing in the old program carries over. */
  enterNewProgram(id: number): void {
    this.id = id;
    this.cancelPlan();
    this.passage.abandon();
    this.passage = new Passage(this, this.owner.target.architecture);
  }

  onExit(): void {
    this.hasExited = true;
    this.isRunning = false;
    this.generation++;
    this.passage.abandon();
    this.cancelPlan();
  }

  private arrive(byStep: boolean): void {
    const isNew = this.passage.arrive(byStep);
    if (!this.owner.isDebugged) return;
    const { pc, runner } = this;
    let cause: StopCause | undefined;
    if (isNew) for (const user of this.live.sites.usersAt(pc)) cause = combine(cause, user.onArrival(this));
    this.show(PLAIN_VIEW);
    const hasStepped = byStep && runner?.motion?.kind === "step" && !this.stepSuspendedBy;
    if (runner === this.runner && (hasStepped || (isNew && runner?.awaits(pc))))
      cause = combine(cause, this.advancePlan());
    if (cause) this.owner.requestStop(this, cause);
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

  private resume(step: boolean, holdSignals: boolean, signal?: SignalInfo): void {
    this.isRunning = true;
    this.generation++;
    this.knownStack = undefined;
    this.view = PLAIN_VIEW;
    const traceSystemCalls = this.passage.awaitsHandlerReturn || this.owner.tracesSystemCalls;
    this.execution.resume(this.id, { step, signal, holdSignals, traceSystemCalls });
  }
}

/** The thread as it is at one stop. A frame or a value that outlives the stop must not touch a later one's registers. */
class ThreadAtStop implements StoppedThread {
  readonly space: AddressSpace;
  private readonly generation: number;

  constructor(private readonly thread: ThreadControl) {
    this.space = thread.space;
    this.generation = thread.generation;
  }

  get registers(): RegisterFile {
    if (this.thread.generation !== this.generation) throw new HaltpointError(STALE_FRAME);
    return this.thread.registers;
  }

  threadLocalAddress(module: Module, offset: bigint): bigint {
    return this.thread.threadLocalAddress(module, offset);
  }
}
