// How a thread is to leave the instruction that it is stopped at: a signal, a trap and a step may each be due there.
import { CRASH_SIGNALS } from "../targets/signals.js";
import type { ResumeOptions, SignalInfo } from "../targets/target.js";
import type { Interruption, Passage, PassingThread } from "./passage.js";
import type { Motion } from "./stepping/plan.js";

export interface DepartingThread extends PassingThread {
  readonly passage: Passage;
  readonly signal: SignalInfo | undefined;
  readonly quietSignal: SignalInfo | undefined;
  readonly hasHandlerPending: boolean;
}

export class Departure {
  /** The handler whose return a single step is waiting for. */
  stepSuspendedBy: Interruption | undefined;
  /** Set when a signal has foiled a try at an instruction. The next holds signals back, or a fast timer could always win. */
  isShielded = false;
  /** Set while the thread steps only to get away from a site before a signal. */
  isDodgingSignal = false;

  constructor(private readonly thread: DepartingThread) {}

  /** Readies the thread to be resumed at once. `isMigrant` is whether the motion is for something that may leave it. */
  prepare(wanted: Motion | undefined, isMigrant: boolean): ResumeOptions {
    const { thread } = this;
    const { passage, signal, live } = thread;
    const motion = this.stepSuspendedBy ? undefined : wanted;
    let step = motion?.kind === "step";
    let [holdSignals, passesWatch] = [false, false];
    const putsOffSignal =
      signal !== undefined && (step ? isMigrant : this.isAtSite && live.watches.isEmpty) && this.mayPutOff(signal);
    this.isDodgingSignal = putsOffSignal && !step;
    // A jump is passed only at full speed. From the middle of one, the way on is its probe's copy of that instruction.
    if (live.sites.hasJumps) {
      const isSlow = step || putsOffSignal || this.isShielded;
      const copy = isSlow || signal ? undefined : live.probes.copyOfCovered(thread.pc);
      if (copy === undefined) live.sites.uncover(thread.pc);
      else thread.registers.set(live.symbols.architecture.pc, copy);
      if (isSlow) live.sites.narrow(thread.pc);
    }
    if (signal && !putsOffSignal && (step || this.isAtSite) && thread.hasHandlerPending) {
      const stepsOver = motion?.kind === "step" && (!motion.entersHandler || thread.execution.hidesHandlers === true);
      const interruption = passage.enterHandler(stepsOver);
      if (stepsOver) this.stepSuspendedBy = interruption;
      step &&= !stepsOver;
    } else if (signal?.origin !== "fault") {
      // An unhandled fault ends the process, which is to happen at the original address.
      const isRetry = putsOffSignal || (this.isShielded && !signal && (step || passage.isDue));
      holdSignals = isRetry && !this.isAtSystemCall;
      passesWatch = passage.isDue && passage.begin(!step && !holdSignals);
      step ||= holdSignals || passesWatch;
    }
    this.isShielded = false;
    passage.arrivedAt = undefined;
    if (!step || !live.sites.keeper) return { step, holdSignals, signal, passesWatch };
    // Such a target is far away, and each stop that it is spared saves a round trip.
    const range = passesWatch && !holdSignals && motion?.kind === "run" ? passage.straightRun() : undefined;
    const isAtSystemCall = this.isAtSystemCall || thread.execution.currentCall(thread.id) !== undefined;
    const until = motion?.kind === "step" ? motion.until : undefined;
    return { step, holdSignals, signal, passesWatch, range, until, isAtSystemCall };
  }

  private get isAtSite(): boolean {
    const { thread } = this;
    return thread.passage.isDue || thread.live.probes.isInsideSpan(thread.pc);
  }

  private get isAtSystemCall(): boolean {
    const { live, pc } = this.thread;
    return live.symbols.architecture.isSystemCall(live.codeAt(pc));
  }

  /**
   * A handler that switches tasks, as Go's does, comes back to a trap by a way that looks like a new arrival, takes a
   * stepping goroutine off its thread, and may leave a task waiting where a jump is to go. So the thread moves on first:
   * the kernel queues a signal again if it is given while blocked. That would reorder real-time ones.
   */
  private mayPutOff(signal: SignalInfo): boolean {
    const { quietSignal } = this.thread;
    if (signal !== quietSignal || /^SIG\d/.test(signal.name) || CRASH_SIGNALS.has(signal.name)) return false;
    return this.thread.hasHandlerPending && !this.isAtSystemCall;
  }
}
