import { asBuffer } from "../base/byte-reader.js";
import { attempt } from "../base/errors.js";
import type { TargetValue } from "./value.js";

export const MIN_REPEATS = 10;
/** How many bytes of an array are compared to measure one run of equal elements. */
export const MAX_RUN_BYTES = 1 << 20;

/** How many elements from `start` on have the same bytes. */
export function runLength(array: TargetValue, start: number, length: number, size: number): number {
  if (size === 0) return length - start;
  let run = 1;
  for (let count = MIN_REPEATS; run < length - start; count *= 16) {
    const wanted = Math.min(count, length - start, Math.floor(MAX_RUN_BYTES / size));
    const bytes = wanted > run ? attempt(() => asBuffer(array.bytes(start * size, wanted * size))) : undefined;
    if (!bytes) break;
    // Bytes that equal themselves moved by one element are all one run.
    if (bytes.compare(bytes, 0, bytes.length - size, size) === 0) run = wanted;
    while (run < wanted && bytes.compare(bytes, 0, size, run * size, (run + 1) * size) === 0) run++;
    if (run < wanted) break;
  }
  return run;
}
