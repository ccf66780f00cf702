import { toBigInt } from "./byte-reader.js";
import { MemoryError } from "./errors.js";
import { decodeBytes } from "./text.js";

/** The memory of a target. */
export interface Memory {
  /** As many of the bytes as can be read, from the first on. The caller must not change them. */
  readAvailable(address: bigint, length: number): Uint8Array;
  /** The same for a large read, into the caller's buffer. Gives the number of bytes. */
  readInto?(address: bigint, into: Uint8Array): number;
  /** In private memory that no file backs: an address up to which nothing was ever touched, so that all is zeros. */
  untouchedUpTo?(address: bigint, end: bigint): bigint;
  write(address: bigint, bytes: Uint8Array): void;
  /** Why an address cannot be read, if that is not simply that nothing was there. */
  whyMissing?(address: bigint): string | undefined;
}

export const PAGE_SIZE = 4096;

export function readBytes(memory: Memory, address: bigint, length: number): Uint8Array {
  const bytes = memory.readAvailable(address, length);
  if (bytes.length >= length) return bytes;
  const missing = address + BigInt(bytes.length);
  throw new MemoryError(missing, "read", memory.whyMissing?.(missing));
}

/** Fills as much of a buffer as can be read, and gives the number of bytes. */
export function readInto(memory: Memory, address: bigint, into: Uint8Array): number {
  if (memory.readInto) return memory.readInto(address, into);
  let done = 0;
  while (done < into.length) {
    const bytes = memory.readAvailable(address + BigInt(done), into.length - done);
    if (bytes.length === 0) break;
    into.set(bytes, done);
    done += bytes.length;
  }
  return done;
}

export function readUnsigned(memory: Memory, address: bigint, size = 8): bigint {
  return toBigInt(readBytes(memory, address, size), 0, size);
}

export interface TerminatedRun {
  /** The characters before the terminator. */
  readonly bytes: Uint8Array;
  readonly endedBy: "terminator" | "limit" | "unreadable";
}

/** Reads characters of `width` bytes up to a zero one, and at most `limit` of them. */
export function readTerminated(memory: Memory, address: bigint, limit: number, width = 1): TerminatedRun {
  for (let count = Math.min(256, limit + 1); ; count = Math.min(count * 8, limit + 1)) {
    const bytes = memory.readAvailable(address, count * width);
    const whole = bytes.length - (bytes.length % width);
    for (let at = 0; at < whole; at += width) {
      if (bytes[at] === 0 && bytes.subarray(at, at + width).every((byte) => byte === 0)) {
        return { bytes: bytes.subarray(0, at), endedBy: "terminator" };
      }
    }
    if (whole < count * width) return { bytes: bytes.subarray(0, whole), endedBy: "unreadable" };
    if (count > limit) return { bytes: bytes.subarray(0, limit * width), endedBy: "limit" };
  }
}

export function readString(memory: Memory, address: bigint, limit = PAGE_SIZE): string {
  return decodeBytes(readTerminated(memory, address, limit).bytes);
}
