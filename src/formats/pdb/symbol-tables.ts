// The two tables over the stream of symbols that belong to no module: globals, by name, and publics, by address too.
import { CorruptDataError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import { encodeBytes } from "../../base/text.js";
import { orderOf } from "./dbi.js";
import type { MsfStream } from "./msf.js";
import { hashOf, type RawRecord, recordAt, type SectionOffset } from "./records.js";
import { readSymbol, seekName } from "./symbol-records.js";
import type { PublicSymbol } from "./symbols.js";

const HASH_HEADER_SIZE = 16;
const HASH_VERSION = 0xeffe_0000 + 19_990_810;
const BUCKETS = 4096;
const BITMAP_BYTES = 4 * Math.ceil((BUCKETS + 1) / 32);
const ENTRY_SIZE = 8;
/** A bucket's start is stated as if entries had the size that they have in a 32-bit linker's memory. */
const ENTRY_SIZE_IN_MEMORY = 12;
const PUBLICS_HEADER_SIZE = 28;

export class SymbolHash {
  /** The first entry of each bucket, and then the number of entries. */
  private readonly starts = new Uint32Array(BUCKETS + 1);
  private readonly entriesStart: number;

  constructor(
    private readonly stream: MsfStream,
    start: number,
    private readonly records: MsfStream,
  ) {
    this.entriesStart = start + HASH_HEADER_SIZE;
    if (stream.size === 0) return;
    const [, version, entryBytes, bucketBytes] = stream.words(start, HASH_HEADER_SIZE);
    if (version !== HASH_VERSION) throw new CorruptDataError("a table of symbols has an unknown version");
    if (entryBytes === 0) return;
    const table = stream.reader(this.entriesStart + entryBytes, bucketBytes);
    const bitmap = table.take(BITMAP_BYTES);
    const isUsed = (bucket: number): boolean => ((bitmap[bucket >> 3] >> (bucket & 7)) & 1) === 1;
    for (let bucket = 0; bucket < BUCKETS; bucket++)
      if (isUsed(bucket)) this.starts[bucket] = table.u32() / ENTRY_SIZE_IN_MEMORY;
    this.starts[BUCKETS] = entryBytes / ENTRY_SIZE;
    for (let bucket = BUCKETS - 1; bucket >= 0; bucket--)
      if (!isUsed(bucket)) this.starts[bucket] = this.starts[bucket + 1];
  }

  named(name: string): RawRecord[] {
    const bucket = hashOf(encodeBytes(name)) % BUCKETS;
    return this.offsets(this.starts[bucket], this.starts[bucket + 1])
      .map((offset) => recordAt(this.records, offset))
      .filter((record) => seekName(record)?.string() === name);
  }

  /** An incremental link leaves old records in the stream. Only those at these offsets, which ascend, are current. */
  readonly allOffsets: () => Uint32Array = lazy(() => Uint32Array.from(this.offsets(0, this.starts[BUCKETS])).sort());

  private offsets(first: number, end: number): number[] {
    if (first === end) return [];
    const words = this.stream.words(this.entriesStart + first * ENTRY_SIZE, (end - first) * ENTRY_SIZE);
    return Array.from({ length: end - first }, (_, index) => words[2 * index] - 1);
  }
}

export class Publics {
  readonly byName: SymbolHash;
  readonly count: number = 0;
  /** The jumps through which an incrementally linked program calls its own functions. */
  readonly thunks: (SectionOffset & { readonly size: number }) | undefined;
  private readonly mapStart: number = 0;

  constructor(
    private readonly stream: MsfStream,
    private readonly records: MsfStream,
  ) {
    this.byName = new SymbolHash(stream, PUBLICS_HEADER_SIZE, records);
    if (stream.size === 0) return;
    const [hashBytes, mapBytes, thunkCount, thunkSize, section, offset] = stream.words(0, PUBLICS_HEADER_SIZE);
    this.mapStart = PUBLICS_HEADER_SIZE + hashBytes;
    if (this.mapStart + mapBytes > stream.size) throw new CorruptDataError("its table of public symbols is cut short");
    this.count = mapBytes >>> 2;
    if (thunkCount > 0) this.thunks = { section: section & 0xffff, offset, size: thunkCount * thunkSize };
  }

  /** In order of address. */
  at(index: number): PublicSymbol {
    const symbol = readSymbol(recordAt(this.records, this.stream.reader(this.mapStart + 4 * index, 4).u32()));
    if (symbol?.kind !== "public") throw new CorruptDataError("its table of public symbols leads to another record");
    return symbol;
  }

  /** The index of the last that is not after a place, or -1. */
  lastUpTo(place: SectionOffset): number {
    return lastAtOrBelow(this.count, (index) => orderOf(this.at(index).place), orderOf(place));
  }
}
