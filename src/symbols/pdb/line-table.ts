// A function's own lines give inlined code the line of its call. Each inline site has its own, which are laid over those.
import { lastAtOrBelow, type Range } from "../../base/ranges.js";
import type { LineRow } from "../../formats/pdb/subsections.js";
import type { LineEntry } from "../debug-info.js";

export interface PlacedRow extends LineRow {
  readonly start: number;
  /** Where it ends if no other row comes first. */
  readonly end: number;
}

/** In order of address, and not overlapping. Code without a line is counted to the line before it. */
export function lineEntries(rows: readonly PlacedRow[], pathOf: (file: number) => string | undefined): LineEntry[] {
  const sorted = rows.toSorted((a, b) => a.start - b.start);
  const entries: LineEntry[] = [];
  sorted.forEach(({ start, line, column, ...row }, index) => {
    const end = Math.min(row.end, sorted[index + 1]?.start ?? row.end);
    const file = line > 0 ? pathOf(row.file) : undefined;
    const last = entries.at(-1);
    if (end <= start) return;
    if (file !== undefined) entries.push({ start, end, file, line, column, isStatement: true });
    else if (last?.end === start) entries[entries.length - 1] = { ...last, end };
  });
  return entries;
}

export function entryBefore(entries: readonly LineEntry[], address: number): LineEntry | undefined {
  return entries[lastAtOrBelow(entries.length, (index) => entries[index].start, address)];
}

export function entryAt(entries: readonly LineEntry[], address: number): LineEntry | undefined {
  const entry = entryBefore(entries, address);
  return entry && address < entry.end ? entry : undefined;
}

/** The part of an entry around an address that none of the ranges covers. */
export function uncoveredPart(entry: LineEntry, covered: readonly Range[], address: number): LineEntry {
  let { start, end } = entry;
  for (const range of covered) {
    if (range.end <= address) start = Math.max(start, range.end);
    else end = Math.min(end, range.start);
  }
  return { ...entry, start, end, isStatement: start === entry.start };
}

export function mergeRanges(ranges: readonly Range[]): Range[] {
  const merged: Range[] = [];
  for (const { start, end } of ranges.toSorted((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && start <= last.end) merged[merged.length - 1] = { start: last.start, end: Math.max(last.end, end) };
    else if (end > start) merged.push({ start, end });
  }
  return merged;
}
