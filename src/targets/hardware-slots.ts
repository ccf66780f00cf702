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
