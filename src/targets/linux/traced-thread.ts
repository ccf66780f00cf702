import { signalNumber } from "../signals.js";
import type { ResumeOptions } from "../target.js";
import { PTRACE, ptrace, ptraceBuffer, setSignalMask, signalMask } from "./ptrace.js";
import { ASYNCHRONOUS_SIGNALS } from "./signal-info.js";
import { ThreadRegisters } from "./thread-registers.js";

/** One thread, and what ptrace makes us remember about it. */
export class TracedThread {
  readonly registers: ThreadRegisters;
  isRunning = false;
  isStepping = false;
  /** Whether job control has stopped its process. Resuming it then only waits for SIGCONT. */
  isGroupStopped = false;
  /**
   * `signal`: about to take a signal, which we may replace. `call`: inside a system call, where the registers are not
   * yet those that the program will see. `return`: on its way back to the program.
   */
  place: "signal" | "call" | "return" = "return";
  private heldMask: bigint | undefined;

  constructor(readonly id: number) {
    this.registers = new ThreadRegisters(id);
  }

  /** A signal can be given only where `place` is `signal`. */
  resume({ step, signal, traceSystemCalls, holdSignals }: ResumeOptions): void {
    const { id } = this;
    this.isRunning = true;
    this.isStepping = step === true;
    this.registers.release();
    if (this.isGroupStopped) {
      ptrace(PTRACE.LISTEN, id);
      return;
    }
    if (holdSignals) this.maskSignals((mask) => mask | ASYNCHRONOUS_SIGNALS);
    if (signal?.record) ptraceBuffer(PTRACE.SETSIGINFO, id, signal.record);
    const continuing = traceSystemCalls ? PTRACE.SYSCALL : PTRACE.CONT;
    ptrace(step ? PTRACE.SINGLESTEP : continuing, id, 0, signal ? signalNumber(signal.name) : 0);
  }

  /** Changes the thread's signal mask until its next stop. */
  maskSignals(change: (mask: bigint) => bigint): void {
    this.heldMask ??= signalMask(this.id);
    setSignalMask(this.id, change(this.heldMask));
  }

  noteStopped(): void {
    const { heldMask } = this;
    this.isRunning = false;
    this.heldMask = undefined;
    if (heldMask !== undefined) setSignalMask(this.id, heldMask);
  }
}
