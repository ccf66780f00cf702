// What the kernel leaves on the stack of a signal handler, on x86-64.
import { asBuffer, fromBigInt } from "../../base/byte-reader.js";
import { type Memory, PAGE_SIZE } from "../../base/memory.js";
import { describeSignal } from "../signals.js";
import type { SignalInfo } from "../target.js";
import { describeRecord, RECORD_SIZE } from "./signal-record.js";

/** Offsets in `ucontext_t`, which the `siginfo_t` follows. */
const CONTEXT = { sp: 160, flags: 176, trap: 200, address: 216, size: 304 };
/** The CPU sets it on a fault. Without it, the trap's number is left over from an earlier one. */
const RESUME_FLAG = 1 << 16;
const PAGE_FAULT = 14;
const TRAP_SIGNALS: Readonly<Record<number, readonly string[]>> = {
  0: ["SIGFPE"],
  6: ["SIGILL"],
  12: ["SIGBUS"],
  13: ["SIGSEGV"],
  [PAGE_FAULT]: ["SIGSEGV", "SIGBUS"],
  19: ["SIGFPE"],
};

/** The fault that a handler was called for, by the stack pointer that it returns with. Undefined for other signals. */
export function faultInSignalFrame(memory: Memory, sp: bigint): SignalInfo | undefined {
  const bytes = asBuffer(memory.readAvailable(sp, CONTEXT.size + RECORD_SIZE));
  if (bytes.length < CONTEXT.size + RECORD_SIZE || !(bytes.readUInt32LE(CONTEXT.flags) & RESUME_FLAG)) return undefined;
  const trap = bytes.readUInt32LE(CONTEXT.trap);
  const names = TRAP_SIGNALS[trap];
  if (!names) return undefined;
  const address = trap === PAGE_FAULT ? bytes.readBigUInt64LE(CONTEXT.address) : undefined;
  // The record is filled in only for a handler that asked for it.
  const recorded = describeRecord(bytes.subarray(CONTEXT.size));
  const agrees = names.includes(recorded.name) && (address === undefined || address === recorded.address);
  if (agrees && recorded.origin === "fault") return recorded;
  return { name: names[0], origin: "fault", address, cause: "other", description: describeSignal(names[0]) };
}

/** The vector registers, which lie between the context and the interrupted frame, take less than this. */
const LEFT_BEHIND_PAGES = 4;

/**
 * A handler that raises its own signal again has it blocked, so that it arrives once the handler has returned to the
 * instruction that faulted. The frame is then still there, below the stack pointer.
 */
export function faultLeftBehind(memory: Memory, { pc, sp }: { pc: bigint; sp: bigint }): SignalInfo | undefined {
  const saved = Buffer.concat([fromBigInt(sp, 8), fromBigInt(pc, 8)]);
  for (let page = 1; page <= LEFT_BEHIND_PAGES; page++) {
    const start = sp - BigInt(page * PAGE_SIZE);
    const at = asBuffer(memory.readAvailable(start, PAGE_SIZE + saved.length)).lastIndexOf(saved);
    if (at >= 0) return faultInSignalFrame(memory, start + BigInt(at - CONTEXT.sp));
  }
  return undefined;
}
