import { X64 } from "../../arch/x64/registers.js";
import { RESTART_CODES, systemCallName } from "../linux-abi/system-calls.js";
import { signalNumber } from "../signals.js";
import type { ResumeOptions, SignalInfo, SystemCall } from "../target.js";
import { ERRNO } from "./libc.js";
import { PTRACE, ptrace, ptraceBuffer, setSignalMask, signalMask } from "./ptrace.js";
import { ASYNCHRONOUS_SIGNALS } from "./signal-info.js";
import { ThreadRegisters } from "./thread-registers.js";

export const CALL_ARGUMENTS = [X64.rdi, X64.rsi, X64.rdx, X64.r10, X64.r8, X64.r9];

const ERESTARTNOHAND = -514n;
const RESUME_FLAG = 1n << 16n;

/** The calls that fail with EINTR whenever their thread is stopped, as signal(7) lists them. Sockets do only with a timeout. */
const FRAGILE_CALLS =
  /^(epoll_p?wait2?|sem(timed)?op|rt_sigtimedwait|io_p?getevents|accept4?|connect|recv\w+|send(to|m?msg)|readv?|writev?)$/;

/** One thread, and what ptrace makes us remember about it. */
export class TracedThread {
  readonly registers: ThreadRegisters;
  isRunning = false;
  isStepping = false;
  /** Whether job control has stopped its process. Resuming it then only waits for SIGCONT. */
  isGroupStopped = false;
  /**
   * `signal`: about to take a signal, which we may replace. `return`: on its way back to the program. The rest are
   * inside a system call: at its `entry`, in the midst of the `call`, or about to wait in `vfork`.
   */
  place: "signal" | "return" | "entry" | "call" | "vfork" = "return";
  /** What it was last asked to do. A stop that only we need to know of is followed by the same again. */
  request: ResumeOptions = {};
  /** A signal that could not be given at its last stop, and that we sent to it instead. */
  sentSignal: SignalInfo | undefined;
  private heldMask: bigint | undefined;

  constructor(readonly id: number) {
    this.registers = new ThreadRegisters(id);
  }

  get isInsideCall(): boolean {
    return this.place !== "signal" && this.place !== "return";
  }

  /** The number of the system call that it is in or has just left; -1 if there is none. */
  get callNumber(): number {
    return Number(BigInt.asIntN(32, this.registers.get(X64.orig_rax)));
  }

  get willRestartCall(): boolean {
    return this.callNumber >= 0 && RESTART_CODES.includes(this.callResult);
  }

  describeCall(): SystemCall {
    const call = {
      name: systemCallName(this.callNumber),
      args: CALL_ARGUMENTS.map((register) => this.registers.get(register)),
    };
    if (this.isInsideCall) return call;
    const result = this.callResult;
    const error = this.willRestartCall
      ? "ERESTART"
      : Object.entries(ERRNO).find(([, code]) => BigInt(-code) === result)?.[0];
    return { ...call, result, error };
  }

  /** Has a call that our stop broke off start again, unless a handler runs: then the program is owed its EINTR. */
  mendBrokenCall(): void {
    if (this.callNumber < 0 || this.callResult !== BigInt(-ERRNO.EINTR)) return;
    if (FRAGILE_CALLS.test(systemCallName(this.callNumber)))
      this.registers.set(X64.rax, BigInt.asUintN(64, ERESTARTNOHAND));
  }

  /** A signal can be given only where `place` is `signal`. */
  resume({ step, signal, traceSystemCalls, holdSignals, passesWatch }: ResumeOptions): void {
    const { id, registers } = this;
    if (passesWatch) registers.set(X64.eflags, registers.get(X64.eflags) | RESUME_FLAG);
    this.isRunning = true;
    this.isStepping = step === true;
    registers.release();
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

  private get callResult(): bigint {
    return BigInt.asIntN(64, this.registers.get(X64.rax));
  }
}
