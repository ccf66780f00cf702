// The TPI and IPI streams: records that are numbered in their order, with a table of hashes and a sparse one of offsets.
import { ByteReader, fromBigInt } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import { encodeBytes } from "../../base/text.js";
import type { MsfFile, MsfStream } from "./msf.js";
import { hashOf, type RawRecord, recordAt, recordsOf } from "./records.js";

/** Lower numbers stand for the types that are built in. */
export const FIRST_TYPE_INDEX = 0x1000;
const HEADER_SIZE = 56;

export class TypeStream {
  readonly end: number;
  private readonly stream: MsfStream;
  private readonly recordsEnd: number;
  private readonly bucketCount: number;
  private readonly hashes: () => Uint32Array;
  /** Pairs of an index and its offset, about one for every 8 KB. */
  private readonly marks: () => Uint32Array;
  private readonly offsetsAfterMark = new Map<number, number[]>();

  constructor(file: MsfFile, number: number) {
    this.stream = file.stream(number);
    const header = this.stream.size === 0 ? new Uint32Array(HEADER_SIZE / 4) : this.stream.words(0, HEADER_SIZE);
    const [, headerSize, first, end, size, hashStream, , bucketCount, hashesAt, hashBytes, marksAt, markBytes] = header;
    const isSound = headerSize === HEADER_SIZE && first === FIRST_TYPE_INDEX && 4 * (end - first) <= size;
    if (this.stream.size > 0 && !(isSound && HEADER_SIZE + size <= this.stream.size))
      throw new CorruptDataError("the header of a stream of types is damaged");
    this.end = Math.max(end, FIRST_TYPE_INDEX);
    this.recordsEnd = HEADER_SIZE + size;
    this.bucketCount = bucketCount;
    const tables = file.stream(hashStream & 0xffff);
    this.hashes = lazy(() => tables.words(hashesAt, hashBytes));
    this.marks = lazy(() => tables.words(marksAt, markBytes));
  }

  record(index: number): RawRecord {
    if (!(index >= FIRST_TYPE_INDEX && index < this.end))
      throw new CorruptDataError(`there is no type 0x${index.toString(16)}`);
    const marks = this.marks();
    const mark = lastAtOrBelow(marks.length >>> 1, (at) => marks[2 * at], index);
    const [first, start] = mark < 0 ? [FIRST_TYPE_INDEX, 0] : marks.subarray(2 * mark);
    const offsets = cached(this.offsetsAfterMark, mark, () => [HEADER_SIZE + start]);
    while (offsets.length <= index - first) {
      const last = offsets[offsets.length - 1];
      offsets.push(last + 2 + new ByteReader(this.stream.bytes(last, 2)).u16());
    }
    return recordAt(this.stream, offsets[index - first]);
  }

  *recordsFrom(first = FIRST_TYPE_INDEX): Iterable<[index: number, record: RawRecord]> {
    if (first >= this.end) return;
    let index = first;
    for (const record of recordsOf(this.stream, this.record(first).offset, this.recordsEnd)) yield [index++, record];
  }

  /**
   * The records that may have a key. A type's definition is filed under its name, or if it is local under its unique
   * name; the line at which it is defined, under its index.
   */
  candidates(key: string | number): number[] {
    const hashes = this.hashes();
    const bucket = hashOf(typeof key === "string" ? encodeBytes(key) : fromBigInt(BigInt(key), 4)) % this.bucketCount;
    const found: number[] = [];
    for (let at = hashes.indexOf(bucket); at >= 0; at = hashes.indexOf(bucket, at + 1))
      found.push(FIRST_TYPE_INDEX + at);
    return found;
  }
}
