// What an exception means for the layers above.
import { type Memory, readString, readTerminated } from "../../base/memory.js";
import type { SignalInfo, ThreadEvent } from "../target.js";
import { signalOfException } from "../windows-abi/exceptions.js";
import type { RaisedException } from "./debug-events.js";
import type { DebugRegisters } from "./debug-registers.js";
import type { DebuggedThread } from "./debugged-thread.js";

export const CODE = {
  BREAKPOINT: 0x80000003,
  SINGLE_STEP: 0x80000004,
  CONTROL_C: 0x40010005,
  /** How threads were named before SetThreadDescription. */
  THREAD_NAME: 0x406d1388,
} as const;

const NAME_RECORD = 0x1000n;
const LOW_HALF = 0xffffffffn;
const MAX_NAME = 256;
const MAX_TEXT = 1 << 16;

export function signalOf(exception: RaisedException): SignalInfo {
  return { ...signalOfException(exception, exception.isFirstChance ? "first" : "second"), record: exception.record };
}

export function decodeException(
  thread: DebuggedThread,
  exception: RaisedException,
  registers: DebugRegisters,
): ThreadEvent {
  const { code, address, isFirstChance } = exception;
  if (isFirstChance && code === CODE.BREAKPOINT) return { kind: "trap", address, signal: signalOf(exception) };
  if (isFirstChance && code === CODE.SINGLE_STEP) {
    const { accesses, isAtCode } = registers.triggered(thread);
    const hasStepped = thread.stepsFrom !== undefined && !(isAtCode && thread.stepsFrom === thread.pc);
    if (accesses.length > 0 || hasStepped) return { kind: "stepped", accesses };
    if (isAtCode) return { kind: "reached" };
    if (thread.hasStrayStep) return { kind: "paused" };
  }
  return { kind: "signal", signal: signalOf(exception) };
}

/** `thread` is unset if it names itself. */
export function announcedName(
  { code, parameters }: RaisedException,
  memory: Memory,
): { thread?: number; name: string } | undefined {
  const [kind = 0n, text = 0n, thread = LOW_HALF] = parameters;
  if (code !== CODE.THREAD_NAME || (kind & LOW_HALF) !== NAME_RECORD) return undefined;
  const id = thread & LOW_HALF;
  return { thread: id === LOW_HALF ? undefined : Number(id), name: readString(memory, text, MAX_NAME) };
}

/** What was given to OutputDebugString, as UTF-8 if it was wide. The event's own count has only 16 bits. */
export function debugText(memory: Memory, address: bigint, isWide: boolean): Uint8Array {
  const { bytes } = readTerminated(memory, address, MAX_TEXT, isWide ? 2 : 1);
  return isWide ? Buffer.from(Buffer.from(bytes).toString("utf16le")) : bytes;
}
