// Memory as it was just before the CPU or the kernel took a step, to be compared with how it is afterwards.
import { type Memory, PAGE_SIZE, readInto } from "../../../base/memory.js";
import type { AddressRange, Range } from "../../../base/ranges.js";
import type { MemoryRegion } from "../../target.js";
import type { Remapping } from "./past-memory.js";

export interface Snapshot extends Range {
  readonly bytes: Buffer;
  /** Whether it counts as written, changed or not. */
  readonly isSure: boolean;
}

/** Differences this close together are logged as one. */
const GAP = 16;
const BLOCK = 256;
const PAGE = BigInt(PAGE_SIZE);

/** What cannot be read is zeros, as it will be if a stack grows there. */
export function readOrZeros(memory: Memory, { start, end }: Range): Buffer {
  const bytes = Buffer.alloc(end - start);
  for (let at = start; at < end; at += PAGE_SIZE - (at % PAGE_SIZE)) {
    const part = memory.readAvailable(BigInt(at), end - at);
    bytes.set(part, at - start);
    at += part.length;
  }
  return bytes;
}

/** Calls `visit` with the start and the end of each run in which two arrays of one length differ. */
export function eachDifference(before: Buffer, after: Buffer, visit: (start: number, end: number) => void): void {
  if (before.equals(after)) return;
  let [start, end] = [-1, -1];
  for (let block = 0; block < before.length; block += BLOCK) {
    const blockEnd = Math.min(block + BLOCK, before.length);
    if (before.compare(after, block, blockEnd, block, blockEnd) === 0) continue;
    for (let at = block; at < blockEnd; at++) {
      if (before[at] === after[at]) continue;
      if (start >= 0 && at > end + GAP) visit(start, end);
      if (start < 0 || at > end + GAP) start = at;
      end = at + 1;
    }
  }
  visit(start, end);
}

/** The pages of a range, but for those that were never touched. Undefined if they come to more than the limit. */
export function saveMapping(
  memory: Memory,
  regions: readonly MemoryRegion[],
  range: AddressRange,
  limit: number,
): Remapping | undefined {
  const [start, end] = [range.start & -PAGE, (range.end + PAGE - 1n) & -PAGE];
  const pages = new Map<number, Uint8Array>();
  const mapped: Range[] = [];
  for (const region of regions) {
    const [first, last] = [region.start > start ? region.start : start, region.end < end ? region.end : end];
    if (first >= last) continue;
    const isAnonymous = !region.shared && !region.name.startsWith("/");
    mapped.push({ start: Number(first), end: Number(last) });
    for (let at = first; at < last; ) {
      const touched = (isAnonymous && memory.untouchedUpTo?.(at, last)) || at;
      if (touched === at) {
        const page = new Uint8Array(PAGE_SIZE);
        readInto(memory, at, page);
        if (pages.set(Number(at), page).size * PAGE_SIZE > limit) return undefined;
      }
      at = touched === at ? at + PAGE : touched;
    }
  }
  return { start: Number(start), end: Number(end), mapped, pages };
}

/** The ranges that are mapped now, and were not before. Both lists are in order. */
export function newlyMapped(before: readonly AddressRange[], after: readonly AddressRange[]): Remapping[] {
  const gaps: Remapping[] = [];
  let index = 0;
  for (const region of after) {
    for (let at = region.start; at < region.end; ) {
      while (index < before.length && before[index].end <= at) index++;
      const next = before[index];
      const end = next && next.start < region.end ? next.start : region.end;
      if (end > at) gaps.push({ start: Number(at), end: Number(end), mapped: [], pages: new Map() });
      at = end > at ? end : next.end;
    }
  }
  return gaps;
}
