// Memory with our patches in it. As a Memory, this shows and changes the program's own bytes, as if there were none.
import { attempt } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { type Memory, PAGE_SIZE, readBytes, readInto } from "../base/memory.js";

// Coverage patches a million bytes, so each is one small integer: the program's own byte, ours, and our patch's length.
const pack = (original: number, patch: number, length: number): number => original | (patch << 8) | (length << 16);
const originalIn = (byte: number): number => byte & 0xff;
const patchIn = (byte: number): number => (byte >> 8) & 0xff;
const lengthIn = (byte: number): number => byte >> 16;

const NONE: readonly never[] = [];
const pageOf = (address: number): number => Math.floor(address / PAGE_SIZE);

export const holds = (memory: Memory, address: bigint, bytes: Uint8Array): boolean =>
  Buffer.compare(memory.readAvailable(address, bytes.length), bytes) === 0;

/** If the patch is gone, the program has put other code there, which is not ours to overwrite. */
export function replace(memory: Memory, address: bigint, patch: Uint8Array, original: Uint8Array): void {
  if (holds(memory, address, patch)) attempt(() => memory.write(address, original));
}

/** Runs `work` on copies of the pages that it uses, and then writes each back once. Nothing else may write to them. */
export function inBulk(memory: Memory, work: (buffered: Memory) => void): void {
  const pages = new Map<number, { bytes: Uint8Array; isChanged: boolean }>();
  const pageAt = (address: number) =>
    cached(pages, pageOf(address), () => {
      const start = BigInt(pageOf(address) * PAGE_SIZE);
      return { bytes: new Uint8Array(memory.readAvailable(start, PAGE_SIZE)), isChanged: false };
    });
  const readAvailable = (address: bigint, length: number): Uint8Array => {
    const bytes = new Uint8Array(length);
    for (let done = 0, at = Number(address); done < length; done++, at++) {
      const page = pageAt(at).bytes;
      if (at % PAGE_SIZE >= page.length) return bytes.slice(0, done);
      bytes[done] = page[at % PAGE_SIZE];
    }
    return bytes;
  };
  const write = (address: bigint, bytes: Uint8Array): void => {
    for (let done = 0, at = Number(address); done < bytes.length; done++, at++) {
      const page = pageAt(at);
      page.bytes[at % PAGE_SIZE] = bytes[done];
      page.isChanged = true;
    }
  };
  try {
    work({ readAvailable, write });
  } finally {
    for (const [page, { bytes, isChanged }] of pages)
      if (isChanged) attempt(() => memory.write(BigInt(page * PAGE_SIZE), bytes));
  }
}

export class PatchedMemory implements Memory {
  /** The patched bytes of each page that has any, by their offsets in it. */
  private readonly pages = new Map<number, Map<number, number>>();

  constructor(protected raw: () => Memory) {}

  readAvailable(address: bigint, length: number): Uint8Array {
    const bytes = this.raw().readAvailable(address, length);
    const covered = this.within(address, bytes.length);
    if (covered.length === 0) return bytes;
    const clean = new Uint8Array(bytes);
    for (const [offset, byte] of covered) clean[offset] = originalIn(byte);
    return clean;
  }

  readInto(address: bigint, into: Uint8Array): number {
    const count = readInto(this.raw(), address, into);
    for (const [offset, byte] of this.within(address, count)) into[offset] = originalIn(byte);
    return count;
  }

  untouchedUpTo(address: bigint, end: bigint): bigint {
    return this.raw().untouchedUpTo?.(address, end) ?? address;
  }

  whyMissing(address: bigint): string | undefined {
    return this.raw().whyMissing?.(address);
  }

  write(address: bigint, bytes: Uint8Array): void {
    const covered = this.within(address, bytes.length);
    const patched = covered.length === 0 ? bytes : new Uint8Array(bytes);
    for (const [offset, byte] of covered) patched[offset] = patchIn(byte);
    this.raw().write(address, patched);
    for (const [offset, byte] of covered) this.note(Number(address) + offset, (byte & ~0xff) | bytes[offset]);
  }

  /** Runs `work`, which patches or unpatches a great deal of code, with one write for each page. */
  inBulk(work: () => void): void {
    const { raw } = this;
    inBulk(raw(), (buffered) => {
      this.raw = () => buffered;
      try {
        work();
      } finally {
        this.raw = raw;
      }
    });
  }

  /** It may go over an earlier patch. */
  protected patch(address: bigint, patch: Uint8Array): void {
    const found = readBytes(this.raw(), address, patch.length);
    this.raw().write(address, patch);
    for (let offset = 0, at = Number(address); offset < patch.length; offset++, at++)
      this.note(at, pack(originalIn(this.byteAt(at) ?? found[offset]), patch[offset], patch.length));
  }

  /** Gives the program's own bytes. */
  protected unpatch(address: bigint, patch: Uint8Array): Uint8Array {
    const original = this.originalOf(address, patch.length);
    replace(this.raw(), address, patch, original);
    this.disown(address, patch.length);
    return original;
  }

  /** Takes the traps out of a stopped child's copy of this memory, a page at a time. */
  protected untrap(copy: Memory, trap: Uint8Array): void {
    for (const [page, patched] of this.pages) {
      const start = BigInt(page * PAGE_SIZE);
      const bytes = new Uint8Array(copy.readAvailable(start, PAGE_SIZE));
      patched.forEach((byte, offset) => {
        if (lengthIn(byte) === trap.length && bytes[offset] === patchIn(byte)) bytes[offset] = originalIn(byte);
      });
      if (bytes.length > 0) attempt(() => copy.write(start, bytes));
    }
  }

  /** Of patched bytes, without reading the memory. */
  protected originalOf(address: bigint, length: number): Uint8Array {
    const original = new Uint8Array(length);
    for (let offset = 0; offset < length; offset++)
      original[offset] = originalIn(this.byteAt(Number(address) + offset) ?? 0);
    return original;
  }

  /** Forgets a patch without touching the memory. */
  protected disown(address: bigint, length: number): void {
    for (let at = Number(address), end = at + length; at < end; at++) {
      const patched = this.pages.get(pageOf(at));
      if (patched?.delete(at % PAGE_SIZE) && patched.size === 0) this.pages.delete(pageOf(at));
    }
  }

  protected touchesPatchedPage(address: bigint, length: number): boolean {
    const start = Number(address);
    for (let at = start - (start % PAGE_SIZE); at < start + length; at += PAGE_SIZE)
      if (this.pages.has(pageOf(at))) return true;
    return false;
  }

  /** The patched bytes in a range, each with its offset in it. */
  private within(address: bigint, length: number): readonly [offset: number, byte: number][] {
    if (!this.touchesPatchedPage(address, length)) return NONE;
    const start = Number(address);
    const found: [number, number][] = [];
    for (let base = -(start % PAGE_SIZE); base < length; base += PAGE_SIZE) {
      const patched = this.pages.get(pageOf(start + base));
      if (!patched) continue;
      const [first, end] = [Math.max(-base, 0), Math.min(length - base, PAGE_SIZE)];
      const offer = (byte: number | undefined, offset: number): void => {
        if (byte !== undefined && offset >= first && offset < end) found.push([base + offset, byte]);
      };
      if (patched.size < end - first) patched.forEach(offer);
      else for (let offset = first; offset < end; offset++) offer(patched.get(offset), offset);
    }
    return found;
  }

  private byteAt(address: number): number | undefined {
    return this.pages.get(pageOf(address))?.get(address % PAGE_SIZE);
  }

  private note(address: number, byte: number): void {
    cached(this.pages, pageOf(address), () => new Map()).set(address % PAGE_SIZE, byte);
  }
}
