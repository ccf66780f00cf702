import type { Probing } from "../../arch/architecture.js";

/** All the bytes in a stretch of code that look like jumps or calls within it, by where they would go. */
export class PossibleJumps {
  /** Each is its destination times the length of the code, plus its own offset. */
  private readonly sorted: Float64Array;
  private readonly length: number;

  constructor(code: Uint8Array, probing: Probing) {
    const { length } = code;
    const found: number[] = [];
    probing.forEachPossibleJump(code, (from, to) => {
      if (to >= 0 && to < length) found.push(to * length + from);
    });
    this.sorted = Float64Array.from(found).sort();
    this.length = length;
  }

  /** The offsets of those that go to `start` or beyond it, and before `end`. */
  into(start: number, end: number): number[] {
    const { sorted, length } = this;
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (sorted[middle] < start * length) low = middle + 1;
      else high = middle;
    }
    const sources: number[] = [];
    for (let at = low; sorted[at] < end * length; at++) sources.push(sorted[at] % length);
    return sources;
  }
}
