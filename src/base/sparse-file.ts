import { ftruncateSync, writeSync } from "node:fs";
import { asBuffer } from "./byte-reader.js";
import { lazy } from "./lazy.js";
import { PAGE_SIZE } from "./memory.js";

const zeros = lazy(() => Buffer.alloc(PAGE_SIZE));

/** Fills a new file, in which pages of zeros take no room. Its errors are those of `node:fs`. */
export class SparseFile {
  constructor(readonly descriptor: number) {}

  /** No part of the file may be written twice. */
  write(position: number, bytes: Uint8Array): void {
    const buffer = asBuffer(bytes);
    let pending = 0;
    for (let at = 0, end = 0; at < bytes.length; at = end) {
      end = Math.min(at + PAGE_SIZE - ((position + at) % PAGE_SIZE), bytes.length);
      if (bytes[at] !== 0 || zeros().compare(buffer, at, end, 0, end - at) !== 0) continue;
      this.store(position, bytes, pending, at);
      pending = end;
    }
    this.store(position, bytes, pending, bytes.length);
  }

  /** Needed at the end, which may be in a hole. */
  setSize(size: number): void {
    ftruncateSync(this.descriptor, size);
  }

  private store(position: number, bytes: Uint8Array, start: number, end: number): void {
    for (let at = start; at < end; ) at += writeSync(this.descriptor, bytes, at, end - at, position + at);
  }
}
