// What the records of types and of symbols share: a length, a kind, and numbers of varying size.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import type { MsfStream } from "./msf.js";

export interface RawRecord {
  readonly kind: number;
  /** Where it starts in its stream, and where the next one does. */
  readonly offset: number;
  readonly next: number;
  /** Placed after the kind. */
  readonly body: ByteReader;
}

/** A place in the program, whose sections are numbered from 1. */
export interface SectionOffset {
  readonly section: number;
  readonly offset: number;
}

export const readSectionOffset = (reader: ByteReader): SectionOffset => ({
  offset: reader.u32(),
  section: reader.u16(),
});

const MAX_RECORD_SIZE = 0x1_0001;
const MAX_CHUNK_SIZE = 1 << 20;

/** `base` is the offset of the bytes in their stream. */
export function recordIn(bytes: Uint8Array, at: number, base = 0): RawRecord {
  const end = at + 2 + (bytes[at] | (bytes[at + 1] << 8));
  if (end < at + 4 || end > bytes.length) throw new CorruptDataError(`the record at offset ${base + at} is cut short`);
  const kind = bytes[at + 2] | (bytes[at + 3] << 8);
  return { kind, offset: base + at, next: base + end, body: new ByteReader(bytes, at + 4, end) };
}

export function recordAt(stream: MsfStream, offset: number): RawRecord {
  return recordIn(stream.bytes(offset, 2 + stream.reader(offset, 2).u16()), 0, offset);
}

/** Goes through a stream in chunks, which start small for those who stop early. */
export function* recordsOf(stream: MsfStream, start = 0, end = stream.size): Iterable<RawRecord> {
  for (let base = start, size = 2 * MAX_RECORD_SIZE; base < end; size = Math.min(2 * size, MAX_CHUNK_SIZE)) {
    const chunk = stream.bytes(base, Math.min(size, end - base));
    const sure = base + chunk.length === end ? chunk.length : chunk.length - MAX_RECORD_SIZE;
    let at = 0;
    while (at < sure) {
      const record = recordIn(chunk, at, base);
      at = record.next - base;
      yield record;
    }
    base += at;
  }
}

export const LF_CHAR = 0x8000;

/** Their sizes, negative for those that are signed. A floating-point number is given as its bits. */
const NUMBER_SIZES: ReadonlyMap<number, number> = new Map([
  [LF_CHAR, -1],
  [0x8001, -2],
  [0x8002, 2],
  [0x8003, -4],
  [0x8004, 4],
  [0x8005, 4],
  [0x8006, 8],
  [0x8007, 10],
  [0x8008, 16],
  [0x8009, -8],
  [0x800a, 8],
  [0x8017, -16],
  [0x8018, 16],
]);

export function readNumeric(reader: ByteReader): bigint {
  const leaf = reader.u16();
  if (leaf < 0x8000) return BigInt(leaf);
  const size = NUMBER_SIZES.get(leaf);
  if (size === undefined) throw new CorruptDataError(`a number has the unknown form 0x${leaf.toString(16)}`);
  return size < 0 ? BigInt.asIntN(-8 * size, reader.big(-size)) : reader.big(size);
}

/** A size or an offset. */
export function readSize(reader: ByteReader): number {
  const size = readNumeric(reader);
  if (size < 0n || size > 2n ** 48n) throw new CorruptDataError(`a type claims a size or an offset of ${size}`);
  return Number(size);
}

/** The hash of all the tables that are looked up by name. It ignores the case of ASCII letters. */
export function hashOf(bytes: Uint8Array): number {
  const reader = new ByteReader(bytes);
  let hash = 0;
  while (reader.position + 4 <= reader.end) hash ^= reader.i32();
  if (bytes.length & 2) hash ^= reader.u16();
  if (bytes.length & 1) hash ^= reader.u8();
  hash |= 0x2020_2020;
  hash ^= hash >>> 11;
  return (hash ^ (hash >>> 16)) >>> 0;
}
