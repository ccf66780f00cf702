// Where the matches of a search are, and what they held. They are kept as runs of neighbours, so that every zero in a
// terabyte, or every word of a gigabyte, costs little more than the bytes that differ.
import { HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";

export interface Shape {
  readonly width: number;
  readonly align: number;
}

/** The matches in one piece of memory. */
export interface Block {
  readonly start: number;
  /** Pairs: the offset of a match, and how many lie in a row from there. */
  readonly runs: Uint32Array | Float64Array;
  readonly count: number;
  /** The bytes that each run covers, one run after another; or with `isUniform`, those of any one match. */
  readonly values: Buffer;
  readonly isUniform: boolean;
}

/** The bytes that a run covers. */
export const spanOf = (count: number, { width, align }: Shape): number => (count - 1) * align + width;

/** Collects the runs of one block, in order. */
export class Runs {
  pairs = new Uint32Array(1024);
  used = 0;
  count = 0;

  constructor(private readonly align: number) {}

  add(offset: number, count: number): void {
    const { pairs, used } = this;
    this.count += count;
    if (used > 0 && pairs[used - 2] + pairs[used - 1] * this.align === offset) {
      pairs[used - 1] += count;
      return;
    }
    if (used === pairs.length) {
      this.pairs = new Uint32Array(2 * used);
      this.pairs.set(pairs);
    }
    this.pairs[used] = offset;
    this.pairs[used + 1] = count;
    this.used += 2;
  }
}

/** A copy by native code costs as much as this many bytes do one at a time. */
const SHORT_COPY = 32;

export class Candidates {
  readonly blocks: Block[] = [];
  readonly runs: Runs;
  readonly zeros: Buffer;
  count = 0;
  private size = 0;

  constructor(readonly shape: Shape) {
    this.runs = new Runs(shape.align);
    this.zeros = Buffer.alloc(shape.width);
  }

  /** Makes a block of the runs that have been collected, whose offsets are in `bytes`. */
  addCollected(start: number, bytes: Buffer, exact: Buffer | undefined): void {
    const { pairs, used, count } = this.runs;
    this.runs.used = this.runs.count = 0;
    if (count === 0) return;
    this.reserve(4 * used);
    const runs = pairs.slice(0, used);
    const uniform = exact ?? (this.isOneRunOfZeros(bytes, runs) ? this.zeros : undefined);
    this.add({ start, runs, count, values: uniform ?? this.pack(bytes, runs), isUniform: uniform !== undefined });
  }

  addZeros(start: number, count: number): void {
    if (count > 0) this.add({ start, runs: Float64Array.of(0, count), count, values: this.zeros, isUniform: true });
  }

  /** From the match with an index on. */
  *from(index: number): Iterable<{ address: number; bytes: Uint8Array }> {
    const { shape } = this;
    let toSkip = index;
    for (const { start, runs, count, values, isUniform } of this.blocks) {
      if (toSkip >= count) {
        toSkip -= count;
        continue;
      }
      for (let run = 0, kept = 0; run < runs.length; kept += spanOf(runs[run + 1], shape), run += 2) {
        for (let slot = toSkip; slot < runs[run + 1]; slot++) {
          const at = isUniform ? 0 : kept + slot * shape.align;
          const bytes = new Uint8Array(values.subarray(at, at + shape.width));
          yield { address: start + runs[run] + slot * shape.align, bytes };
        }
        toSkip = Math.max(toSkip - runs[run + 1], 0);
      }
    }
  }

  private add(block: Block): void {
    this.blocks.push(block);
    this.count += block.count;
  }

  private isOneRunOfZeros(bytes: Buffer, runs: Uint32Array): boolean {
    const [start, end] = [runs[0], runs[0] + spanOf(runs[1], this.shape)];
    return runs.length === 2 && bytes[start] === 0 && bytes.compare(bytes, start, end - 1, start + 1, end) === 0;
  }

  private pack(bytes: Buffer, runs: Uint32Array): Buffer {
    let size = 0;
    for (let run = 0; run < runs.length; run += 2) size += spanOf(runs[run + 1], this.shape);
    this.reserve(size);
    const values = Buffer.allocUnsafe(size);
    for (let run = 0, filled = 0; run < runs.length; run += 2) {
      const start = runs[run];
      const end = start + spanOf(runs[run + 1], this.shape);
      if (end - start > SHORT_COPY) filled += bytes.copy(values, filled, start, end);
      else for (let at = start; at < end; at++) values[filled++] = bytes[at];
    }
    return values;
  }

  private reserve(bytes: number): void {
    this.size += bytes;
    if (this.size <= LIMITS.searchResultBytes) return;
    throw new HaltpointError(
      `There are too many matches to keep: they need more than ${LIMITS.searchResultBytes / 2 ** 30} GB. ` +
        "Search a smaller part of memory.",
    );
  }
}
