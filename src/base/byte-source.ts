import { closeSync, constants, fstatSync, openSync, readSync, type Stats } from "node:fs";
import { CorruptDataError, fileErrorCause, HaltpointError } from "./errors.js";
import { LIMITS } from "./limits.js";
import { encodeBytes } from "./text.js";

/** The bytes of a binary, wherever they are kept. */
export interface ByteSource {
  readonly size: number;
  /** Fills `into` from `offset`, or throws. */
  read(offset: number, into: Uint8Array): void;
  close(): void;
}

function checkBounds(source: ByteSource, offset: number, length: number): void {
  if (offset + length > source.size) {
    throw new CorruptDataError(`it is truncated: it has ${source.size} bytes and needs ${offset + length}`);
  }
}

/** Reads a part of a source, checking its size before anything is allocated. */
export function readPart(source: ByteSource, offset: number, length: number): Uint8Array {
  checkBounds(source, offset, length);
  // The size of a source that is a dump's memory is itself only a claim.
  if (length > LIMITS.sectionBytes) throw new CorruptDataError(`it is corrupt: a part of it claims ${length} bytes`);
  const bytes = new Uint8Array(length);
  source.read(offset, bytes);
  return bytes;
}

export function memorySource(bytes: Uint8Array): ByteSource {
  return {
    size: bytes.length,
    read(offset, into) {
      checkBounds(this, offset, into.length);
      into.set(bytes.subarray(offset, offset + into.length));
    },
    close() {},
  };
}

/** Names one version of one file. A rebuild changes it. */
export function fileIdentity(status: Stats): string {
  return `${status.dev}:${status.ino}:${status.size}:${status.mtimeMs}`;
}

const MAX_READ = 1 << 30;
/** Headers and tables are read in many small parts, and checking the file for each costs more than reading on. */
const [SMALL_READ, BLOCK_SIZE] = [2048, 16_384];
const NO_BLOCK = { offset: 0, bytes: new Uint8Array() };

/** An open file. It stays open, so that a rebuild which replaces the file does not change what we read. */
export class FileSource implements ByteSource {
  readonly size: number;
  readonly identity: string;
  readonly inode: number;
  readonly modified: number;
  /** -1 once it is closed. */
  descriptor: number;
  private block = NO_BLOCK;

  /** Given a descriptor, it takes that over in place of opening the path. */
  constructor(path: string, descriptor?: number) {
    try {
      // Without O_NONBLOCK, opening a named pipe would wait for a writer.
      this.descriptor = descriptor ?? openSync(encodeBytes(path), constants.O_RDONLY | constants.O_NONBLOCK);
    } catch (error) {
      throw new HaltpointError(`Cannot open ${path}: ${fileErrorCause(error)}.`);
    }
    const status = fstatSync(this.descriptor);
    if (!status.isFile()) {
      closeSync(this.descriptor);
      throw new HaltpointError(
        `Cannot open ${path}: it is ${status.isDirectory() ? "a folder" : "not a regular file"}.`,
      );
    }
    this.size = status.size;
    this.identity = fileIdentity(status);
    this.inode = status.ino;
    this.modified = status.mtimeMs;
  }

  /** Changes with any write to the file, even one that puts its time of modification back. */
  stamp(): string {
    const status = this.status();
    return `${fileIdentity(status)}:${status.ctimeMs}`;
  }

  read(offset: number, into: Uint8Array): void {
    checkBounds(this, offset, into.length);
    if (into.length > SMALL_READ) this.readChecked(offset, into);
    else into.set(this.fromBlock(offset, into.length));
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
    this.block = NO_BLOCK;
  }

  private fromBlock(offset: number, length: number): Uint8Array {
    if (offset < this.block.offset || offset + length > this.block.offset + this.block.bytes.length) {
      const start = offset - (offset % (BLOCK_SIZE / 2));
      const bytes = new Uint8Array(Math.min(BLOCK_SIZE, this.size - start));
      this.readChecked(start, bytes);
      this.block = { offset: start, bytes };
    }
    const skipped = offset - this.block.offset;
    return this.block.bytes.subarray(skipped, skipped + length);
  }

  private readChecked(offset: number, into: Uint8Array): void {
    const status = this.status();
    if (status.size !== this.size || status.mtimeMs !== this.modified) {
      throw new CorruptDataError("it was overwritten while in use");
    }
    for (let done = 0; done < into.length; ) {
      const count = readSync(this.descriptor, into, done, Math.min(into.length - done, MAX_READ), offset + done);
      if (count === 0) throw new CorruptDataError("it became shorter while it was being read");
      done += count;
    }
  }

  private status(): Stats {
    if (this.descriptor < 0) throw new HaltpointError("The session is closed.");
    return fstatSync(this.descriptor);
  }
}
