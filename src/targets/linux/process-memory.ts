import { closeSync, openSync } from "node:fs";
import { fileErrorCause, HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import type { RawMemory } from "../page-cache.js";
import { addressOf, koffi, libc } from "./libc.js";
import { PageMap } from "./page-map.js";
import { statusField } from "./proc.js";

const readVectors = lazy(() => koffi().load(null).func("long process_vm_readv(int, void *, long, void *, long, long)"));
const [localVector, remoteVector] = [0, 1].map(() => new BigUint64Array(new ArrayBuffer(16)));

/** `/proc/PID/mem`, which ignores page protections, works while threads run, and outlives the first thread. */
export class ProcessMemory implements RawMemory {
  private descriptor = -1;
  private pageMap: PageMap | undefined;
  /** Unset for any thread but the first, whose id may go to another process while this one lives. */
  private lastingId: () => number | undefined = () => undefined;

  /** Opens the address space that the thread has now. An exec gives it another. */
  open(thread: number): void {
    this.close();
    try {
      this.descriptor = openSync(`/proc/${thread}/mem`, "r+");
      this.pageMap = new PageMap(thread);
      this.lastingId = lazy(() => (statusField(thread, "Tgid") === `${thread}` ? thread : undefined));
    } catch (error) {
      throw new HaltpointError(`Cannot open the memory of process ${thread}: ${fileErrorCause(error)}.`);
    }
  }

  read(address: bigint, into: Uint8Array, length: number): number {
    return Math.max(libc().pread(this.descriptor, into, length, address), 0);
  }

  /** `process_vm_readv` copies once where the file copies twice, but it stops at a page that the program may not read. */
  readMany(address: bigint, into: Uint8Array): number {
    const id = this.descriptor < 0 ? undefined : this.lastingId();
    let done = 0;
    if (id !== undefined) {
      localVector.set([addressOf(into), BigInt(into.length)]);
      remoteVector.set([address, BigInt(into.length)]);
      done = Math.max(readVectors()(id, localVector, 1, remoteVector, 1, 0), 0);
    }
    const rest = into.length - done;
    return rest === 0 ? done : done + this.read(address + BigInt(done), into.subarray(done), rest);
  }

  untouchedUpTo(address: bigint, end: bigint): bigint {
    return this.pageMap?.untouchedUpTo(address, end) ?? address;
  }

  write(address: bigint, bytes: Uint8Array): number {
    return address < 0n ? 0 : Math.max(libc().pwrite(this.descriptor, bytes, bytes.length, address), 0);
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
    this.pageMap?.close();
    this.pageMap = undefined;
  }
}
