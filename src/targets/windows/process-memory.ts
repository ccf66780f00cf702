// Reads, writes and lists the memory of another process.
import { PAGE_SIZE } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import type { RawMemory } from "../page-cache.js";
import { type Handle, kernel } from "./win32.js";

export const PAGE = {
  NOACCESS: 0x1,
  READONLY: 0x2,
  READWRITE: 0x4,
  WRITECOPY: 0x8,
  EXECUTE: 0x10,
  EXECUTE_READ: 0x20,
  EXECUTE_READWRITE: 0x40,
  EXECUTE_WRITECOPY: 0x80,
  GUARD: 0x100,
} as const;
export const READABLE = 0xee;
export const WRITABLE = 0xcc;
export const EXECUTABLE = 0xf0;
export const MEM = {
  COMMIT: 0x1000,
  RESERVE: 0x2000,
  RELEASE: 0x8000,
  FREE: 0x10000,
  MAPPED: 0x40000,
  IMAGE: 0x1000000,
} as const;

/** Pages in a row that are alike. */
export interface Stretch extends AddressRange {
  /** Where the allocation starts that they are part of. */
  readonly base: bigint;
  readonly state: number;
  readonly protection: number;
  readonly type: number;
}

const INFO_SIZE = 48;

export class ProcessMemory implements RawMemory {
  private readonly info = Buffer.alloc(INFO_SIZE);
  /** Runs work that has failed once more, with every page as the program has it. */
  retry: (range: AddressRange, work: () => number) => number = () => 0;

  constructor(public handle: Handle) {}

  read(address: bigint, into: Uint8Array, length: number): number {
    const work = (): number =>
      this.transfer(address, length, (at, start, size) =>
        kernel.ReadProcessMemory(this.handle, at, start === 0 ? into : into.subarray(start), size, null),
      );
    const done = work();
    return done === length ? done : Math.max(done, this.retry({ start: address, end: address + BigInt(length) }, work));
  }

  write(address: bigint, bytes: Uint8Array): number {
    return this.transfer(address, bytes.length, (at, start, size) => {
      const write = (): number => kernel.WriteProcessMemory(this.handle, at, bytes.subarray(start), size, null);
      const force = (): number => write() || this.whileWritable(at, size, write);
      return write() || this.retry({ start: at, end: at + BigInt(size) }, force) || force();
    });
  }

  /** From the page of `start` on. */
  *stretches(start = 0n, end = 1n << 47n): Generator<Stretch> {
    const { info } = this;
    for (let at = start; at < end && kernel.VirtualQueryEx(this.handle, at, info, INFO_SIZE) !== 0; ) {
      const first = info.readBigUInt64LE(0);
      at = first + info.readBigUInt64LE(24);
      const [state, protection, type] = [32, 36, 40].map((offset) => info.readUInt32LE(offset));
      yield { start: first, end: at < end ? at : end, base: info.readBigUInt64LE(8), state, protection, type };
    }
  }

  /** Gives the protection that the first page had, or undefined if it cannot be changed. */
  protect({ start, end }: AddressRange, protection: number): number | undefined {
    const before = new Uint32Array(1);
    return kernel.VirtualProtectEx(this.handle, start, end - start, protection, before) ? before[0] : undefined;
  }

  /** The system does all of a transfer or none, so one that fails is tried again by stretches. */
  private transfer(address: bigint, length: number, move: (at: bigint, start: number, size: number) => number): number {
    const isInOnePage = Number(address % BigInt(PAGE_SIZE)) + length <= PAGE_SIZE;
    if (move(address, 0, length)) return length;
    let done = 0;
    for (const { end, state } of isInOnePage ? [] : this.stretches(address, address + BigInt(length))) {
      const size = Number(end - address) - done;
      if (state !== MEM.COMMIT || !move(address + BigInt(done), done, size)) break;
      done += size;
    }
    return done;
  }

  private whileWritable(start: bigint, size: number, write: () => number): number {
    const range = { start, end: start + BigInt(size) };
    const [{ protection, end, type } = { protection: 0, end: 0n, type: 0 }] = this.stretches(start, range.end);
    // A file's own bytes must not change, nor a stack lose its guard.
    if (end < range.end || type === MEM.MAPPED || protection & PAGE.GUARD) return 0;
    if (!this.protect(range, protection & EXECUTABLE ? PAGE.EXECUTE_READWRITE : PAGE.READWRITE)) return 0;
    const isDone = write();
    this.protect(range, protection);
    return isDone;
  }
}
