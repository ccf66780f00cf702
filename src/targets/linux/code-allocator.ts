import type { AddressRange } from "../../base/ranges.js";
import type { MappingWishes } from "../target.js";
import type { Injector } from "./injector.js";
import { MAP, PROT, SYS } from "./libc.js";
import { readMappings, statusField } from "./proc.js";
import type { TracedThread } from "./traced-thread.js";

const GRAIN = 0x10000n;
const LOWEST_ADDRESS = 0x10000n;
const MADV_DONTFORK = 10;

/**
 * Whether the process has confined its own system calls, beyond what it inherited from the container that we share.
 * Such a filter may answer a call of ours by killing the process.
 */
export function isSandboxed(thread: number): boolean {
  const confinement = (process: number | "self") =>
    ["Seccomp", "Seccomp_filters"].map((field) => statusField(process, field)).join();
  return statusField(thread, "Seccomp") !== "0" && confinement(thread) !== confinement("self");
}

/** Maps memory below `near`, as far off as the reach allows, where it is least in the way of the program's own maps. */
export function allocateCode(
  injector: Injector,
  thread: TracedThread,
  near: bigint,
  reach: bigint,
  wishes: MappingWishes = {},
): AddressRange | undefined {
  if (isSandboxed(thread.id)) return undefined;
  const size = ((BigInt(wishes.size ?? 1) + GRAIN - 1n) / GRAIN) * GRAIN;
  let start =
    near - reach > LOWEST_ADDRESS
      ? ((near - reach) / GRAIN + 1n) * GRAIN
      : (near / 2n / GRAIN) * GRAIN + LOWEST_ADDRESS;
  for (const mapping of readMappings(thread.id)) {
    if (mapping.start < start + size && mapping.end > start) start = mapping.end;
  }
  if (start + size > near + reach) return undefined;
  const flags = MAP.PRIVATE | MAP.ANONYMOUS | MAP.FIXED_NOREPLACE;
  const result = injector.call(thread, SYS.mmap, start, size, PROT.READ | PROT.EXEC, flags, -1, 0);
  if (result !== start) return undefined;
  const range = { start, end: start + size };
  if (!wishes.isInherited) keepFromChildren(injector, thread, range);
  return range;
}

export function keepFromChildren(injector: Injector, thread: TracedThread, { start, end }: AddressRange): void {
  injector.call(thread, SYS.madvise, start, end - start, MADV_DONTFORK);
}
