// The exception that a thread is handling, which is the uncaught one while `std::terminate` runs.
import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { Module } from "../../symbols/module.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { Incident } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import { incidentAt } from "./cpp-exceptions.js";

/** Where the unwinder's header is in the record of an exception: in libstdc++, and in libc++abi. */
const HEADER_OFFSETS = [80n, 96n];
/** Stripped, neither library names its list of caught exceptions, but they have hardly any other thread-local data. */
const FIRST_WORDS = [0, 8, 16, 24];
const SAVED_REACH = 2048n;

function listOffsets({ file, image }: Module): number[] {
  const named = ["get_global", "eh_globals"]
    .flatMap((part) => file.symbolsContaining(part))
    .filter(({ kind }) => kind === "thread-local");
  return named.length > 0 || image.role === "program" ? named.map(({ address }) => address) : FIRST_WORDS;
}

function exceptionAt({ space }: ThreadControl, pointer: bigint | undefined, offsets: readonly bigint[]) {
  const candidates = pointer ? offsets.map((offset) => incidentAt("throw", space, pointer + offset)) : [];
  return candidates.find(({ type }) => type !== undefined);
}

export function currentException(thread: ThreadControl): Incident | undefined {
  const { space } = thread;
  for (const module of space.modules.filter(({ file }) => file.symbolsNamed("__cxa_get_globals").length > 0))
    for (const offset of listOffsets(module)) {
      const record = attempt(() => readUnsigned(space.memory, thread.threadLocalAddress(module, BigInt(offset))));
      const found = exceptionAt(thread, record, HEADER_OFFSETS);
      if (found) return found;
    }
  return undefined;
}

/**
 * For when that list is out of reach, as it is where libc++abi keeps it under a thread's key. A throw that finds no
 * handler still has its exception in a register, which one of the functions that it went on to call has saved.
 */
export function exceptionThrownBy(thread: ThreadControl, thrower: MachineFrame): Incident | undefined {
  const { memory, architecture } = thread.space;
  const word = BigInt(architecture.pointerSize);
  for (let at = thrower.sp - word; at >= thread.sp && at > thrower.sp - SAVED_REACH; at -= word) {
    const pointer = attempt(() => readUnsigned(memory, at, architecture.pointerSize));
    const found = exceptionAt(thread, pointer, [0n, ...HEADER_OFFSETS]);
    if (found) return found;
  }
  return undefined;
}
