import { cached } from "./lazy.js";
import { type Memory, PAGE_SIZE, readInto } from "./memory.js";

/** A view of memory that can be written to without changing what is under it. */
export class MemoryOverlay implements Memory {
  private readonly pages = new Map<number, Uint8Array>();

  constructor(private readonly under: Memory) {}

  readAvailable(address: bigint, length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, this.readInto(address, bytes));
  }

  readInto(address: bigint, into: Uint8Array): number {
    const count = readInto(this.under, address, into);
    for (const { page, offset, done, size } of piecesOf(address, count)) {
      const changed = this.pages.get(page);
      if (changed) into.set(changed.subarray(offset, offset + size), done);
    }
    return count;
  }

  untouchedUpTo(address: bigint, end: bigint): bigint {
    return this.under.untouchedUpTo?.(address, end) ?? address;
  }

  write(address: bigint, bytes: Uint8Array): void {
    for (const { page, offset, done, size } of piecesOf(address, bytes.length)) {
      const copy = cached(this.pages, page, () => {
        const contents = new Uint8Array(PAGE_SIZE);
        readInto(this.under, BigInt(page), contents);
        return contents;
      });
      copy.set(bytes.subarray(done, done + size), offset);
    }
  }
}

function* piecesOf(address: bigint, length: number) {
  for (let done = 0, at = Number(address); done < length; ) {
    const offset = (at + done) % PAGE_SIZE;
    const size = Math.min(PAGE_SIZE - offset, length - done);
    yield { page: at + done - offset, offset, done, size };
    done += size;
  }
}
