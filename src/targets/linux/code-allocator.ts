import type { AddressRange } from "../../base/ranges.js";
import type { Injector } from "./injector.js";
import { MAP, PROT, SYS } from "./libc.js";
import { readMappings, statusField } from "./proc.js";
import type { TracedThread } from "./traced-thread.js";

const SIZE = 0x10000n;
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
): AddressRange | undefined {
  if (isSandboxed(thread.id)) return undefined;
  let start =
    near - reach > LOWEST_ADDRESS ? ((near - reach) / SIZE + 1n) * SIZE : (near / 2n / SIZE) * SIZE + LOWEST_ADDRESS;
  for (const mapping of readMappings(thread.id)) {
    if (mapping.start < start + SIZE && mapping.end > start) start = mapping.end;
  }
  if (start + SIZE > near + reach) return undefined;
  const flags = MAP.PRIVATE | MAP.ANONYMOUS | MAP.FIXED_NOREPLACE;
  const result = injector.call(thread, SYS.mmap, start, SIZE, PROT.READ | PROT.EXEC, flags, -1, 0);
  if (result !== start) return undefined;
  const range = { start, end: start + SIZE };
  keepFromChildren(injector, thread, range);
  return range;
}

export function keepFromChildren(injector: Injector, thread: TracedThread, { start, end }: AddressRange): void {
  injector.call(thread, SYS.madvise, start, end - start, MADV_DONTFORK);
}
