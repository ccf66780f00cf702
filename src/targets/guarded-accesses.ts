// What page guards make of the accesses that they see, on any system.
import type { MemoryAccess } from "../arch/architecture.js";
import type { AddressRange } from "../base/ranges.js";
import type { WatchedRange } from "./target.js";

/** The kernel may have written anywhere. */
export const POSSIBLY_ALL: MemoryAccess = { address: 0n, size: 2 ** 56, kind: "possible" };

export const overlaps = ({ address, size }: MemoryAccess, { start, end }: AddressRange): boolean =>
  size > 0 && address < end && address + BigInt(size) > start;

export function isWatchedAccess(access: MemoryAccess, ranges: readonly WatchedRange[]): boolean {
  const isOfInterest = ({ on }: WatchedRange): boolean =>
    on === "read-write" || (on === "write" && access.kind !== "read");
  return ranges.some((range) => isOfInterest(range) && overlaps(access, range));
}

/** Joins accesses of one kind that adjoin, so that a long `rep` keeps only a few. */
export function mergedAccesses(accesses: readonly MemoryAccess[]): MemoryAccess[] {
  const result: MemoryAccess[] = [];
  for (const access of accesses) {
    const index = result.findIndex(
      ({ kind, address, size }) => kind === access.kind && address + BigInt(size) === access.address,
    );
    if (index < 0) result.push(access);
    else result[index] = { ...result[index], size: result[index].size + access.size };
  }
  return result;
}
