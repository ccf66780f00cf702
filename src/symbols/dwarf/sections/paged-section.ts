import { sharedBytes } from "../../../base/byte-reader.js";
import type { PagedBytes } from "../../../base/paged-bytes.js";
import type { Range } from "../../../base/ranges.js";
import type { StoredSection } from "../../../formats/elf/compression.js";

const PIECE_SIZE = 1 << 20;

/** A large section, of which only the parts that are asked for come into memory. */
export abstract class PagedSection implements PagedBytes {
  /** Index workers can read it. */
  readonly bytes: Uint8Array;

  constructor(readonly stored: StoredSection) {
    this.bytes = sharedBytes(stored.size);
  }

  abstract fill(start: number, end: number): Range;

  /** Whether the bytes up to `end` are quick to get. */
  abstract reaches(end: number): boolean;

  /** Does a few milliseconds of what must be done before it reaches further. */
  abstract approach(): void;

  /** All the bytes in order. Unless `keeps` says so they need not be kept, and are valid until any section is read. */
  *pieces(_keeps: () => boolean): Iterable<Uint8Array> {
    for (let start = 0; start < this.bytes.length; start += PIECE_SIZE) {
      const end = Math.min(start + PIECE_SIZE, this.bytes.length);
      this.fill(start, end);
      yield this.bytes.subarray(start, end);
    }
  }
}
