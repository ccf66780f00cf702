import type { ByteSource } from "../../../base/byte-source.js";
import type { Range } from "../../../base/ranges.js";
import type { StoredSection } from "../../../formats/elf/compression.js";
import { PagedSection } from "./paged-section.js";

const PAGE_SIZE = 1 << 15;
const PIECE_SIZE = 1 << 18;

/** A section that is not compressed. */
export class PlainSection extends PagedSection {
  private readonly isFilled = new Uint8Array(Math.ceil(this.bytes.length / PAGE_SIZE));

  constructor(
    stored: StoredSection,
    private readonly source: ByteSource,
  ) {
    super(stored);
  }

  fill(start: number, end: number): Range {
    const { isFilled } = this;
    const [first, limit] = [Math.floor(start / PAGE_SIZE), Math.ceil(end / PAGE_SIZE)];
    for (let page = first; page < limit; page++) {
      if (isFilled[page]) continue;
      const from = page;
      while (page + 1 < limit && !isFilled[page + 1]) page++;
      const run = this.bytes.subarray(from * PAGE_SIZE, (page + 1) * PAGE_SIZE);
      this.source.read(this.stored.offset + from * PAGE_SIZE, run);
      isFilled.fill(1, from, page + 1);
    }
    return { start: first * PAGE_SIZE, end: limit * PAGE_SIZE };
  }

  reaches(): boolean {
    return true;
  }

  approach(): void {}

  override *pieces(): Iterable<Uint8Array> {
    const buffer = new Uint8Array(PIECE_SIZE);
    for (let start = 0; start < this.stored.size; start += PIECE_SIZE) {
      const piece = buffer.subarray(0, this.stored.size - start);
      this.source.read(this.stored.offset + start, piece);
      yield piece;
    }
  }
}
