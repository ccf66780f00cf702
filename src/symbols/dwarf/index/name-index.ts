import { attempt } from "../../../base/errors.js";
import { cached } from "../../../base/lazy.js";
import { encodeBytes } from "../../../base/text.js";
import type { DwarfFile } from "../../../formats/dwarf/dwarf-file.js";
import type { Die } from "../../../formats/dwarf/entries.js";
import { firstByteIn, QUALIFIED, ROW_WORDS, roleIn, UNRESOLVED } from "../../../formats/dwarf/name-rows.js";
import type { SkimResult } from "../../../formats/dwarf/skimmer.js";
import { GROUP, groupRows } from "./name-groups.js";
import { type NameQuery, rowFor } from "./name-query.js";

const BYTES_PER_BUCKET = 1 << 17;
const MAX_BUCKETS = 1024;

/** The number of buckets for a section of this size, which is a power of two. */
export const bucketsFor = (size: number): number =>
  Math.min(2 ** Math.ceil(Math.log2(size / BYTES_PER_BUCKET + 1)), MAX_BUCKETS);

/**
 * Groups of entries, in buckets by the hashes of their names. A lookup reads one bucket, which may come from the cache.
 * It holds no strings: a match is checked against the entry.
 */
export class NameIndex {
  constructor(
    readonly file: DwarfFile,
    readonly size: number,
    readonly bucketCount: number,
    readonly bucket: (index: number) => Uint32Array,
  ) {}

  static of(file: DwarfFile, results: readonly SkimResult[]): NameIndex {
    const resolved = new Map<number, Uint32Array>();
    for (const { rows, hasUnresolved } of results) if (hasUnresolved) resolveNames(file, rows, resolved);
    const size = results.reduce((total, { rows }) => total + rows.length / ROW_WORDS, 0);
    const buckets = groupRows(
      results.map(({ rows }) => rows),
      bucketsFor(file.size),
    );
    return new NameIndex(file, size, buckets.length, (index) => buckets[index]);
  }

  /** In the order of the section. */
  offsetsFor(query: NameQuery): number[] {
    const groups = this.groups(query.hash & (this.bucketCount - 1), (hash, details) => query.accepts(hash, details));
    return groups.flatMap(({ offsets }) => [...offsets]).sort((a, b) => a - b);
  }

  *entriesFor(query: NameQuery, from = 0): Iterable<Die> {
    for (const offset of this.offsetsFor(query)) {
      const die = offset >= from && attempt(() => this.file.dieAt(offset));
      if (die) yield die;
    }
  }

  /** An entry for each distinct name and role, among the names that start as the prefix does. */
  distinct(prefix: string): { offset: number; role: number }[] {
    const firstByte = encodeBytes(prefix)[0];
    const found: { offset: number; role: number }[] = [];
    const mayMatch = (_hash: number, details: number) => firstByte === undefined || firstByteIn(details) === firstByte;
    for (let bucket = 0; bucket < this.bucketCount; bucket++) {
      for (const { details, offsets } of this.groups(bucket, mayMatch))
        for (const offset of details & QUALIFIED ? offsets : [offsets[0]])
          found.push({ offset, role: roleIn(details) });
    }
    return found.sort((a, b) => a.offset - b.offset);
  }

  private groups(bucket: number, accepts: (hash: number, details: number) => boolean): Group[] {
    const words = this.bucket(bucket);
    const groups: Group[] = [];
    for (let at = 0, end = 0; at < words.length; at = end) {
      const details = words[at + GROUP.details];
      end = at + GROUP.offsets + words[at + GROUP.count];
      if (accepts(words[at + GROUP.hash], details))
        groups.push({ details, offsets: words.subarray(at + GROUP.offsets, end) });
    }
    return groups;
  }
}

interface Group {
  readonly details: number;
  readonly offsets: Uint32Array;
}

function resolveNames(file: DwarfFile, rows: Uint32Array, resolved: Map<number, Uint32Array>): void {
  for (let row = 0; row < rows.length; row += ROW_WORDS) {
    if (!(rows[row + 2] & UNRESOLVED)) continue;
    const holder = rows[row];
    const named = cached(resolved, holder, () => rowFor(attempt(() => file.dieAt(holder).name) ?? ""));
    rows[row] = named[0];
    rows[row + 2] = named[2] | roleIn(rows[row + 2]);
  }
}
