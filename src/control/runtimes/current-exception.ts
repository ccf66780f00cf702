// The exception that a thread is handling, which is the uncaught one while `std::terminate` runs.
import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { Module } from "../../symbols/module.js";
import type { Incident } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import { incidentAt } from "./cpp-exceptions.js";

/** Where the unwinder's header is in the record of an exception: in libstdc++, and in libc++abi. */
const HEADER_OFFSETS = [80n, 96n];
/** Stripped, neither library names its list of caught exceptions, but they have hardly any other thread-local data. */
const FIRST_WORDS = [0, 8, 16, 24];

function listOffsets({ file, image }: Module): number[] {
  const named = ["get_global", "eh_globals"]
    .flatMap((part) => file.symbolsContaining(part))
    .filter(({ kind }) => kind === "thread-local");
  return named.length > 0 || image.role === "program" ? named.map(({ address }) => address) : FIRST_WORDS;
}

export function currentException(thread: ThreadControl): Incident | undefined {
  const { space } = thread;
  for (const module of space.modules.filter(({ file }) => file.symbolsNamed("__cxa_get_globals").length > 0))
    for (const offset of listOffsets(module)) {
      const record = attempt(() => readUnsigned(space.memory, thread.threadLocalAddress(module, BigInt(offset))));
      const found = record ? HEADER_OFFSETS.map((header) => incidentAt("throw", space, record + header)) : [];
      const known = found.find(({ type }) => type !== undefined);
      if (known) return known;
    }
  return undefined;
}
