// The headers and notes of a Linux core file for x86-64, laid out as the kernel lays them out.
import { PAGE_SIZE } from "../../base/memory.js";
import { encodeBytes } from "../../base/text.js";
import { record } from "../record.js";
import { EM, ET, PT } from "./constants.js";
import {
  type CoreThread,
  FILE_ENTRY_SIZE,
  INFO,
  type MappedFile,
  NAME_SIZE,
  NT,
  OWN_NOTES,
  STATUS,
} from "./core-notes.js";
import type { Segment } from "./elf-file.js";

export interface CoreProcess {
  readonly pid: number;
  readonly parent: number;
  readonly user: number;
  readonly group: number;
  readonly name: string;
  readonly args: readonly string[];
  readonly auxiliary: Uint8Array;
  readonly files: readonly MappedFile[];
  /** The one that the dump is about comes first. */
  readonly threads: readonly CoreThread[];
}

export interface CoreSegment extends Pick<Segment, "flags" | "offset" | "fileSize" | "memorySize"> {
  readonly address: bigint;
}

const HEADER_SIZE = 64;
const SEGMENT_HEADER_SIZE = 56;
const SECTION_HEADER_SIZE = 64;
const MANY_SEGMENTS = 0xffff;
const FXSAVE_SIZE = 512;
const IDENTIFICATION = Uint8Array.of(0x7f, 0x45, 0x4c, 0x46, 2, 1, 1);

/** Leaves room for the zero that ends it. */
const cut = (text: string, size: number): Uint8Array => encodeBytes(text).subarray(0, size - 1);
const aligned = (size: number, unit: number): number => Math.ceil(size / unit) * unit;

function note(owner: string, type: number, contents: Uint8Array): Buffer {
  const start = 12 + aligned(owner.length + 1, 4);
  return record(
    start + aligned(contents.length, 4),
    [0, 4, owner.length + 1],
    [4, 4, contents.length],
    [8, 4, type],
    [12, Buffer.from(owner)],
    [start, contents],
  );
}

function statusNote({ id, signal, general, extended }: CoreThread, parent: number): Buffer {
  const status = record(
    STATUS.size,
    [0, 4, signal],
    [STATUS.signal, 2, signal],
    [STATUS.id, 4, id],
    [STATUS.parent, 4, parent],
    [STATUS.registers, general],
    [STATUS.hasFloats, 4, extended ? 1 : 0],
  );
  return note("CORE", NT.PRSTATUS, status);
}

function processNotes({ pid, parent, user, group, name, args, auxiliary, files }: CoreProcess): Buffer[] {
  const info = record(
    INFO.size,
    [INFO.state, Buffer.from("R")],
    [INFO.user, 4, user],
    [INFO.group, 4, group],
    [INFO.pid, 4, pid],
    [INFO.parent, 4, parent],
    [INFO.name, cut(name, NAME_SIZE)],
    [INFO.command, cut(args.join(" "), INFO.size - INFO.command)],
  );
  const table = Buffer.concat([
    record(16, [0, 8, files.length], [8, 8, PAGE_SIZE]),
    ...files.map(({ start, end, offset }) =>
      record(FILE_ENTRY_SIZE, [0, 8, start], [8, 8, end], [16, 8, offset / BigInt(PAGE_SIZE)]),
    ),
    ...files.map(({ path }) => encodeBytes(`${path}\0`)),
  ]);
  return [note("CORE", NT.PRPSINFO, info), note("CORE", NT.AUXV, auxiliary), note("CORE", NT.FILE, table)];
}

function threadNotes({ signalRecord, extended, name }: CoreThread): Buffer[] {
  return [
    signalRecord && note("CORE", NT.SIGINFO, signalRecord),
    extended && note("CORE", NT.PRFPREG, extended.subarray(0, FXSAVE_SIZE)),
    extended && extended.length > FXSAVE_SIZE ? note("LINUX", NT.XSTATE, extended) : undefined,
    name === undefined ? undefined : note(OWN_NOTES, NT.THREAD_NAME, cut(name, NAME_SIZE)),
  ].filter((each) => each !== undefined);
}

export function encodeCoreNotes(process: CoreProcess): Buffer {
  return Buffer.concat(
    process.threads.flatMap((thread, index) => [
      statusNote(thread, process.parent),
      ...(index === 0 ? processNotes(process) : []),
      ...threadNotes(thread),
    ]),
  );
}

const tableEnd = (loads: number): number => HEADER_SIZE + (loads + 1) * SEGMENT_HEADER_SIZE;
const notesOffset = (loads: number): number => tableEnd(loads) + (loads + 1 < MANY_SEGMENTS ? 0 : SECTION_HEADER_SIZE);

/** Where the memory can start, after a head with this many segments. */
export const coreHeadSize = (loads: number, notes: Uint8Array): number =>
  aligned(notesOffset(loads) + notes.length, PAGE_SIZE);

function segmentHeader(type: number, segment: CoreSegment, alignment: number): Buffer {
  return record(
    SEGMENT_HEADER_SIZE,
    [0, 4, type],
    [4, 4, segment.flags],
    [8, 8, segment.offset],
    [16, 8, segment.address],
    [32, 8, segment.fileSize],
    [40, 8, segment.memorySize],
    [48, 8, alignment],
  );
}

/** All that comes before the memory. */
export function encodeCoreHead(loads: readonly CoreSegment[], notes: Uint8Array): Buffer {
  const count = loads.length + 1;
  // A count too large for the file header goes in the first section header.
  const sections = count < MANY_SEGMENTS ? [] : [record(SECTION_HEADER_SIZE, [32, 8, 1], [44, 4, count])];
  const header = record(
    HEADER_SIZE,
    [0, IDENTIFICATION],
    [16, 2, ET.CORE],
    [18, 2, EM.X86_64],
    [20, 4, 1],
    [32, 8, HEADER_SIZE],
    [40, 8, sections.length * tableEnd(loads.length)],
    [52, 2, HEADER_SIZE],
    [54, 2, SEGMENT_HEADER_SIZE],
    [56, 2, Math.min(count, MANY_SEGMENTS)],
    [58, 2, sections.length * SECTION_HEADER_SIZE],
    [60, 2, sections.length],
  );
  const ofNotes = { flags: 0, offset: notesOffset(loads.length), address: 0n, fileSize: notes.length, memorySize: 0 };
  const table = [segmentHeader(PT.NOTE, ofNotes, 4), ...loads.map((load) => segmentHeader(PT.LOAD, load, PAGE_SIZE))];
  return Buffer.concat([header, ...table, ...sections, notes]);
}
