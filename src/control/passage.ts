// How one thread gets past a trap that stays in place, exactly once for each arrival.
//
// What must hold: a thread that anyone else looks at is never in a displaced copy, and an arrival is counted once even
// if the instruction takes several tries. A try fails when a signal comes first or the instruction faults. The handler
// then sees the original address, and we follow the thread's system calls until the handler returns. A handler that
// leaves by siglongjmp never does, so the next arrival at that trap is rightly counted as new.
import type { Architecture, RegisterFile } from "../arch/architecture.js";
import { HaltpointError } from "../base/errors.js";
import type { AddressRange } from "../base/ranges.js";
import { hex } from "../base/text.js";
import type { Execution } from "../targets/target.js";
import { DisplacedCode, type Slot } from "./displaced.js";
import type { LiveSpace } from "./live-space.js";

export interface PassingThread {
  readonly id: number;
  readonly execution: Execution;
  readonly live: LiveSpace<unknown>;
  readonly registers: RegisterFile;
  readonly pc: bigint;
  readonly sp: bigint;
}

/** An instruction that was about to run when a signal's handler came between. */
export interface Interruption {
  readonly pc: bigint;
  readonly sp: bigint;
  /** Whether the thread had had its turn at any site there. */
  readonly hadArrived: boolean;
  readonly bypassesDetour: boolean;
  /** Lets a jump be patched over the address again, or takes out the trap that waits there. */
  readonly release?: () => void;
}

/** After this many system calls with no return, the handlers are taken to have jumped away. */
const MAX_TRACED_CALLS = 2000;
/** A stub steps this many instructions in less time than a round trip takes. */
const MAX_STRAIGHT_RUN = 32;

export class Passage {
  /** The address whose site has had its say about this visit, so that the thread is to pass it. */
  arrivedAt: bigint | undefined;
  /** Whether it came to that site by a detour's trampoline, and so is to go into the function. */
  private bypassesDetour = false;
  private slot: Slot | undefined;
  private steppingOver: bigint | undefined;
  /** A system call that will be restarted comes back to its trap, which is still the same visit. */
  private restartsAt: bigint | undefined;
  private interruptions: Interruption[] = [];
  private tracedCalls = 0;

  constructor(
    private readonly thread: PassingThread,
    private readonly architecture: Architecture,
  ) {}

  /** Whether its system calls are to be followed for that. */
  get awaitsHandlerReturn(): boolean {
    return this.interruptions.length > 0 && !this.trapsReturns;
  }

  /** Where a handler's return is not reported, a trap at the address that it returns to stands for it. */
  get isBackFromHandler(): boolean {
    const { thread, interruptions } = this;
    const isHere = ({ pc, sp, hadArrived }: Interruption): boolean =>
      hadArrived && pc === thread.pc && sp === thread.sp;
    return interruptions.length > 0 && this.trapsReturns && interruptions.some(isHere);
  }

  /** Whether the thread stands on a trap that it is to pass. */
  get isDue(): boolean {
    const { arrivedAt, thread } = this;
    return (
      arrivedAt !== undefined &&
      arrivedAt === thread.pc &&
      (thread.live.sites.has(arrivedAt) || thread.live.watches.isAt(arrivedAt))
    );
  }

  /** Says that a trap planted under the thread from now on is not a new arrival. */
  claimPlace(): void {
    const { thread } = this;
    const isUnclaimable = thread.live.usersAt(thread.pc).length > 0 || thread.execution.currentCall(thread.id);
    if (!isUnclaimable) this.arrivedAt = thread.pc;
  }

  /**
   * Sets the thread on its way past the site. With `mayEmulate`, the instruction may be done when this returns. Gives
   * true if the thread is to step over the instruction where it is: there is only a watch, or the target lifts the trap.
   */
  begin(mayEmulate: boolean): boolean {
    const { architecture, thread } = this;
    const { live, registers, pc } = thread;
    if (!live.sites.has(pc) || live.sites.keeper) {
      this.steppingOver = pc;
      return true;
    }
    const detour = this.bypassesDetour ? undefined : live.probes.detours.get(pc);
    const copy = detour?.address ?? live.probes.copyFor(pc);
    if (copy !== undefined) {
      registers.set(architecture.pc, copy);
      return false;
    }
    const code = live.codeAt(pc);
    if (mayEmulate && live.watches.isEmpty && architecture.emulate(code, registers, live.sites)) return false;
    const allocate = () => thread.execution.allocateCode(thread.id, pc, architecture.relocationReach);
    this.slot = live.displaced.slotFor(pc, code, allocate);
    if (!this.slot)
      throw new HaltpointError(
        `There is no room in the process to pass the breakpoint at ${hex(pc)}. Disable it to go on.`,
      );
    this.slot.pins++;
    registers.set(architecture.pc, this.slot.address);
    return false;
  }

  /** Whether a single step has left the thread part of the way through a copy of several instructions. */
  get isMidway(): boolean {
    const point = this.slot && DisplacedCode.pointAt(this.slot, this.thread.pc);
    return point !== undefined && !point.done && point.offset > 0;
  }

  /** Brings a thread that has stopped back to the program's own addresses. So too a child that it made in the copy. */
  settle(child?: RegisterFile): void {
    const { slot, thread, architecture, steppingOver } = this;
    this.steppingOver = undefined;
    if (steppingOver !== undefined && steppingOver === thread.pc) this.arrivedAt = steppingOver;
    const { probes } = thread.live;
    const isInTrampoline = probes.isInTrampoline(thread.registers);
    const site = probes.rewind(thread.registers);
    if (site !== undefined) [this.arrivedAt, this.bypassesDetour] = [site, isInTrampoline];
    if (!slot) return;
    this.slot = undefined;
    slot.pins--;
    const point = DisplacedCode.pointAt(slot, thread.pc);
    if (!point) return;
    for (const registers of child ? [thread.registers, child] : [thread.registers]) {
      registers.set(architecture.pc, point.pc);
      registers.set(architecture.sp, registers.get(architecture.sp) + point.stackAdjustment);
    }
    if (!point.done) this.arrivedAt = point.pc;
    else if (thread.execution.currentCall(thread.id)) this.restartsAt = slot.copy?.site;
  }

  /** The thread has ended, wherever it was. */
  abandon(): void {
    if (this.slot) this.slot.pins--;
    this.slot = undefined;
  }

  /**
   * A handler is about to run. If the thread was to pass a trap or to step, that is taken up when it returns. Until then
   * no jump may cover the address that it returns to.
   */
  enterHandler(isSteppingOver: boolean): Interruption | undefined {
    this.restartsAt = undefined;
    const { pc, sp, live } = this.thread;
    const { bypassesDetour } = this;
    const hadArrived = isSteppingOver || this.isDue;
    const release = hadArrived && this.trapsReturns ? this.trapReturn() : live.probes.keepClear(pc);
    const interruption = { pc, sp, hadArrived, bypassesDetour, release };
    if (!interruption.hadArrived && !interruption.release) return undefined;
    this.interruptions.push(interruption);
    this.tracedCalls = 0;
    return interruption;
  }

  /** A handler has returned. Gives the interruption that this ends, if it is one of ours. */
  leaveHandler(): Interruption | undefined {
    const { pc, sp } = this.thread;
    const index = this.interruptions.findLastIndex((interruption) => interruption.sp === sp);
    const [ended] = index < 0 ? [] : this.interruptions.splice(index);
    ended?.release?.();
    if (!ended?.hadArrived) return undefined;
    if (ended.pc === pc) [this.arrivedAt, this.bypassesDetour] = [pc, ended.bypassesDetour];
    return ended;
  }

  noteSystemCall(isStepSuspended: boolean): void {
    if (++this.tracedCalls > MAX_TRACED_CALLS && !isStepSuspended) this.interruptions = [];
  }

  /** The thread has come to an address. Gives whether that is a new visit, of which the site must be told. */
  arrive(byStep: boolean): boolean {
    const { pc } = this.thread;
    let isRepeat = pc === this.arrivedAt || pc === this.restartsAt;
    if (this.interruptions.length > 0) {
      const { sp } = this.thread;
      const index = this.interruptions.findLastIndex(
        (interruption) => interruption.pc === pc && interruption.sp === sp,
      );
      // A step can go through a handler's return unannounced. A trap means that the handler did not return.
      const [ended] = index < 0 ? [] : this.interruptions.splice(index);
      ended?.release?.();
      if (ended?.hadArrived && byStep) [isRepeat, this.bypassesDetour] = [true, ended.bypassesDetour];
    }
    this.bypassesDetour &&= isRepeat;
    this.arrivedAt = pc;
    this.restartsAt = undefined;
    return !isRepeat;
  }

  /** The code from the thread's place to the next site, if it gets there with no branch or system call. */
  straightRun(): AddressRange | undefined {
    const { live, pc: start } = this.thread;
    for (let [end, count] = [start, 0]; count < MAX_STRAIGHT_RUN; count++) {
      const instruction = live.instructionAt(end);
      if (instruction?.flow !== "next" || this.architecture.isSystemCall(live.codeAt(end))) return undefined;
      end += BigInt(instruction.length);
      if (live.usersAt(end).length > 0) return { start, end };
    }
    return undefined;
  }

  private get trapsReturns(): boolean {
    const { live, execution } = this.thread;
    return live.sites.keeper !== undefined || execution.hidesHandlers === true;
  }

  private trapReturn(): () => void {
    const [{ pc, live }, marker] = [this.thread, {}];
    live.sites.add(pc, marker);
    return () => live.sites.remove(pc, marker);
  }
}
