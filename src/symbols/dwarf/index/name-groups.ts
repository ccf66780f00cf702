// Sorts the skimmers' rows into groups. Every unit repeats the names of its headers, so a large program has some seventy
// rows for each name; a group has the name's hash and details once, and then the offset of each entry.
import { ROW_WORDS } from "../../../formats/dwarf/name-rows.js";

/** The words at the start of a group. */
export const GROUP = { hash: 0, details: 1, count: 2, offsets: 3 } as const;

/** A hash table that gives each distinct hash and details a slot of three words: those two, and a count of rows. */
class Names {
  words = new Int32Array(GROUP.offsets << 10);
  used = 0;
  /** One more than where each name is in `words`. */
  private table = new Int32Array(1 << 11);

  /** Counts rows, and writes over each one's hash where its name is in `words`. */
  count(rows: Int32Array): void {
    for (let row = 0; row < rows.length; row += ROW_WORDS) {
      const name = this.find(rows[row], rows[row + 2]);
      this.words[name + GROUP.count]++;
      rows[row] = name;
    }
  }

  private find(hash: number, details: number): number {
    const { table, words } = this;
    for (let slot = slotOf(hash, details); ; slot++) {
      const name = table[slot & (table.length - 1)] - 1;
      if (name < 0) return this.add(hash, details);
      if (words[name] === hash && words[name + GROUP.details] === details) return name;
    }
  }

  private add(hash: number, details: number): number {
    if (this.used === this.words.length) this.grow();
    const name = this.used;
    this.used += GROUP.offsets;
    this.words[name] = hash;
    this.words[name + GROUP.details] = details;
    this.link(name);
    return name;
  }

  private link(name: number): void {
    const { table, words } = this;
    let slot = slotOf(words[name], words[name + GROUP.details]);
    while (table[slot & (table.length - 1)] !== 0) slot++;
    table[slot & (table.length - 1)] = name + 1;
  }

  private grow(): void {
    const larger = new Int32Array(4 * this.words.length);
    larger.set(this.words);
    this.words = larger;
    this.table = new Int32Array(4 * this.table.length);
    for (let name = 0; name < this.used; name += GROUP.offsets) this.link(name);
  }
}

const slotOf = (hash: number, details: number): number => (hash ^ (Math.imul(details, 0x9e3779b1) >>> 8)) & 0x3fffffff;

/** The groups of each bucket, which is chosen by the low bits of the hash. The rows are used up. */
export function groupRows(allRows: readonly Uint32Array[], bucketCount: number): Uint32Array[] {
  // As signed numbers, all stay in the processor's integer registers.
  const batches = allRows.map((rows) => new Int32Array(rows.buffer, rows.byteOffset, rows.length));
  const names = new Names();
  for (const rows of batches) names.count(rows);
  const { words, used } = names;
  const starts = new Int32Array(bucketCount + 1);
  for (let name = 0; name < used; name += GROUP.offsets)
    starts[(words[name] & (bucketCount - 1)) + 1] += GROUP.offsets + words[name + GROUP.count];
  for (let bucket = 0; bucket < bucketCount; bucket++) starts[bucket + 1] += starts[bucket];
  const groups = new Int32Array(starts[bucketCount]);
  const ends = starts.slice();
  for (let name = 0; name < used; name += GROUP.offsets) {
    const bucket = words[name] & (bucketCount - 1);
    const group = ends[bucket];
    for (let word = 0; word < GROUP.offsets; word++) groups[group + word] = words[name + word];
    ends[bucket] += GROUP.offsets + words[name + GROUP.count];
    words[name] = group + GROUP.offsets;
  }
  for (const rows of batches) placeOffsets(rows, words, groups);
  const unsigned = new Uint32Array(groups.buffer);
  return Array.from({ length: bucketCount }, (_, bucket) => unsigned.subarray(starts[bucket], starts[bucket + 1]));
}

function placeOffsets(rows: Int32Array, next: Int32Array, groups: Int32Array): void {
  for (let row = 0; row < rows.length; row += ROW_WORDS) groups[next[rows[row]]++] = rows[row + 1];
}
