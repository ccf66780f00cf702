import { ByteReader } from "./byte-reader.js";
import type { Range } from "./ranges.js";

/** Bytes that are fetched a part at a time. What has not been filled in reads as zeros, and takes no memory. */
export interface PagedBytes {
  readonly bytes: Uint8Array;
  /** Fills in at least this range, or throws. Gives the range that is now known to be there. */
  fill(start: number, end: number): Range;
}

/** A reader that fills in whatever it comes to. */
export class PagedReader extends ByteReader {
  private filled: Range = { start: 0, end: 0 };

  constructor(
    private readonly pages: PagedBytes,
    position: number,
  ) {
    super(pages.bytes, position);
  }

  override skip(count: number): number {
    const start = super.skip(count);
    if (start < this.filled.start || start + count > this.filled.end)
      this.filled = this.pages.fill(start, start + count);
    return start;
  }

  override skipString(): number {
    const start = this.position;
    while (this.u8() !== 0);
    return start;
  }
}
