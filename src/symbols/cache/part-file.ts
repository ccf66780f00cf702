// One file of the cache: a header, and then blocks that are read and checked one at a time, so that a question costs
// only the blocks that it needs.
//
//   magic, format version, checksum of the rest of the header, length of the label, number of blocks
//   the length and checksum of each block
//   the label, as JSON
//   the blocks
//
// Every checksum is a CRC-32, and every number has four bytes.
import { closeSync, constants, fstatSync, futimesSync, openSync, readSync } from "node:fs";
import { crc32 } from "../../base/checksum.js";

/** Goes up with any change to what a part holds or to how it is computed, such as which entries are indexed. */
export const FORMAT_VERSION = 1;

const MAGIC = 0x58495048;
const FIXED_SIZE = 20;
const CHECKED_FROM = 12;

/** What a part was made from. */
export interface Label {
  /** The file's own name, and whatever else the part depends on. */
  readonly subject: string;
  readonly stamp: string;
  readonly fingerprint: string;
}

export const bytesOf = (view: ArrayBufferView): Uint8Array =>
  new Uint8Array(view.buffer, view.byteOffset, view.byteLength);

export function encodePart(label: Label, blocks: readonly Uint8Array[]): Uint8Array[] {
  const text = Buffer.from(JSON.stringify(label));
  const table = blocks.flatMap((block) => [block.length, crc32(block)]);
  const words = Uint32Array.from([MAGIC, FORMAT_VERSION, 0, text.length, blocks.length, ...table]);
  const header = Buffer.concat([bytesOf(words), text]);
  header.writeUInt32LE(crc32(header.subarray(CHECKED_FROM)), CHECKED_FROM - 4);
  return [header, ...blocks];
}

/** It stays open, so it does not matter if another debugger replaces or evicts it. */
export class PartFile {
  private readonly starts: number[];

  private constructor(
    private descriptor: number,
    readonly label: Label,
    private readonly table: Uint32Array,
    firstBlock: number,
  ) {
    this.starts = [firstBlock];
    for (let index = 0; index < this.blockCount; index++) this.starts.push(this.starts[index] + table[2 * index]);
  }

  /** Undefined if there is no such file, or it is damaged or of another version. */
  static open(path: string): PartFile | undefined {
    let descriptor: number | undefined;
    try {
      // Without O_NONBLOCK, opening a named pipe would wait for a writer.
      descriptor = openSync(path, constants.O_RDONLY | constants.O_NONBLOCK);
      const part = PartFile.readHeader(descriptor);
      if (part) return part;
    } catch {
      // Whatever keeps it from being read, it can be computed again.
    }
    if (descriptor !== undefined) closeSync(descriptor);
    return undefined;
  }

  private static readHeader(descriptor: number): PartFile | undefined {
    const { size } = fstatSync(descriptor);
    const fixed = new Uint32Array(readExactly(descriptor, 0, FIXED_SIZE).buffer);
    const [magic, version, checksum, labelLength, blockCount] = fixed;
    const headerSize = FIXED_SIZE + 8 * blockCount + labelLength;
    if (magic !== MAGIC || version !== FORMAT_VERSION || headerSize > size) return undefined;
    const header = readExactly(descriptor, 0, headerSize);
    if (crc32(header.subarray(CHECKED_FROM)) !== checksum) return undefined;
    const label = JSON.parse(Buffer.from(header.subarray(headerSize - labelLength)).toString());
    const part = new PartFile(
      descriptor,
      label,
      new Uint32Array(header.buffer, FIXED_SIZE, 2 * blockCount),
      headerSize,
    );
    return part.starts[blockCount] === size ? part : undefined;
  }

  get blockCount(): number {
    return this.table.length / 2;
  }

  /** In a buffer of its own. Undefined if there is no such block, or it is damaged. */
  block(index: number): Uint8Array | undefined {
    if (index >= this.blockCount) return undefined;
    try {
      const bytes = readExactly(this.descriptor, this.starts[index], this.table[2 * index]);
      return crc32(bytes) === this.table[2 * index + 1] ? bytes : undefined;
    } catch {
      return undefined;
    }
  }

  /** Puts it last in the order of eviction. */
  markUsed(): void {
    try {
      futimesSync(this.descriptor, new Date(), new Date());
    } catch {
      // A cache that is read-only is still of use.
    }
  }

  close(): void {
    if (this.descriptor >= 0) closeSync(this.descriptor);
    this.descriptor = -1;
  }
}

function readExactly(descriptor: number, position: number, length: number): Uint8Array {
  const bytes = new Uint8Array(length);
  if (readSync(descriptor, bytes, 0, length, position) !== length) throw new Error("The file is too short.");
  return bytes;
}
