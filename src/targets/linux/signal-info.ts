import { attempt } from "../../base/errors.js";
import { describeRecord, FAULTS, RECORD_SIZE, SI_KERNEL } from "../linux-abi/signal-record.js";
import type { SignalInfo } from "../target.js";
import { addressOf } from "./libc.js";
import { EVENT, PTRACE, ptraceBuffer, SIGTRAP } from "./ptrace.js";

export const SIGINT = 2;

export const maskOf = (signal: number): bigint => 1n << BigInt(signal - 1);

/** All but the signals that an instruction can raise: if one of those is raised while blocked, its handler is lost. */
export const ASYNCHRONOUS_SIGNALS: bigint = FAULTS.reduce((mask, signal) => mask ^ maskOf(signal), (1n << 64n) - 1n);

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
    return describeRecord(this.buffer);
  }
}

/** The record of a stopped thread's stop. */
export function signalRecordOf(thread: number): Buffer {
  const record = Buffer.alloc(RECORD_SIZE);
  ptraceBuffer(PTRACE.GETSIGINFO, thread, record);
  return record;
}

/** Whether a thread that was stopped has since been woken to die, as an exit or an exec by another thread does. */
export function isBeingKilled(thread: number): boolean {
  const code = attempt(() => signalRecordOf(thread).readInt32LE(8));
  return code === undefined || code === ((EVENT.EXIT << 8) | SIGTRAP);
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
