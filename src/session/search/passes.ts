// The two passes over memory: the first search, and one that narrows its result.
import { lastAtOrBelow } from "../../base/ranges.js";
import type { Work } from "../../base/slices.js";
import { type Block, Candidates, type Shape, spanOf } from "./candidates.js";
import { workspace } from "./kernels.js";
import { type Matcher, repeatsOf, scan } from "./matcher.js";
import type { Area, Piece, PieceReader } from "./pieces.js";

/** Whether a place is to stay, by what it held and what it holds. */
export type Comparison = (old: Buffer, oldAt: number, now: Buffer, nowAt: number) => boolean;

/** So many places are first compared at once, as most memory does not change. */
const STRIDE = 256;
const WORTH_COMPARING = 16;

/** How many multiples of `align` lie below a distance. */
const slotsIn = (distance: number, align: number): number => Math.max(Math.ceil(distance / align), 0);

export const sizeOf = (areas: readonly Area[]): number => areas.reduce((sum, { start, end }) => sum + end - start, 0);

export function* search(
  reader: PieceReader,
  areas: readonly Area[],
  matcher: Matcher,
  align: number,
): Work<Candidates> {
  const found = new Candidates({ width: matcher.width, align });
  const matchesZeros = matcher.matchesAt(found.zeros, 0);
  const total = sizeOf(areas);
  let done = 0;
  for (const area of areas) {
    for (const { start, end, bytes } of reader.read(area)) {
      const first = (align - (start % align)) % align;
      if (bytes) {
        scan(matcher, bytes, first, end - start, align, found.runs);
        found.addCollected(start, bytes, matcher.exact);
      } else if (matchesZeros) found.addZeros(start + first, slotsIn(end - start - first, align));
      yield (done + end - area.start) / total;
    }
    done += area.end - area.start;
  }
  return found;
}

/** Places that are in no area any more, or cannot be read, are dropped. */
export function* narrow(
  reader: PieceReader,
  areas: readonly Area[],
  old: Candidates,
  test: Matcher | Comparison,
): Work<Candidates> {
  const kept = new Candidates(old.shape);
  for (const [index, block] of old.blocks.entries()) {
    const sieve = new Sieve(block, kept, test);
    const { runs } = block;
    const start = block.start + runs[0];
    const end = block.start + runs[runs.length - 2] + (runs[runs.length - 1] - 1) * old.shape.align + 1;
    const first = lastAtOrBelow(areas.length, (at) => areas[at].end, start) + 1;
    for (let at = first; at < areas.length && areas[at].start < end; at++) {
      const area = { ...areas[at], start: Math.max(areas[at].start, start), end: Math.min(areas[at].end, end) };
      for (const piece of reader.read(area)) {
        sieve.sift(piece);
        yield (index + (piece.end - start) / (end - start)) / old.blocks.length;
      }
    }
  }
  return kept;
}

/** Takes one block through the pieces that it lies in, which come in order. */
class Sieve {
  private readonly shape: Shape;
  /** The first run that is not done, and where its values are. */
  private run = 0;
  private valuesAt = 0;

  constructor(
    private readonly block: Block,
    private readonly kept: Candidates,
    private readonly test: Matcher | Comparison,
  ) {
    this.shape = kept.shape;
  }

  sift(piece: Piece): void {
    const { block, kept, test, shape } = this;
    const { runs, isUniform } = block;
    const { align, width } = shape;
    // Only a block of one uniform run can be larger than a piece that was read.
    const isPlain = !piece.bytes && isUniform && runs.length === 2;
    const bytes = piece.bytes ?? (isPlain ? kept.zeros : workspace().fill(0, 0, piece.end - piece.start + width));
    for (; this.run < runs.length; this.valuesAt += spanOf(runs[this.run + 1], shape), this.run += 2) {
      const address = block.start + runs[this.run];
      const count = runs[this.run + 1];
      const first = slotsIn(piece.start - address, align);
      const end = Math.min(slotsIn(piece.end - address, align), count);
      const at = address + first * align - piece.start;
      if (isPlain) {
        const stays = typeof test === "function" ? test(block.values, 0, bytes, 0) : test.matchesAt(bytes, 0);
        if (stays) kept.addZeros(piece.start + at, end - first);
      } else if (typeof test !== "function")
        scan(test, bytes, at, at + (end - first - 1) * align + 1, align, kept.runs);
      else this.compare(test, isUniform ? 0 : this.valuesAt + first * align, bytes, at, end - first);
      if (end < count) break;
    }
    kept.addCollected(piece.start, bytes, typeof test === "function" ? undefined : test.exact);
  }

  private compare(test: Comparison, oldFrom: number, now: Buffer, from: number, count: number): void {
    const { values, isUniform } = this.block;
    const { runs } = this.kept;
    const { align } = this.shape;
    const oldStep = isUniform ? 0 : align;
    for (let done = 0; done < count; done += STRIDE) {
      const part = Math.min(STRIDE, count - done);
      const oldAt = oldFrom + done * oldStep;
      const at = from + done * align;
      if (part >= WORTH_COMPARING && this.isUnchanged(oldAt, now, at, part)) {
        if (test(values, oldAt, now, at)) runs.add(at, part);
        continue;
      }
      for (let slot = 0; slot < part; slot++)
        if (test(values, oldAt + slot * oldStep, now, at + slot * align)) runs.add(at + slot * align, 1);
    }
  }

  private isUnchanged(oldAt: number, now: Buffer, at: number, count: number): boolean {
    const { values, isUniform } = this.block;
    const { align, width } = this.shape;
    const length = isUniform ? width : spanOf(count, this.shape);
    if (now.compare(values, oldAt, oldAt + length, at, at + length) !== 0) return false;
    return !isUniform || repeatsOf(at, count - 1, align, width) === count - 1;
  }
}
