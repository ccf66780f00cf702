// Two things that the kernel does to a program with guarded pages, and how each is kept from showing.
import { X64 } from "../../../arch/x64/registers.js";
import { toBigInt } from "../../../base/byte-reader.js";
import { type Memory, readBytes } from "../../../base/memory.js";
import type { Injector } from "../injector.js";
import { libc, SYS } from "../libc.js";
import { PTRACE, setSignalMask, signalMask } from "../ptrace.js";
import { maskOf } from "../signal-info.js";
import type { TracedThread } from "../traced-thread.js";

export const SIGSEGV = 11;
const SIGACTION_SIZE = 32;
const BELOW_RED_ZONE = 256n;
const RSEQ_UNREGISTER = 1;

/** A fault in a thread that has blocked SIGSEGV, as in its own handler, unblocks it and resets its handler. */
export class FaultHandlerKeeper {
  private action: Uint8Array | undefined;
  private readonly blocking = new WeakSet<TracedThread>();

  constructor(
    private readonly injector: Injector,
    private readonly memory: Memory,
  ) {}

  /** Call when the handler may have changed, while the thread's stack is accessible. */
  record(thread: TracedThread): void {
    const scratch = thread.registers.get(X64.rsp) - BELOW_RED_ZONE;
    const succeeded = this.injector.call(thread, SYS.rt_sigaction, SIGSEGV, 0, scratch, 8) === 0n;
    this.action = succeeded ? readBytes(this.memory, scratch, SIGACTION_SIZE) : undefined;
  }

  /** Call before a thread runs the program's code. */
  noteMask(thread: TracedThread): void {
    if (signalMask(thread.id) & maskOf(SIGSEGV)) this.blocking.add(thread);
    else this.blocking.delete(thread);
  }

  /** Call after a fault of our making, while the thread's stack is accessible. */
  repair(thread: TracedThread): void {
    const wasBlocked = this.blocking.has(thread);
    if (wasBlocked) setSignalMask(thread.id, signalMask(thread.id) | maskOf(SIGSEGV));
    const isIgnored = this.action !== undefined && toBigInt(this.action, 0, 8) === 1n;
    if (!this.action || !(wasBlocked || isIgnored)) return;
    const scratch = thread.registers.get(X64.rsp) - BELOW_RED_ZONE;
    this.memory.write(scratch, this.action);
    this.injector.call(thread, SYS.rt_sigaction, SIGSEGV, scratch, 0, 8);
  }
}

/**
 * The kernel writes to a thread's restartable-sequence area whenever it is scheduled, and kills it if that fails. While
 * the area is in a guarded page it is unregistered, and the C library falls back on system calls.
 */
export class SequenceAreas {
  private readonly suspended = new WeakMap<TracedThread, { address: bigint; size: number; signature: number }>();

  constructor(private readonly injector: Injector) {}

  /** Call while the pages are open. */
  reconcile(thread: TracedThread, isGuarded: (address: bigint) => boolean): void {
    if (thread.place === "vfork") return;
    const suspended = this.suspended.get(thread);
    const area = suspended ?? registeredArea(thread);
    if (!area || isGuarded(area.address) === (suspended !== undefined)) return;
    this.injector.call(thread, SYS.rseq, area.address, area.size, suspended ? 0 : RSEQ_UNREGISTER, area.signature);
    if (suspended) this.suspended.delete(thread);
    else this.suspended.set(thread, area);
  }
}

export function registeredArea({ id }: TracedThread): { address: bigint; size: number; signature: number } | undefined {
  const record = Buffer.alloc(24);
  libc().ptraceBuffer(PTRACE.GET_RSEQ_CONFIGURATION, id, record.length, record);
  const address = record.readBigUInt64LE(0);
  return address === 0n ? undefined : { address, size: record.readUInt32LE(8), signature: record.readUInt32LE(12) };
}
