// Writes a minidump of a process on x86-64.
import { PAGE_SIZE } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import type { Work } from "../../base/slices.js";
import { type Field, record } from "../record.js";

/** Bytes that are in the file. */
export interface Location {
  readonly offset: number;
  readonly size: number;
}

export interface StoredMemory extends Location {
  readonly address: bigint;
}

export interface MinidumpThread {
  readonly id: number;
  readonly name: string;
  readonly context: Location;
  readonly stack: StoredMemory;
  readonly environmentBlock?: bigint;
}

export interface MinidumpModule extends AddressRange {
  readonly path: string;
  readonly timestamp?: number;
  readonly checksum?: number;
  /** The record that names its debug information. */
  readonly codeView?: Uint8Array;
}

export interface MinidumpException {
  readonly code: number;
  readonly flags: number;
  readonly address: bigint;
  readonly parameters: readonly bigint[];
}

export type Stream = readonly [type: number, contents: Uint8Array];

export interface MinidumpProcess {
  readonly pid: number;
  /** In seconds since 1970. */
  readonly time: number;
  readonly processors: number;
  readonly system: {
    readonly name: keyof typeof SYSTEMS;
    readonly version: readonly number[];
    readonly details: string;
  };
  /** The one that the dump is about comes first. */
  readonly threads: readonly MinidumpThread[];
  readonly exception: MinidumpException;
  /** The program comes first. */
  readonly modules: readonly MinidumpModule[];
  /** Those that only its system has. */
  readonly streams: readonly Stream[];
}

const STREAM = {
  threads: 3,
  modules: 4,
  memory: 5,
  exception: 6,
  system: 7,
  memory64: 9,
  misc: 15,
  threadNames: 24,
} as const;
const HEADER_SIZE = 32;
const SIGNATURE = Buffer.from("MDMP");
const VERSION = 0xa793;
const AMD64 = 9;
const SYSTEMS = { Windows: 2, Linux: 0x8201 } as const;
const HAS_PID = 1;
const WITH_FULL_MEMORY = 2;
const CHUNK_SIZE = 1 << 20;

const located = (at: number, { size, offset }: Location): Field[] => [
  [at, 4, size],
  [at + 4, 4, offset],
];
const memoryRecord = (memory: StoredMemory): Buffer => record(16, [0, 8, memory.address], ...located(8, memory));
const list = (entries: readonly Uint8Array[]): Buffer => Buffer.concat([record(4, [0, 4, entries.length]), ...entries]);

/** Parts go to the file as they are added, and `finish` writes the streams that refer to them. */
export class MinidumpWriter {
  size = HEADER_SIZE;
  private readonly memory: StoredMemory[] = [];

  constructor(private readonly write: (position: number, bytes: Uint8Array) => void) {}

  add(bytes: Uint8Array): Location {
    const location = this.reserve(bytes.length);
    this.write(location.offset, bytes);
    return location;
  }

  addMemory(address: bigint, bytes: Uint8Array): StoredMemory {
    const stored = { address, ...this.add(bytes) };
    if (stored.size > 0) this.memory.push(stored);
    return stored;
  }

  finish(process: MinidumpProcess, memory64?: Location): void {
    const { threads } = process;
    const streams: Stream[] = [
      [STREAM.system, this.systemInfo(process)],
      [STREAM.misc, record(24, [0, 4, 24], [4, 4, HAS_PID], [8, 4, process.pid])],
      [STREAM.exception, exceptionRecord(process)],
      [STREAM.threads, list(threads.map(threadRecord))],
      [STREAM.threadNames, list(threads.map(({ id, name }) => record(12, [0, 4, id], [4, 8, this.addText(name)])))],
      [STREAM.modules, list(process.modules.map((module) => this.moduleRecord(module)))],
      // Readers take one list of memory or the other.
      ...(memory64 ? [] : [[STREAM.memory, list(this.memory.map(memoryRecord))] as const]),
      ...process.streams,
    ];
    const entry = (type: number, location: Location): Buffer => record(12, [0, 4, type], ...located(4, location));
    const entries = streams.map(([type, contents]) => entry(type, this.add(contents)));
    if (memory64) entries.push(entry(STREAM.memory64, memory64));
    const { offset } = this.add(Buffer.concat(entries));
    const fields: Field[] = [
      [8, 4, entries.length],
      [12, 4, offset],
      [20, 4, process.time],
      [24, 8, memory64 ? WITH_FULL_MEMORY : 0],
    ];
    this.write(0, record(HEADER_SIZE, [0, SIGNATURE], [4, 4, VERSION], ...fields));
  }

  /** Ends the file with these ranges, one after another, which may take it past 4 GB. Each goes as far as it can be read. */
  *finishWithMemory(
    process: MinidumpProcess,
    ranges: readonly AddressRange[],
    read: (address: bigint, into: Uint8Array) => number,
  ): Work<void> {
    const table = this.reserve(16 * (ranges.length + 1));
    this.finish(process, table);
    this.size = Math.ceil(this.size / PAGE_SIZE) * PAGE_SIZE;
    const first = this.size;
    const total = ranges.reduce((sum, { start, end }) => sum + Number(end - start), 0);
    const buffer = new Uint8Array(CHUNK_SIZE);
    const entries: Buffer[] = [];
    for (const { start, end } of ranges) {
      let address = start;
      for (let count = CHUNK_SIZE; count === CHUNK_SIZE && address < end; address += BigInt(count)) {
        count = read(address, buffer.subarray(0, Math.min(CHUNK_SIZE, Number(end - address))));
        this.write(this.size, buffer.subarray(0, count));
        this.size += count;
        yield (this.size - first) / total;
      }
      entries.push(record(16, [0, 8, start], [8, 8, address - start]));
    }
    this.write(table.offset, Buffer.concat([record(16, [0, 8, entries.length], [8, 8, first]), ...entries]));
  }

  private reserve(size: number): Location {
    const offset = Math.ceil(this.size / 8) * 8;
    this.size = offset + size;
    if (this.size >= 2 ** 32) throw new RangeError("a minidump of this kind cannot hold more than 4 GB");
    return { offset, size };
  }

  /** Readers refuse UTF-16 that is not well formed, which is what a byte that is no UTF-8 would become. */
  private addText(text: string): number {
    const units = Buffer.from(Buffer.from(text).toString(), "utf16le");
    return this.add(record(units.length + 6, [0, 4, units.length], [4, units])).offset;
  }

  private systemInfo({ processors, system: { name, version, details } }: MinidumpProcess): Buffer {
    return record(
      56,
      [0, 2, AMD64],
      [6, 1, Math.min(processors, 255)],
      ...version.slice(0, 3).map((number, index): Field => [8 + 4 * index, 4, number]),
      [20, 4, SYSTEMS[name]],
      [24, 4, this.addText(details)],
    );
  }

  private moduleRecord({ start, end, path, checksum = 0, timestamp = 0, codeView }: MinidumpModule): Buffer {
    return record(
      108,
      [0, 8, start],
      [8, 4, Math.min(Number(end - start), 2 ** 32 - 1)],
      [12, 4, checksum],
      [16, 4, timestamp],
      [20, 4, this.addText(path)],
      ...(codeView ? located(76, this.add(codeView)) : []),
    );
  }
}

function threadRecord({ id, stack, context, environmentBlock = 0n }: MinidumpThread): Buffer {
  return record(48, [0, 4, id], [16, 8, environmentBlock], [24, memoryRecord(stack)], ...located(40, context));
}

function exceptionRecord({ threads: [{ id, context }], exception }: MinidumpProcess): Buffer {
  const { code, flags, address, parameters } = exception;
  return record(
    168,
    [0, 4, id],
    [8, 4, code],
    [12, 4, flags >>> 0],
    [24, 8, address],
    [32, 4, parameters.length],
    ...parameters.map((parameter, index): Field => [40 + 8 * index, 8, parameter]),
    ...located(160, context),
  );
}
