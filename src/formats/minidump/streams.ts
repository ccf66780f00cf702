// The streams that say what the process was: as Microsoft documents them, with Breakpad's additions.
import { asBuffer, ByteReader } from "../../base/byte-reader.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { decodeBytes } from "../../base/text.js";
import { entriesOf, type Location, type MinidumpFile, readLocation, STREAM } from "./minidump-file.js";

export interface SystemRecord {
  readonly system: string;
  readonly version: string;
  /** `arm64-old` is Breakpad's own layout of the registers, from before Microsoft had one. */
  readonly cpu: "x86" | "x86-64" | "arm64" | "arm64-old";
}

/** Breakpad's own numbers start here. */
const BREAKPAD = 0x8000;

const CPUS: Readonly<Record<number, SystemRecord["cpu"]>> = {
  0: "x86",
  9: "x86-64",
  12: "arm64",
  [BREAKPAD + 3]: "arm64-old",
};
const OTHER_CPUS: Readonly<Record<number, string>> = {
  1: "MIPS",
  3: "PowerPC",
  5: "32-bit ARM",
  [BREAKPAD + 1]: "SPARC",
  [BREAKPAD + 2]: "PowerPC",
};
const SYSTEMS: Readonly<Record<number, string>> = {
  1: "Windows",
  2: "Windows",
  [BREAKPAD + 0x101]: "macOS",
  [BREAKPAD + 0x102]: "iOS",
  [BREAKPAD + 0x201]: "Linux",
  [BREAKPAD + 0x203]: "Android",
  [BREAKPAD + 0x206]: "Fuchsia",
};

export function readSystem(file: MinidumpFile): SystemRecord {
  const reader = file.stream(STREAM.system);
  if (!reader) throw new CorruptDataError("it does not say which CPU it is from");
  const code = reader.u16();
  if (!CPUS[code])
    throw new CorruptDataError(
      `it is from ${OTHER_CPUS[code] ?? `CPU number ${code}`}, and only x86, x86-64 and ARM64 are supported`,
    );
  reader.skip(6);
  const [numbers, platform, details] = [[reader.u32(), reader.u32(), reader.u32()], reader.u32(), reader.u32()];
  const version = [numbers.some(Boolean) ? numbers.join(".") : "", attempt(() => file.wideStringAt(details))];
  return { system: SYSTEMS[platform] ?? "unknown", version: version.filter(Boolean).join(" "), cpu: CPUS[code] };
}

/** Memory whose bytes are in the file. */
export interface MemoryRecord extends Location {
  readonly address: bigint;
}

export interface ThreadRecord {
  readonly id: number;
  /** Where Windows keeps what is the thread's own. */
  readonly environmentBlock: bigint;
  readonly stack: MemoryRecord;
  readonly context: Location;
}

const readMemoryRecord = (reader: ByteReader): MemoryRecord => ({ address: reader.big(8), ...readLocation(reader) });

export function readThreads(file: MinidumpFile): ThreadRecord[] {
  return file.list(STREAM.threads, 48).map((entry) => {
    const id = entry.u32();
    entry.skip(12);
    return { id, environmentBlock: entry.big(8), stack: readMemoryRecord(entry), context: readLocation(entry) };
  });
}

export function readThreadNames(file: MinidumpFile): Map<number, string> {
  return new Map(
    file
      .list(STREAM.threadNames, 12)
      .map((entry) => [entry.u32(), attempt(() => file.wideStringAt(entry.u64())) ?? ""]),
  );
}

export function readMemory(file: MinidumpFile): MemoryRecord[] {
  const scattered = file.list(STREAM.memory, 16).map(readMemoryRecord);
  // In a full dump, the ranges lie one after another.
  const full = file.stream(STREAM.memory64);
  if (!full) return scattered;
  const count = full.u64();
  let end = full.u64();
  const ranges = entriesOf(full, count, 16).map((entry) => {
    const [address, size] = [entry.big(8), entry.u64()];
    end += size;
    return { address, size, offset: end - size };
  });
  return scattered.concat(ranges);
}

export interface ModuleRecord {
  readonly address: bigint;
  readonly size: number;
  readonly path: string;
  /** That of a PE file, or 0. */
  readonly checksum: number;
  /** An ELF build id; or for a Windows module, its time stamp and size, as symbol stores join them. */
  readonly codeId: string | undefined;
  /** Breakpad's spelling of the GUID and the age of its debug information, and the name of its PDB if it has one. */
  readonly debugId: string | undefined;
  readonly debugFile: string | undefined;
}

const hexOf = (bytes: Uint8Array): string => asBuffer(bytes).toString("hex");

/** The first three fields of a GUID are stored little-endian. A build id is cut or padded to make one. */
export function debugIdOf(guid: Uint8Array, age = 0): string {
  const bytes = Buffer.concat([guid], 16);
  for (const [start, end] of [
    [0, 4],
    [4, 6],
    [6, 8],
  ])
    bytes.subarray(start, end).reverse();
  return `${hexOf(bytes)}${age.toString(16)}`.toUpperCase();
}

function readCodeView(record: ByteReader): Partial<ModuleRecord> {
  const signature = asBuffer(record.take(4)).toString("latin1");
  const rest = (): Uint8Array => record.take(record.end - record.position);
  const name = (): string => decodeBytes(rest()).replace(/\0.*/s, "");
  if (signature === "RSDS") return { debugId: debugIdOf(record.take(16), record.u32()), debugFile: name() };
  if (signature === "NB10") {
    const [, stamp, age] = [record.u32(), record.u32(), record.u32()];
    return { debugId: `${stamp.toString(16).padStart(8, "0")}${age.toString(16)}`.toUpperCase(), debugFile: name() };
  }
  const buildId = signature === "LEpB" ? rest() : undefined;
  return buildId?.some(Boolean) ? { codeId: hexOf(buildId), debugId: debugIdOf(buildId) } : {};
}

export function readModules(file: MinidumpFile, isWindows: boolean): ModuleRecord[] {
  return file.list(STREAM.modules, 108).map((entry) => {
    const [address, size, checksum, stamp, name] = [entry.big(8), entry.u32(), entry.u32(), entry.u32(), entry.u32()];
    entry.skip(52);
    const codeId = isWindows ? `${stamp.toString(16).padStart(8, "0").toUpperCase()}${size.toString(16)}` : undefined;
    const identity = attempt(() => readCodeView(file.at(readLocation(entry))));
    return {
      address,
      size,
      checksum,
      path: attempt(() => file.wideStringAt(name)) ?? "",
      codeId,
      debugId: undefined,
      debugFile: undefined,
      ...identity,
    };
  });
}

export interface ExceptionRecord {
  readonly thread: number;
  readonly code: number;
  readonly flags: number;
  readonly address: bigint;
  readonly parameters: readonly bigint[];
  /** The thread's registers at the exception. Those in the list of threads are of the code that wrote the dump. */
  readonly context: Location;
}

const MAX_PARAMETERS = 15;

export function readException(file: MinidumpFile): ExceptionRecord | undefined {
  const reader = file.stream(STREAM.exception);
  if (!reader) return undefined;
  const [thread, , code, flags, , address, count] = [
    reader.u32(),
    reader.u32(),
    reader.u32(),
    reader.u32(),
    reader.u64(),
    reader.big(8),
    reader.u32(),
    reader.u32(),
  ];
  const parameters = Array.from({ length: MAX_PARAMETERS }, () => reader.big(8)).slice(0, count);
  return { thread, code, flags, address, parameters, context: readLocation(reader) };
}

export function readText(file: MinidumpFile, type: number): string {
  return decodeBytes(file.stream(type)?.bytes ?? new Uint8Array());
}

export function readProcessId(file: MinidumpFile): number | undefined {
  const misc = file.stream(STREAM.misc);
  const [, flags, id] = misc ? [misc.u32(), misc.u32(), misc.u32()] : [0, 0, 0];
  return flags & 1 ? id : Number(/^Tgid:\s*(\d+)/m.exec(readText(file, STREAM.linuxStatus))?.[1]) || undefined;
}

export interface RegionRecord {
  readonly address: bigint;
  readonly size: bigint;
  /** One of Windows' PAGE_ constants, on every system. */
  readonly protection: number;
}

const MEM_COMMIT = 0x1000;
const REGION_SIZE = 48;

/** Those that are committed. */
export function readRegions(file: MinidumpFile): RegionRecord[] {
  const reader = file.stream(STREAM.memoryInfo);
  if (!reader) return [];
  const [headerSize, entrySize, count] = [reader.u32(), reader.u32(), reader.u64()];
  if (entrySize < REGION_SIZE || headerSize > reader.end)
    throw new CorruptDataError("its list of regions has a wrong header");
  return entriesOf(new ByteReader(reader.bytes, headerSize), count, entrySize).flatMap((entry) => {
    const [address, , size, state, protection] = [entry.big(8), entry.skip(16), entry.big(8), entry.u32(), entry.u32()];
    return state === MEM_COMMIT ? [{ address, size, protection }] : [];
  });
}
