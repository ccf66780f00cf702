// What the kernel leaves on the stack of a signal handler, on x86-64.
import { asBuffer } from "../../base/byte-reader.js";
import type { Memory } from "../../base/memory.js";
import { describeSignal } from "../signals.js";
import type { SignalInfo } from "../target.js";
import { describeRecord, RECORD_SIZE } from "./signal-record.js";

/** Offsets in `ucontext_t`, which the `siginfo_t` follows. */
const CONTEXT = { flags: 176, trap: 200, address: 216, size: 304 };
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
