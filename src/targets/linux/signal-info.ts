import { describeSignal, signalName, signalNumber } from "../signals.js";
import type { SignalInfo } from "../target.js";
import { addressOf } from "./libc.js";
import { PTRACE, ptraceBuffer } from "./ptrace.js";

const RECORD_SIZE = 128;
export const SI_KERNEL = 0x80;
export const SIGINT = 2;

const FAULTS: readonly number[] = ["SIGILL", "SIGTRAP", "SIGBUS", "SIGFPE", "SIGSEGV", "SIGSYS"].map(signalNumber);
const TYPED: ReadonlySet<string> = new Set(["SIGINT", "SIGQUIT", "SIGTSTP"]);

export const maskOf = (signal: number): bigint => 1n << BigInt(signal - 1);

/** All but the signals that an instruction can raise: if one of those is raised while blocked, its handler is lost. */
export const ASYNCHRONOUS_SIGNALS: bigint = FAULTS.reduce((mask, signal) => mask ^ maskOf(signal), (1n << 64n) - 1n);

/** What each `si_code` means, from 1 on. */
const FAULT_CODES: Readonly<Record<string, readonly string[]>> = {
  SIGFPE: [
    "integer division by zero or overflow",
    "integer overflow",
    "floating-point division by zero",
    "floating-point overflow",
    "floating-point underflow",
    "inexact floating-point result",
    "invalid floating-point operation",
  ],
  SIGBUS: ["misaligned address", "no data behind the address, as past the end of a mapped file", "hardware error"],
};

/** A `siginfo_t`, reused for each stop. */
export class SignalRecord {
  private readonly buffer = Buffer.alloc(RECORD_SIZE);

  get code(): number {
    return this.buffer.readInt32LE(8);
  }

  load(thread: number): this {
    ptraceBuffer(PTRACE.GETSIGINFO, thread, this.buffer);
    return this;
  }

  describe(): SignalInfo {
    const { buffer, code } = this;
    const number = buffer.readInt32LE(0);
    const name = signalName(number);
    const common = { name, description: describeSignal(name), record: Uint8Array.from(buffer) };
    if (code <= 0 || !FAULTS.includes(number)) {
      const origin = code === SI_KERNEL && TYPED.has(name) ? "terminal" : "other";
      // SI_USER, SI_QUEUE and SI_TKILL.
      return { ...common, origin, sender: [0, -1, -6].includes(code) ? buffer.readInt32LE(16) : undefined };
    }
    // A general protection fault, as from an address that is not canonical, comes with no address.
    if (code === SI_KERNEL) return { ...common, origin: "fault", cause: "other" };
    const cause = name === "SIGSEGV" ? (["unmapped", "protected"] as const)[code - 1] : undefined;
    const description = FAULT_CODES[name]?.[code - 1] ?? common.description;
    return { ...common, description, origin: "fault", cause: cause ?? "other", address: buffer.readBigUInt64LE(16) };
  }
}

const PEEK_COUNT = 8;
const peeked = Buffer.alloc(RECORD_SIZE * PEEK_COUNT);
const peekRequest = Buffer.alloc(16);

/** Whether a signal that passes the test is waiting: for the thread itself, or for any thread of its process. */
function isQueued(
  thread: number,
  queue: "thread" | "process",
  test: (signal: number, code: number) => boolean,
): boolean {
  peekRequest.writeUInt32LE(queue === "process" ? 1 : 0, 8);
  peekRequest.writeInt32LE(PEEK_COUNT, 12);
  for (let offset = 0; ; offset += PEEK_COUNT) {
    peekRequest.writeBigUInt64LE(BigInt(offset));
    const count = ptraceBuffer(PTRACE.PEEKSIGINFO, thread, peeked, addressOf(peekRequest));
    for (let at = 0; at < count * RECORD_SIZE; at += RECORD_SIZE) {
      if (test(peeked.readInt32LE(at), peeked.readInt32LE(at + 8))) return true;
    }
    if (count < PEEK_COUNT) return false;
  }
}

/** Whether the thread has raised a trap or fault that it has not reported yet. An interrupt can overtake one. */
export function hasUnreportedFault(thread: number): boolean {
  return isQueued(thread, "thread", (signal, code) => FAULTS.includes(signal) && code > 0);
}

export function hasTypedInterrupt(thread: number): boolean {
  return isQueued(thread, "process", (signal, code) => signal === SIGINT && code === SI_KERNEL);
}
