// The frame of a minidump: a directory of streams, which refer to other parts of the file by their offsets.
import { asBuffer, ByteReader } from "../../base/byte-reader.js";
import { type ByteSource, readPart } from "../../base/byte-source.js";
import { CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { decodeBytes } from "../../base/text.js";

export const STREAM = {
  threads: 3,
  modules: 4,
  memory: 5,
  exception: 6,
  system: 7,
  memory64: 9,
  misc: 15,
  memoryInfo: 16,
  threadNames: 24,
  assertion: 0x47670002,
  linuxStatus: 0x47670004,
  linuxMaps: 0x47670009,
  crashpad: 0x43500001,
} as const;

export interface Location {
  readonly size: number;
  readonly offset: number;
}

const SIGNATURE = "MDMP";
const HEADER_SIZE = 32;
const DIRECTORY_ENTRY_SIZE = 12;
const MAX_STREAMS = 10_000;
const MAX_STRING_BYTES = 1 << 16;
/** Many records may name one long string, so what they read together is bounded by the size of the file. */
const READING_FACTOR = 4;

export const isMinidump = (source: ByteSource): boolean =>
  source.size >= SIGNATURE.length && asBuffer(readPart(source, 0, SIGNATURE.length)).toString("latin1") === SIGNATURE;

export const readLocation = (reader: ByteReader): Location => ({ size: reader.u32(), offset: reader.u32() });

export class MinidumpFile {
  /** The least size that the file would need to have all its streams. */
  readonly neededSize: number;
  private readonly streams = new Map<number, Location>();
  private allowance: number;

  constructor(readonly source: ByteSource) {
    const header = new ByteReader(readPart(source, 0, HEADER_SIZE), 8);
    const [count, offset] = [header.u32(), header.u32()];
    if (count > MAX_STREAMS) throw new CorruptDataError(`it claims ${count} streams, and the limit is ${MAX_STREAMS}`);
    const directory = new ByteReader(readPart(source, offset, count * DIRECTORY_ENTRY_SIZE));
    while (!directory.atEnd) {
      const [type, location] = [directory.u32(), readLocation(directory)];
      if (type !== 0 && !this.streams.has(type)) this.streams.set(type, location);
    }
    this.neededSize = Math.max(0, ...Array.from(this.streams.values(), (each) => each.offset + each.size));
    this.allowance = READING_FACTOR * source.size + MAX_STRING_BYTES;
  }

  /** As much of it as the file has. */
  stream(type: number): ByteReader | undefined {
    const location = this.streams.get(type);
    const size = location && Math.min(location.size, this.source.size - location.offset);
    return location && size && size > 0 ? this.at({ ...location, size }) : undefined;
  }

  /** A reader for each entry of a stream that starts with their number. */
  list(type: number, entrySize: number): ByteReader[] {
    const reader = this.stream(type);
    if (!reader) return [];
    const count = reader.u32();
    // Some writers align the entries.
    if (this.streams.get(type)?.size === 8 + count * entrySize) reader.skip(4);
    return entriesOf(reader, count, entrySize);
  }

  at({ size, offset }: Location): ByteReader {
    this.allowance -= Math.min(size, this.source.size);
    if (size > LIMITS.dumpRecordBytes) throw new CorruptDataError(`a record claims ${size} bytes`);
    if (this.allowance < 0) throw new CorruptDataError("its records overlap");
    return new ByteReader(readPart(this.source, offset, size));
  }

  /** Those that a count of them comes before. */
  bytesAt(offset: number): Uint8Array {
    const size = this.at({ offset, size: 4 }).u32();
    if (size > MAX_STRING_BYTES) throw new CorruptDataError(`a string claims ${size} bytes`);
    return this.at({ offset: offset + 4, size }).bytes;
  }

  wideStringAt(offset: number): string {
    return offset === 0 ? "" : asBuffer(this.bytesAt(offset)).toString("utf16le").replace(/\0.*/s, "");
  }

  stringAt(offset: number): string {
    return decodeBytes(this.bytesAt(offset));
  }
}

/** A count that is too large gives the entries that there are. */
export function entriesOf(reader: ByteReader, count: number, entrySize: number): ByteReader[] {
  const length = Math.min(count, Math.floor((reader.end - reader.position) / entrySize));
  if (length > LIMITS.dumpEntries)
    throw new CorruptDataError(`a list has ${length} entries, and the limit is ${LIMITS.dumpEntries}`);
  return Array.from({ length }, () => new ByteReader(reader.take(entrySize)));
}
