import { attempt } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { encodeBytes } from "../../base/text.js";
import type { DwarfFile } from "../../formats/dwarf/dwarf-file.js";
import { firstByteIn, QUALIFIED, ROW_WORDS, roleIn, UNRESOLVED, writeName } from "../../formats/dwarf/name-rows.js";
import type { SkimResult } from "../../formats/dwarf/skimmer.js";

/** A hash table over the rows that the skimmers wrote. It holds no strings: a match is checked against the entry. */
export class NameIndex {
  private readonly rows: Uint32Array;
  private readonly buckets: Int32Array;
  private readonly nextInBucket: Int32Array;

  constructor(
    readonly file: DwarfFile,
    results: readonly SkimResult[],
  ) {
    this.rows = new Uint32Array(results.reduce((total, { rows }) => total + rows.length, 0));
    let filled = 0;
    for (const { rows } of results) {
      this.rows.set(rows, filled);
      filled += rows.length;
    }
    this.buckets = new Int32Array(2 ** Math.ceil(Math.log2(this.size / 4 + 2))).fill(-1);
    this.nextInBucket = new Int32Array(this.size);
    this.link();
  }

  get size(): number {
    return this.rows.length / ROW_WORDS;
  }

  /** The offsets of the entries that may have this name and one of these roles, in the order of the section. */
  offsetsFor(name: string, roles: readonly number[]): number[] {
    const { rows } = this;
    const [hash] = rowFor(name);
    const offsets: number[] = [];
    for (let index = this.buckets[hash & (this.buckets.length - 1)]; index >= 0; index = this.nextInBucket[index]) {
      const row = index * ROW_WORDS;
      if (rows[row] === hash && roles.includes(roleIn(rows[row + 2]))) offsets.push(rows[row + 1]);
    }
    return offsets.sort((a, b) => a - b);
  }

  /** One entry for each distinct name and role, among the names that start as the prefix does. */
  *distinct(prefix: string): Iterable<{ offset: number; role: number }> {
    const { rows } = this;
    const firstByte = encodeBytes(prefix)[0];
    const seen = new Set<number>();
    for (let row = 0; row < rows.length; row += ROW_WORDS) {
      const details = rows[row + 2];
      if (firstByte !== undefined && firstByteIn(details) !== firstByte) continue;
      const key = rows[row] + (details % 2 ** 21) * 2 ** 32;
      if (seen.has(key) && !(details & QUALIFIED)) continue;
      seen.add(key);
      yield { offset: rows[row + 1], role: roleIn(details) };
    }
  }

  private link(): void {
    const { rows, buckets, nextInBucket } = this;
    const resolved = new Map<number, Uint32Array>();
    for (let index = 0, row = 0; row < rows.length; index++, row += ROW_WORDS) {
      if (rows[row + 2] & UNRESOLVED) this.resolve(row, resolved);
      const bucket = rows[row] & (buckets.length - 1);
      nextInBucket[index] = buckets[bucket];
      buckets[bucket] = index;
    }
  }

  private resolve(row: number, resolved: Map<number, Uint32Array>): void {
    const holder = this.rows[row];
    const named = cached(resolved, holder, () => rowFor(attempt(() => this.file.dieAt(holder).name) ?? ""));
    this.rows[row] = named[0];
    this.rows[row + 2] = named[2] | roleIn(this.rows[row + 2]);
  }
}

function rowFor(name: string): Uint32Array {
  const row = new Uint32Array(ROW_WORDS);
  writeName(row, 0, 0, encodeBytes(name), 0);
  return row;
}
