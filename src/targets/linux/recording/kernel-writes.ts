// Where the kernel writes to a thread's memory outside any system call.
import { toBigInt } from "../../../base/byte-reader.js";
import { readBytes } from "../../../base/memory.js";
import type { AddressRange } from "../../../base/ranges.js";
import type { MemoryRegion } from "../../target.js";
import { isSandboxed } from "../code-allocator.js";
import { registeredArea } from "../guards/side-effects.js";
import type { LinuxProcess } from "../linux-process.js";
import type { ThreadState } from "./thread-state.js";

const SIGALTSTACK = 131;
const STACK_RECORD_SIZE = 24;
/** The red zone, the context, the signal's record and their alignment, with room to spare. */
const FRAME_OVERHEAD = 2048;

/** It is told which CPU it is on whenever it is scheduled. */
export function sequenceArea(process: LinuxProcess, thread: number): AddressRange | undefined {
  const area = registeredArea(process.thread(thread));
  return area && { start: area.address, end: area.address + BigInt(area.size) };
}

/** The top of its stack for signals, if it has one. */
function alternateStack(process: LinuxProcess, thread: number, regions: readonly MemoryRegion[]): bigint | undefined {
  // Its own stack may have overflowed, so the answer goes elsewhere.
  const scratch = regions.find(({ writable, shared }) => writable && !shared)?.start;
  if (scratch === undefined || isSandboxed(thread)) return undefined;
  const { memory, injector } = process;
  const original = readBytes(memory, scratch, STACK_RECORD_SIZE);
  try {
    const record =
      injector.call(process.thread(thread), SIGALTSTACK, 0, scratch) === 0n &&
      readBytes(memory, scratch, STACK_RECORD_SIZE);
    return (record && toBigInt(record, 0, 8) + toBigInt(record, 16, 8)) || undefined;
  } finally {
    memory.write(scratch, original);
  }
}

/** The places where the frame for a signal's handler may go. */
export function signalFrames(
  process: LinuxProcess,
  thread: ThreadState,
  regions: readonly MemoryRegion[],
): AddressRange[] {
  const size = BigInt(thread.extended.length + FRAME_OVERHEAD);
  const tops = [thread.sp, alternateStack(process, thread.id, regions)];
  return tops.flatMap((end) => (end !== undefined && end > size ? [{ start: end - size, end }] : []));
}
