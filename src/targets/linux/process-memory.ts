import { closeSync, openSync } from "node:fs";
import { fileErrorCause, HaltpointError } from "../../base/errors.js";
import type { RawMemory } from "../page-cache.js";
import { libc } from "./libc.js";

/** `/proc/PID/mem`, which ignores page protections, works while threads run, and outlives the first thread. */
export class ProcessMemory implements RawMemory {
  private descriptor = -1;

  /** Opens the address space that the thread has now. An exec gives it another. */
  open(thread: number): void {
    this.close();
    try {
      this.descriptor = openSync(`/proc/${thread}/mem`, "r+");
    } catch (error) {
      throw new HaltpointError(`Cannot open the memory of process ${thread}: ${fileErrorCause(error)}.`);
    }
  }

  read(address: bigint, into: Uint8Array, length: number): number {
    return Math.max(libc().pread(this.descriptor, into, length, address), 0);
  }

  write(address: bigint, bytes: Uint8Array): number {
    return address < 0n ? 0 : Math.max(libc().pwrite(this.descriptor, bytes, bytes.length, address), 0);
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
  }
}
