// Memory with our patches in it. As a Memory, this shows and changes the program's own bytes, as if there were none.
import { attempt } from "../base/errors.js";
import { type Memory, PAGE_SIZE, readBytes } from "../base/memory.js";

interface PatchedByte {
  original: number;
  readonly patch: number;
}

const NONE: readonly never[] = [];
/** Folded into 30 bits, which keeps it a small integer. Two pages that share a number only cost a closer look. */
const pageOf = (address: number): number => Math.floor(address / PAGE_SIZE) % 2 ** 30;

export const holds = (memory: Memory, address: bigint, bytes: Uint8Array): boolean =>
  Buffer.compare(memory.readAvailable(address, bytes.length), bytes) === 0;

/** If the patch is gone, the program has put other code there, which is not ours to overwrite. */
export function replace(memory: Memory, address: bigint, patch: Uint8Array, original: Uint8Array): void {
  if (holds(memory, address, patch)) attempt(() => memory.write(address, original));
}

export class PatchedMemory implements Memory {
  private readonly bytes = new Map<bigint, PatchedByte>();
  /** How many patched bytes each page has, so that most reads need not look at any. */
  private readonly pages = new Map<number, number>();

  constructor(protected readonly raw: () => Memory) {}

  readAvailable(address: bigint, length: number): Uint8Array {
    const bytes = this.raw().readAvailable(address, length);
    const covered = this.within(address, bytes.length);
    if (covered.length === 0) return bytes;
    const clean = Uint8Array.from(bytes);
    for (const [offset, { original }] of covered) clean[offset] = original;
    return clean;
  }

  whyMissing(address: bigint): string | undefined {
    return this.raw().whyMissing?.(address);
  }

  write(address: bigint, bytes: Uint8Array): void {
    const covered = this.within(address, bytes.length);
    const patched = covered.length === 0 ? bytes : Uint8Array.from(bytes);
    for (const [offset, { patch }] of covered) patched[offset] = patch;
    this.raw().write(address, patched);
    for (const [offset, byte] of covered) byte.original = bytes[offset];
  }

  /** It may go over an earlier patch. */
  protected patch(address: bigint, patch: Uint8Array): void {
    const original = readBytes(this, address, patch.length);
    this.raw().write(address, patch);
    for (const [offset, byte] of patch.entries()) {
      const at = address + BigInt(offset);
      if (!this.bytes.has(at)) this.count(at, 1);
      this.bytes.set(at, { original: original[offset], patch: byte });
    }
  }

  /** Gives the program's own bytes. */
  protected unpatch(address: bigint, patch: Uint8Array): Uint8Array {
    const original = this.originalOf(address, patch.length);
    replace(this.raw(), address, patch, original);
    this.disown(address, patch.length);
    return original;
  }

  /** Of patched bytes, without reading the memory. */
  protected originalOf(address: bigint, length: number): Uint8Array {
    return Uint8Array.from({ length }, (_, offset) => this.bytes.get(address + BigInt(offset))?.original ?? 0);
  }

  /** Forgets a patch without touching the memory. */
  protected disown(address: bigint, length: number): void {
    for (let at = address; at < address + BigInt(length); at++) if (this.bytes.delete(at)) this.count(at, -1);
  }

  /** The patched bytes in a range, each with its offset in it. */
  private within(address: bigint, length: number): readonly [number, PatchedByte][] {
    if (!this.touchesPatchedPage(address, length)) return NONE;
    const end = address + BigInt(length);
    const found: [number, PatchedByte][] = [];
    const candidates =
      length < this.bytes.size ? Array.from({ length }, (_, offset) => address + BigInt(offset)) : this.bytes.keys();
    for (const at of candidates) {
      const byte = at >= address && at < end ? this.bytes.get(at) : undefined;
      if (byte) found.push([Number(at - address), byte]);
    }
    return found;
  }

  protected touchesPatchedPage(address: bigint, length: number): boolean {
    const start = Number(address);
    for (let at = start - (start % PAGE_SIZE); at < start + length; at += PAGE_SIZE)
      if (this.pages.has(pageOf(at))) return true;
    return false;
  }

  private count(address: bigint, change: number): void {
    const page = pageOf(Number(address));
    const count = (this.pages.get(page) ?? 0) + change;
    if (count > 0) this.pages.set(page, count);
    else this.pages.delete(page);
  }
}
