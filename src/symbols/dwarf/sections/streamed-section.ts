import { copyBytes } from "../../../base/byte-reader.js";
import type { Range } from "../../../base/ranges.js";
import { type StoredSection, unpackGradually } from "../../../formats/elf/compression.js";
import type { SectionedFile } from "../../../formats/sectioned-file.js";
import type { CacheEntry } from "../../cache/cache-entry.js";
import type { PartFile } from "../../cache/part-file.js";
import { PagedSection } from "./paged-section.js";

const BLOCK_SIZE = 1 << 17;

/** A compressed section that can be unpacked only from its start, as zstd can. The cache gets the unpacked bytes. */
export class StreamedSection extends PagedSection {
  private readonly part = this.stored.name.replace(/^\.z?debug_/, "bytes-");
  private readonly isFilled = new Uint8Array(Math.ceil(this.bytes.length / BLOCK_SIZE));
  private readonly progress: Iterator<number>;
  private saved: PartFile | undefined;
  private ready = 0;
  private failure: unknown;

  constructor(
    stored: StoredSection,
    container: SectionedFile,
    private readonly cache: CacheEntry | undefined,
  ) {
    super(stored);
    this.progress = unpackGradually(container, stored, this.bytes);
    this.saved = cache?.read(this.part);
  }

  fill(start: number, end: number): Range {
    const [first, limit] = [Math.floor(start / BLOCK_SIZE), Math.ceil(end / BLOCK_SIZE)];
    for (let index = first; index < limit; index++) {
      if (this.isFilled[index]) continue;
      const blockEnd = Math.min((index + 1) * BLOCK_SIZE, this.bytes.length);
      const block = blockEnd > this.ready ? this.saved?.block(index) : undefined;
      if (block) copyBytes(block, this.bytes, index * BLOCK_SIZE);
      else while (this.ready < blockEnd) this.approach();
      this.isFilled[index] = 1;
    }
    return { start: first * BLOCK_SIZE, end: limit * BLOCK_SIZE };
  }

  reaches(end: number): boolean {
    return Math.max(this.ready, (this.saved?.blockCount ?? 0) * BLOCK_SIZE) >= Math.min(end, this.bytes.length);
  }

  approach(): void {
    // A generator that has thrown only says that it is done.
    if (this.failure) throw this.failure;
    try {
      this.ready = this.progress.next().value;
    } catch (error) {
      this.failure = error;
      throw error;
    }
    this.cache?.offer(this.part, () => this.blocks());
  }

  private blocks(): Uint8Array[] {
    const count = this.ready === this.bytes.length ? this.isFilled.length : Math.floor(this.ready / BLOCK_SIZE);
    return Array.from({ length: count }, (_, index) =>
      this.bytes.subarray(index * BLOCK_SIZE, (index + 1) * BLOCK_SIZE),
    );
  }
}
