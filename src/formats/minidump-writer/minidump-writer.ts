// Writes a minidump of a Linux process on x86-64, with the streams that Breakpad gives one.
import type { AddressRange } from "../../base/ranges.js";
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
}

export interface MinidumpProcess {
  readonly pid: number;
  /** In seconds since 1970. */
  readonly time: number;
  readonly processors: number;
  /** As `uname -srvm` gives it. */
  readonly system: string;
  /** The one that the dump is about comes first. */
  readonly threads: readonly MinidumpThread[];
  readonly signal?: { readonly number: number; readonly code: number; readonly address: bigint };
  /** The program comes first. */
  readonly modules: readonly (AddressRange & { readonly path: string; readonly buildId?: string })[];
  /** The contents of these files in /proc. */
  readonly proc: Readonly<Record<"maps" | "cmdline" | "auxv", Uint8Array>>;
}

const STREAM = {
  threads: 3,
  modules: 4,
  memory: 5,
  exception: 6,
  system: 7,
  misc: 15,
  threadNames: 24,
  cmdline: 0x47670006,
  auxv: 0x47670008,
  maps: 0x47670009,
} as const;
const HEADER_SIZE = 32;
const SIGNATURE = Buffer.from("MDMP");
const VERSION = 0xa793;
const AMD64 = 9;
const LINUX = 0x8201;
const HAS_PID = 1;
/** Breakpad's exception code for a dump that was asked for. */
const DUMP_REQUESTED = 0xffffffff;
/** Starts a CodeView record that holds an ELF build id. */
const ELF_CODE_VIEW = Buffer.from("LEpB");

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
    const offset = Math.ceil(this.size / 8) * 8;
    this.size = offset + bytes.length;
    if (this.size >= 2 ** 32) throw new RangeError("a minidump of this kind cannot hold more than 4 GB");
    this.write(offset, bytes);
    return { offset, size: bytes.length };
  }

  addMemory(address: bigint, bytes: Uint8Array): StoredMemory {
    const stored = { address, ...this.add(bytes) };
    if (stored.size > 0) this.memory.push(stored);
    return stored;
  }

  finish(process: MinidumpProcess): void {
    const { threads, proc } = process;
    const streams: [type: number, contents: Uint8Array][] = [
      [STREAM.system, this.systemInfo(process)],
      [STREAM.misc, record(24, [0, 4, 24], [4, 4, HAS_PID], [8, 4, process.pid])],
      [STREAM.exception, exceptionRecord(process)],
      [STREAM.threads, list(threads.map(threadRecord))],
      [STREAM.threadNames, list(threads.map(({ id, name }) => record(12, [0, 4, id], [4, 8, this.addText(name)])))],
      [STREAM.modules, list(process.modules.map((module) => this.moduleRecord(module)))],
      [STREAM.memory, list(this.memory.map(memoryRecord))],
      [STREAM.maps, proc.maps],
      [STREAM.cmdline, proc.cmdline],
      [STREAM.auxv, proc.auxv],
    ];
    const entries = streams.map(([type, contents]) => record(12, [0, 4, type], ...located(4, this.add(contents))));
    const { offset } = this.add(Buffer.concat(entries));
    const counts: Field[] = [
      [8, 4, entries.length],
      [12, 4, offset],
    ];
    this.write(0, record(HEADER_SIZE, [0, SIGNATURE], [4, 4, VERSION], ...counts, [20, 4, process.time]));
  }

  /** Readers refuse UTF-16 that is not well formed, which is what a byte that is no UTF-8 would become. */
  private addText(text: string): number {
    const units = Buffer.from(Buffer.from(text).toString(), "utf16le");
    return this.add(record(units.length + 6, [0, 4, units.length], [4, units])).offset;
  }

  private systemInfo({ processors, system }: MinidumpProcess): Buffer {
    return record(56, [0, 2, AMD64], [6, 1, Math.min(processors, 255)], [20, 4, LINUX], [24, 4, this.addText(system)]);
  }

  private moduleRecord({ start, end, path, buildId }: MinidumpProcess["modules"][number]): Buffer {
    const size = Math.min(Number(end - start), 2 ** 32 - 1);
    const codeView = buildId ? located(76, this.add(Buffer.concat([ELF_CODE_VIEW, Buffer.from(buildId, "hex")]))) : [];
    return record(108, [0, 8, start], [8, 4, size], [20, 4, this.addText(path)], ...codeView);
  }
}

function threadRecord({ id, stack, context }: MinidumpThread): Buffer {
  return record(48, [0, 4, id], [24, memoryRecord(stack)], ...located(40, context));
}

function exceptionRecord({ threads: [{ id, context }], signal }: MinidumpProcess): Buffer {
  const { number = DUMP_REQUESTED, code = 0, address = 0n } = signal ?? {};
  return record(168, [0, 4, id], [8, 4, number], [12, 4, code >>> 0], [24, 8, address], ...located(160, context));
}
