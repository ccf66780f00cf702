import { lastAtOrBelow } from "../../base/ranges.js";

/** A row is three words: the unit's offset, that of its line program, and the length of its head. */
export const UNIT_WORDS = 3;
/** As the offset of a line program: the unit has none, or gives it in an unusual way. */
export const UNKNOWN_LINES = 0xffffffff;

/**
 * The units of a section, with a copy of each one's head: its header and its root entry. That answers questions about
 * all units, such as which has an address or a source file, without the section being read.
 */
export class UnitTable {
  readonly offsets: number[] = [];
  private readonly headStarts = [0];

  constructor(
    readonly rows: Uint32Array,
    readonly heads: Uint8Array,
  ) {
    for (let row = 0, start = 0; row < rows.length; row += UNIT_WORDS) {
      this.offsets.push(rows[row]);
      start += rows[row + 2];
      this.headStarts.push(start);
    }
  }

  /** Undefined if no unit starts there, or it is damaged. */
  headAt(offset: number): Uint8Array | undefined {
    const index = lastAtOrBelow(this.offsets.length, (at) => this.offsets[at], offset);
    const head = this.heads.subarray(this.headStarts[index], this.headStarts[index + 1]);
    return this.offsets[index] === offset && head.length > 0 ? head : undefined;
  }

  lineProgramOf(index: number): number | undefined {
    const offset = this.rows[index * UNIT_WORDS + 1];
    return offset === UNKNOWN_LINES ? undefined : offset;
  }
}
