// What the notes of a Linux core file say of its process and threads.
import { ByteReader, stringAt } from "../../base/byte-reader.js";
import { readPart } from "../../base/byte-source.js";
import { CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { AddressRange } from "../../base/ranges.js";
import { decodeBytes } from "../../base/text.js";
import { PT } from "./constants.js";
import type { ElfFile } from "./elf-file.js";
import { type Note, notesIn } from "./notes.js";

export interface CoreThread {
  readonly id: number;
  /** The number of the signal that the dump was made for. */
  readonly signal: number;
  /** As `user_regs_struct` has them. */
  readonly general: Uint8Array;
  /** The XSAVE area, or only its first part. On ARM64, the vector registers. */
  extended?: Uint8Array;
  /** Where that is not among the general registers. */
  threadPointer?: Uint8Array;
  signalRecord?: Uint8Array;
  /** Only our own cores have it. */
  name?: string;
}

export interface MappedFile extends AddressRange {
  readonly path: string;
  readonly offset: bigint;
}

export interface CoreNotes {
  pid?: number;
  name?: string;
  auxiliary?: Uint8Array;
  files: MappedFile[];
  /** Where each component is in an XSAVE area. Linux says so from 6.12 on. */
  componentOffsets?: Record<number, number>;
  /** Which bits of a pointer are its signature, on ARM64. */
  signatureMasks?: Uint8Array;
  /** The one that the signal was for comes first. */
  readonly threads: CoreThread[];
  /** Why some could not be read. */
  problem?: string;
}

export const NT = {
  PRSTATUS: 1,
  PRFPREG: 2,
  PRPSINFO: 3,
  AUXV: 6,
  XSTATE: 0x202,
  XSAVE_LAYOUT: 0x205,
  ARM_TLS: 0x401,
  ARM_PAC_MASK: 0x406,
  SIGINFO: 0x53494749,
  FILE: 0x46494c45,
  /** Our own. gdb goes by the type of a note whose owner it does not know, so this is far from any other. */
  THREAD_NAME: 0x4e414d45,
} as const;
export const OWN_NOTES = "HALTPOINT";
/** Offsets in `elf_prstatus` and `elf_prpsinfo`. */
export const STATUS = { signal: 12, id: 32, parent: 36, registers: 112, hasFloats: 328, size: 336 } as const;
export const INFO = { state: 1, user: 16, group: 20, pid: 24, parent: 28, name: 40, command: 56, size: 136 } as const;
export const NAME_SIZE = 16;
export const FILE_ENTRY_SIZE = 24;
const LAYOUT_ENTRY_SIZE = 16;

export function readCoreNotes({ segments, source }: ElfFile): CoreNotes {
  const found: CoreNotes = { files: [], threads: [] };
  for (const { offset, fileSize } of segments.filter(({ type }) => type === PT.NOTE)) {
    try {
      const size = Math.min(fileSize, Math.max(source.size - offset, 0));
      if (size > LIMITS.dumpRecordBytes) throw new CorruptDataError(`its notes claim ${size} bytes`);
      for (const note of notesIn(readPart(source, offset, size)))
        if (["CORE", "LINUX", OWN_NOTES].includes(note.owner)) take(note, found);
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      found.problem = error.message;
    }
  }
  return found;
}

function take({ type, contents }: Note, found: CoreNotes): void {
  const at = (offset: number): ByteReader => new ByteReader(contents, offset);
  const thread = found.threads.at(-1);
  if (type === NT.PRSTATUS) {
    const [id, signal] = [at(STATUS.id).u32(), at(STATUS.signal).u16()];
    found.threads.push({ id, signal, general: contents.subarray(STATUS.registers) });
  } else if (type === NT.PRPSINFO) {
    found.pid = at(INFO.pid).u32();
    found.name = stringAt(Uint8Array.of(...at(INFO.name).take(NAME_SIZE), 0), 0);
  } else if (type === NT.AUXV) found.auxiliary = contents;
  else if (type === NT.FILE) found.files = readFiles(at(0), contents.length);
  else if (type === NT.XSAVE_LAYOUT) found.componentOffsets = readLayout(contents);
  else if (type === NT.ARM_PAC_MASK) found.signatureMasks = contents;
  else if (thread && type === NT.ARM_TLS) thread.threadPointer = contents;
  else if (thread && type === NT.THREAD_NAME) thread.name = decodeBytes(contents.subarray(0, NAME_SIZE));
  else if (thread && type === NT.SIGINFO) thread.signalRecord = contents;
  else if (thread && type === NT.XSTATE) thread.extended = contents;
  else if (thread && type === NT.PRFPREG) thread.extended ??= contents;
}

function readFiles(reader: ByteReader, size: number): MappedFile[] {
  const [count, pageSize] = [reader.u64(), reader.big(8)];
  if (count * FILE_ENTRY_SIZE > size) throw new CorruptDataError(`it claims ${count} mapped files`);
  const ranges = Array.from({ length: count }, () => ({
    start: reader.big(8),
    end: reader.big(8),
    offset: reader.big(8) * pageSize,
  }));
  return ranges.map((range) => ({ ...range, path: reader.string().replace(/ \(deleted\)$/, "") }));
}

/** Each entry is a component, its size, its offset and flags. */
function readLayout(contents: Uint8Array): Record<number, number> {
  const offsets: Record<number, number> = {};
  for (let at = 0; at + LAYOUT_ENTRY_SIZE <= contents.length; at += LAYOUT_ENTRY_SIZE)
    offsets[new ByteReader(contents, at).u32()] = new ByteReader(contents, at + 8).u32();
  return offsets;
}
