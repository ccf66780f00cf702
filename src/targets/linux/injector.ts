// Makes a stopped thread run a system call of our choosing, and leaves it as it was.
import { X64 } from "../../arch/x64/registers.js";
import { asBuffer } from "../../base/byte-reader.js";
import { HaltpointError } from "../../base/errors.js";
import type { Memory } from "../../base/memory.js";
import { invalidateMemory } from "../page-cache.js";
import { signalName } from "../signals.js";
import { ThreadGoneError } from "../target.js";
import { type Integer, libc, SYS } from "./libc.js";
import { readMappings } from "./proc.js";
import { EVENT, eventOf, isStopped, PTRACE, ptrace, SIGTRAP, stopSignal } from "./ptrace.js";
import { SignalRecord } from "./signal-info.js";
import { CALL_ARGUMENTS, type TracedThread } from "./traced-thread.js";
import { tracer } from "./tracer.js";

const SYSCALL = Buffer.of(0x0f, 0x05);
const SEARCHED_BYTES = 1 << 20;
const NO_CALL = BigInt.asUintN(64, -1n);

export class Injector {
  private instruction: bigint | undefined;

  /** `onDeath` gets the status of a thread that was killed while we were using it. */
  constructor(
    private readonly memory: Memory,
    private readonly onDeath: (thread: number, status: number) => void,
  ) {}

  /** Gives the call's result, which is a negative error number if it failed. */
  call(thread: TracedThread, number: number, ...args: Integer[]): bigint {
    this.settle(thread);
    const { registers } = thread;
    const saved = registers.saveGeneral();
    try {
      this.start(thread, number, args);
      return BigInt.asIntN(64, registers.get(X64.rax));
    } finally {
      registers.restoreGeneral(saved);
    }
  }

  /** Runs the call without restoring anything, and gives the ptrace event that it stopped at, or 0 at its end. */
  start(thread: TracedThread, number: number, args: readonly Integer[]): number {
    const { registers } = thread;
    registers.set(X64.rip, this.findInstruction(thread));
    registers.set(X64.rax, BigInt(number));
    registers.set(X64.orig_rax, NO_CALL);
    for (const [index, value] of args.entries())
      registers.set(CALL_ARGUMENTS[index], BigInt.asUintN(64, BigInt(value)));
    const overtaken: number[] = [];
    const { isGroupStopped } = thread;
    try {
      for (;;) {
        thread.isGroupStopped = false;
        // The mask must not reach a program that this call starts.
        thread.resume({ step: true, holdSignals: number !== SYS.execve });
        const status = this.nextStop(thread);
        if (eventOf(status) === EVENT.STOP) continue;
        thread.place = eventOf(status) === 0 ? "signal" : "call";
        if (eventOf(status) !== 0) return eventOf(status);
        const signal = stopSignal(status);
        const wasRaisedHere = new SignalRecord().load(thread.id).code > 0;
        if (signal === SIGTRAP && wasRaisedHere) return 0;
        if (wasRaisedHere) throw new HaltpointError(`The process refused a system call, with ${signalName(signal)}.`);
        overtaken.push(signal);
      }
    } finally {
      thread.isGroupStopped = isGroupStopped;
      // These are the few signals that cannot be held back. They are sent again, to arrive at the next resume.
      for (const signal of overtaken) libc().syscall(SYS.tkill, thread.id, signal, 0, 0);
    }
  }

  /** Brings a thread that stopped inside a system call out of it. One that it had not begun is left to be made again. */
  settle(thread: TracedThread): void {
    const { place, registers } = thread;
    if (place === "vfork")
      throw new HaltpointError(`Thread ${thread.id} is in vfork, and can do nothing until its child execs or exits.`);
    if (place !== "call" && place !== "entry") return;
    const number = registers.get(X64.orig_rax);
    if (place === "entry") registers.set(X64.orig_rax, NO_CALL);
    ptrace(PTRACE.INTERRUPT, thread.id);
    thread.resume({});
    this.nextStop(thread);
    thread.place = "return";
    if (place !== "entry") return;
    registers.set(X64.rax, number);
    registers.set(X64.rip, registers.get(X64.rip) - BigInt(SYSCALL.length));
  }

  private nextStop(thread: TracedThread): number {
    const status = tracer().take(thread.id);
    invalidateMemory();
    if (status !== undefined && isStopped(status) && eventOf(status) !== EVENT.EXIT) {
      thread.noteStopped();
      return status;
    }
    if (status !== undefined) this.onDeath(thread.id, status);
    throw new ThreadGoneError(thread.id);
  }

  /** Borrows the two bytes from code that is already there, so that other threads may keep running. */
  private findInstruction(thread: TracedThread): bigint {
    const isIntact = (address: bigint): boolean => SYSCALL.equals(this.memory.readAvailable(address, SYSCALL.length));
    if (this.instruction !== undefined && isIntact(this.instruction)) return this.instruction;
    // From the top, where the kernel's own code and the loader's are.
    for (const { start, end, executable } of readMappings(thread.id).reverse()) {
      const code = executable
        ? this.memory.readAvailable(start, Math.min(Number(end - start), SEARCHED_BYTES))
        : undefined;
      const offset = code ? asBuffer(code).indexOf(SYSCALL) : -1;
      if (offset < 0) continue;
      this.instruction = start + BigInt(offset);
      return this.instruction;
    }
    throw new HaltpointError("The process has no system call instruction that we could use.");
  }
}
