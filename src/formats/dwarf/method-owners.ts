import { lastAtOrBelow } from "../../base/ranges.js";

const MAX_DEPTH = 64;

/**
 * The class of each method that the skimmer has passed in one unit, as a key for its name. With that in the index, a
 * lookup of `Parser::run` need not read every unit that has some other `run`. A key of 0 rules nothing out.
 */
export class MethodOwners {
  /** For each depth, the key of the entry whose children are there. */
  private readonly parents = new Int32Array(MAX_DEPTH);
  /** Pairs of a method's offset and its key, in the order of the unit. */
  private methods = new Uint32Array(1 << 12);
  private used = 0;

  clear(): void {
    this.used = 0;
  }

  /** The children of an entry at this depth come next. */
  open(depth: number, key: number): void {
    if (depth >= 0 && depth + 1 < MAX_DEPTH) this.parents[depth + 1] = key;
  }

  /** For a function that has no origin, so that its place says whose it is. */
  noteFunction(offset: number, depth: number): void {
    const key = depth > 0 && depth < MAX_DEPTH ? this.parents[depth] : 0;
    if (key === 0) return;
    if (this.used === this.methods.length) {
      const larger = new Uint32Array(2 * this.used);
      larger.set(this.methods);
      this.methods = larger;
    }
    this.methods[this.used++] = offset;
    this.methods[this.used++] = key;
  }

  keyOf(offset: number): number {
    const { methods } = this;
    const index = lastAtOrBelow(this.used / 2, (at) => methods[2 * at], offset);
    return index >= 0 && methods[2 * index] === offset ? methods[2 * index + 1] : 0;
  }
}
