// What the notes of a Linux core file say of its process and threads.
import { ByteReader, stringAt } from "../../base/byte-reader.js";
import { readPart } from "../../base/byte-source.js";
import { CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { AddressRange } from "../../base/ranges.js";
import { PT } from "./constants.js";
import type { ElfFile } from "./elf-file.js";
import { type Note, notesIn } from "./notes.js";

export interface CoreThread {
  readonly id: number;
  /** The number of the signal that the dump was made for. */
  readonly signal: number;
  /** As `user_regs_struct` has them. */
  readonly general: Uint8Array;
  /** The XSAVE area, or only its first part. */
  extended?: Uint8Array;
  signalRecord?: Uint8Array;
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
  /** The one that the signal was for comes first. */
  readonly threads: CoreThread[];
  /** Why some could not be read. */
  problem?: string;
}

const NT = { PRSTATUS: 1, PRFPREG: 2, PRPSINFO: 3, AUXV: 6, XSTATE: 0x202, SIGINFO: 0x53494749, FILE: 0x46494c45 };
/** Offsets in `elf_prstatus` and `elf_prpsinfo`. */
const STATUS = { signal: 12, id: 32, registers: 112 };
const INFO = { pid: 24, name: 40 };
const NAME_SIZE = 16;
const FILE_ENTRY_SIZE = 24;

export function readCoreNotes({ segments, source }: ElfFile): CoreNotes {
  const found: CoreNotes = { files: [], threads: [] };
  for (const { offset, fileSize } of segments.filter(({ type }) => type === PT.NOTE)) {
    try {
      const size = Math.min(fileSize, Math.max(source.size - offset, 0));
      if (size > LIMITS.dumpRecordBytes) throw new CorruptDataError(`its notes claim ${size} bytes`);
      for (const note of notesIn(readPart(source, offset, size)))
        if (note.owner === "CORE" || note.owner === "LINUX") take(note, found);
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
