import { MemoryError } from "../base/errors.js";
import { type Memory, PAGE_SIZE } from "../base/memory.js";

export interface RawMemory {
  /** Gives the number of bytes read. */
  read(address: bigint, into: Uint8Array, length: number): number;
  /** The same, by a way that is faster for many pages. */
  readMany?(address: bigint, into: Uint8Array): number;
  untouchedUpTo?: Memory["untouchedUpTo"];
  /** Gives the number of bytes written. */
  write(address: bigint, bytes: Uint8Array): number;
}

const ADDRESS_LIMIT = 1n << 53n;
const LARGEST_CACHED_READ = 4 * PAGE_SIZE;
/** Touching new memory costs more than reading a page again, so few are kept, and their buffers are used again. */
const MAX_PAGES = 1024;
const scratch = new Uint8Array(new ArrayBuffer(64));
const NOTHING = new Uint8Array();

/** Counts the moments at which any target's memory may have changed. Processes can share memory, so it is one count. */
let epoch = 0;
let expiryIsQueued = false;

export function invalidateMemory(): void {
  epoch++;
}

/**
 * Remembers pages that were read. Another thread or process may write to them at any time, so they are kept only until
 * something is resumed or the current synchronous piece of work ends.
 */
export class PageCache implements Memory {
  private readonly pages = new Map<number, Uint8Array>();
  private readonly buffers: Uint8Array[] = [];
  private epoch = epoch;
  private reads = 0;
  private lastStart = -1;
  private lastPage: Uint8Array = NOTHING;

  constructor(
    private readonly raw: RawMemory,
    readonly whyMissing?: Memory["whyMissing"],
  ) {}

  readAvailable(address: bigint, length: number): Uint8Array {
    if (address < 0n || address >= ADDRESS_LIMIT || length === 0) return NOTHING;
    if (this.epoch !== epoch) {
      if (this.pages.size > 0) this.pages.clear();
      this.epoch = epoch;
      this.reads = 0;
      this.lastStart = -1;
    }
    // A condition reads a few bytes and the thread runs on. Whole pages pay only when more reads follow.
    if (length > LARGEST_CACHED_READ || ++this.reads <= 3) return this.readRaw(address, length);
    const start = Number(address);
    const offset = start % PAGE_SIZE;
    if (offset + length > PAGE_SIZE) return this.readRaw(address, length);
    if (start - offset !== this.lastStart) {
      this.lastStart = start - offset;
      this.lastPage = this.pages.get(this.lastStart) ?? this.load(this.lastStart);
    }
    // A dump may have any part of a page.
    if (offset + length > this.lastPage.length) return this.readRaw(address, length);
    return copyOf(this.lastPage, offset, length);
  }

  readInto(address: bigint, into: Uint8Array): number {
    if (address < 0n || address >= ADDRESS_LIMIT) return 0;
    return this.raw.readMany?.(address, into) ?? this.raw.read(address, into, into.length);
  }

  untouchedUpTo(address: bigint, end: bigint): bigint {
    return this.raw.untouchedUpTo?.(address, end) ?? address;
  }

  write(address: bigint, bytes: Uint8Array): void {
    // A write that would fail half-way must not start.
    const crossesPages = (address % BigInt(PAGE_SIZE)) + BigInt(bytes.length) > PAGE_SIZE;
    const reachable = crossesPages ? this.readAvailable(address, bytes.length).length : bytes.length;
    const written = reachable < bytes.length ? reachable : this.raw.write(address, bytes);
    invalidateMemory();
    if (written < bytes.length) throw new MemoryError(address + BigInt(written), "write");
  }

  private readRaw(address: bigint, length: number): Uint8Array {
    // Passing a new small array to native code would move it off the heap, which costs more than this copy.
    const bytes = length <= scratch.length ? scratch : allocate(length);
    const count = this.raw.read(address, bytes, length);
    return bytes !== scratch && count === length ? bytes : copyOf(bytes, 0, count);
  }

  private load(start: number): Uint8Array {
    if (this.pages.size >= MAX_PAGES) this.pages.clear();
    if (!expiryIsQueued) {
      expiryIsQueued = true;
      queueMicrotask(() => {
        expiryIsQueued = false;
        invalidateMemory();
      });
    }
    this.buffers[this.pages.size] ??= allocate(PAGE_SIZE);
    const buffer = this.buffers[this.pages.size];
    const page = buffer.subarray(0, this.raw.read(BigInt(start), buffer, PAGE_SIZE));
    this.pages.set(start, page);
    return page;
  }
}

/** For the few bytes of a scalar, a loop is faster than `slice`. */
function copyOf(bytes: Uint8Array, start: number, length: number): Uint8Array {
  const copy = allocate(length);
  if (length > 16) copy.set(bytes.subarray(start, start + length));
  else for (let at = 0; at < length; at++) copy[at] = bytes[start + at];
  return copy;
}

/** Beyond this size V8 keeps an array's bytes outside its heap, where each allocation burdens the collector. */
const LARGEST_ON_HEAP = 64;
const SLAB_BYTES = 16 * PAGE_SIZE;
let slab = new ArrayBuffer(0);
let slabUsed = 0;

function allocate(length: number): Uint8Array {
  if (length <= LARGEST_ON_HEAP || length > PAGE_SIZE) return new Uint8Array(length);
  if (slabUsed + length > slab.byteLength) [slab, slabUsed] = [new ArrayBuffer(SLAB_BYTES), 0];
  const bytes = new Uint8Array(slab, slabUsed, length);
  slabUsed += Math.ceil(length / 8) * 8;
  return bytes;
}
