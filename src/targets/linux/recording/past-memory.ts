// Memory as it was. The process itself always stays in the present, and the pages that differ are kept here.
import { PAGE_SIZE } from "../../../base/memory.js";
import { type Range, rangesContain } from "../../../base/ranges.js";
import type { RawMemory } from "../../page-cache.js";

/** A range that was mapped, unmapped or emptied, and what it held on the other side of that moment. */
export interface Remapping extends Range {
  /** Before it. What these have besides `pages` was zeros. */
  readonly mapped: readonly Range[];
  pages: Map<number, Uint8Array>;
}

export class PastMemory {
  /** By their addresses. */
  private readonly pages = new Map<number, Uint8Array>();
  /** Those that have been undone, the earliest last. */
  private readonly remappings: Remapping[] = [];

  constructor(private readonly present: RawMemory["read"]) {}

  /** Gives the number of bytes read. */
  read(address: number, into: Uint8Array, length: number): number {
    let done = 0;
    while (done < length) {
      const offset = (address + done) % PAGE_SIZE;
      const start = address + done - offset;
      const page = this.pages.get(start) ?? this.unchanged(start);
      if (!page) break;
      const count = Math.min(length - done, PAGE_SIZE - offset);
      into.set(page.subarray(offset, offset + count), done);
      done += count;
    }
    return done;
  }

  /** Exchanges some bytes of the log with the memory's. */
  swap(address: number, bytes: Uint8Array, from: number, length: number): void {
    for (let done = 0; done < length; ) {
      let offset = (address + done) % PAGE_SIZE;
      const start = address + done - offset;
      let page = this.pages.get(start);
      if (!page) {
        page = this.unchanged(start) ?? new Uint8Array(PAGE_SIZE);
        this.pages.set(start, page);
      }
      for (; done < length && offset < PAGE_SIZE; done++, offset++) {
        const byte = page[offset];
        page[offset] = bytes[from + done];
        bytes[from + done] = byte;
      }
    }
  }

  cross(remapping: Remapping, isBackwards: boolean): void {
    const { start, end } = remapping;
    const left = new Map([...this.pages].filter(([address]) => address >= start && address < end));
    for (const address of left.keys()) this.pages.delete(address);
    for (const [address, page] of remapping.pages) this.pages.set(address, page);
    remapping.pages = left;
    if (isBackwards) this.remappings.push(remapping);
    else this.remappings.pop();
  }

  /** It has caught up with the present. */
  clear(): void {
    this.pages.clear();
  }

  /** A page that no undone write has touched. */
  private unchanged(address: number): Uint8Array | undefined {
    const page = new Uint8Array(PAGE_SIZE);
    const remapping = this.remappings.findLast(({ start, end }) => address >= start && address < end);
    const isThere = remapping
      ? rangesContain(remapping.mapped, address)
      : this.present(BigInt(address), page, PAGE_SIZE) > 0;
    return isThere ? page : undefined;
  }
}
