import type { MemoryAccess } from "../arch/architecture.js";
import type { WatchedRange } from "./target.js";

export const HARDWARE_SLOTS = 4;

/** A register covers 1, 2, 4 or 8 aligned bytes. Splitting stops once it is clear that there are not enough. */
export function splitForHardware({ start, end, on }: WatchedRange): WatchedRange[] {
  const slots: WatchedRange[] = [];
  for (let at = start; at < end && slots.length <= HARDWARE_SLOTS; at = slots[slots.length - 1].end) {
    const size = [8n, 4n, 2n].find((each) => on !== "execute" && at % each === 0n && at + each <= end) ?? 1n;
    slots.push({ start: at, end: at + size, on });
  }
  return slots;
}

const CONDITION_BITS = { execute: 0, write: 1, "read-write": 3 } as const;
const LENGTH_BITS: Readonly<Record<number, number>> = { 1: 0, 2: 1, 4: 3, 8: 2 };

/** The value of x86's DR7. */
export function controlWord(slots: readonly (WatchedRange | undefined)[]): bigint {
  let control = 0;
  for (const [index, slot] of slots.entries()) {
    if (!slot) continue;
    const kind = CONDITION_BITS[slot.on] | (LENGTH_BITS[Number(slot.end - slot.start)] << 2);
    control |= (1 << (2 * index)) | (kind << (16 + 4 * index));
  }
  return BigInt(control >>> 0);
}

/** The data that a thread accessed, and whether it is at watched code. */
export interface Triggered {
  readonly accesses: MemoryAccess[];
  readonly isAtCode: boolean;
}

/** By the value of x86's DR6. */
export function triggeredBy(slots: readonly (WatchedRange | undefined)[], status: bigint): Triggered {
  const hit = slots.flatMap((slot, index) => (slot && status & (1n << BigInt(index)) ? [slot] : []));
  const data = hit.filter(({ on }) => on !== "execute");
  return {
    accesses: data.map(({ start, end, on }) => ({
      address: start,
      size: Number(end - start),
      kind: on === "write" ? "write" : "either",
    })),
    isAtCode: data.length < hit.length,
  };
}
