import { asBuffer, ByteReader, stringAt } from "../../base/byte-reader.js";
import { type ByteSource, readPart } from "../../base/byte-source.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { decodeBytes } from "../../base/text.js";
import { machineName, NT_GNU_BUILD_ID, PT, SHN, SHT } from "./constants.js";
import { notesIn } from "./notes.js";

export interface Segment {
  readonly type: number;
  readonly flags: number;
  readonly offset: number;
  readonly address: number;
  readonly fileSize: number;
  readonly memorySize: number;
  readonly alignment: number;
}

export interface Section {
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly address: number;
  readonly offset: number;
  readonly size: number;
  readonly link: number;
  readonly entrySize: number;
}

/** The sizes of the headers, by the size of a word. */
const SIZES = { 4: { file: 52, segment: 32, section: 40 }, 8: { file: 64, segment: 56, section: 64 } } as const;
type WordSize = keyof typeof SIZES;

const MANY_SEGMENTS = 0xffff;
const EM_386 = 3;

/** The headers of a little-endian ELF file. Contents are read when asked for. */
export class ElfFile {
  readonly wordSize: WordSize;
  readonly type: number;
  readonly machine: number;
  readonly entry: number;
  readonly segments: readonly Segment[];
  readonly sections: readonly Section[] = [];
  /** Why the section headers could not be read. A program runs without them, so this is not fatal. */
  readonly sectionProblem: string | undefined;

  constructor(readonly source: ByteSource) {
    const wordSize = checkIdentification(readPart(source, 0, Math.min(source.size, 256)));
    const sizes = SIZES[wordSize];
    const header = new ByteReader(readPart(source, 0, sizes.file), 16);
    this.wordSize = wordSize;
    this.type = header.u16();
    this.machine = header.u16();
    header.skip(4);
    this.entry = header.unsigned(wordSize);
    const segmentsOffset = header.unsigned(wordSize);
    const sectionsOffset = header.unsigned(wordSize);
    header.skip(6);
    const segmentHeaderSize = header.u16();
    const shortCount = header.u16();
    // A count too large for the file header, as a core file's may be, is kept in the first section header.
    const segmentCount =
      shortCount === MANY_SEGMENTS
        ? new ByteReader(readPart(source, sectionsOffset + 12 + 4 * wordSize, 4)).u32()
        : shortCount;
    header.skip(2);
    if (segmentCount > 0 && segmentHeaderSize !== sizes.segment) {
      throw new CorruptDataError(`it is corrupt: its program headers claim a size of ${segmentHeaderSize} bytes`);
    }
    const table = new ByteReader(readPart(source, segmentsOffset, segmentCount * sizes.segment));
    this.segments = Array.from({ length: segmentCount }, () =>
      (wordSize === 8 ? readSegment : readNarrowSegment)(table),
    );
    try {
      if (sectionsOffset !== 0) this.sections = readSections(this, sectionsOffset, header.u16(), header.u16());
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.sectionProblem = error.message;
    }
  }

  get loadSegments(): Segment[] {
    return this.segments.filter((segment) => segment.type === PT.LOAD);
  }

  segment(type: number): Segment | undefined {
    return this.segments.find((segment) => segment.type === type);
  }

  /** The named section, if its contents are in this file. */
  section(name: string): Section | undefined {
    return this.sections.find((section) => section.name === name && section.type !== SHT.NOBITS);
  }

  contents({ offset, size }: Section): Uint8Array {
    return readPart(this.source, offset, size);
  }

  /** The file's bytes for a link-time address, as far as its segment goes and at most `length`. */
  contentsAt(address: number, length: number): Uint8Array {
    const segment = this.loadSegments.find((load) => address >= load.address && address < load.address + load.fileSize);
    if (!segment) return new Uint8Array();
    const skipped = address - segment.address;
    return readPart(this.source, segment.offset + skipped, Math.min(length, segment.fileSize - skipped));
  }

  /** The path of the dynamic loader. */
  get interpreter(): string | undefined {
    const segment = this.segment(PT.INTERP);
    return segment && attempt(() => stringAt(readPart(this.source, segment.offset, segment.fileSize), 0));
  }

  get buildId(): string | undefined {
    const sections = this.sections.filter((section) => section.type === SHT.NOTE);
    const segments = this.segments.filter((segment) => segment.type === PT.NOTE);
    for (const { offset, size } of [...sections, ...segments.map((note) => ({ ...note, size: note.fileSize }))]) {
      const id = attempt(() => findBuildId(readPart(this.source, offset, size)));
      if (id) return id;
    }
    return undefined;
  }
}

/** Says what a file is instead, when it is not an ELF file that we can read. */
function checkIdentification(start: Uint8Array): WordSize {
  const text = asBuffer(start).toString("latin1");
  if (text === "") throw new CorruptDataError("it is empty");
  if (text.startsWith("#!")) {
    const interpreter = text
      .slice(2)
      .split(/[\r\n]/)[0]
      .trim();
    throw new CorruptDataError(`it is a script. Debug its interpreter (${interpreter}) with the script as an argument`);
  }
  if (text.startsWith("MZ")) throw new CorruptDataError("it is a Windows program, not an ELF file");
  if (text.startsWith("\xcf\xfa\xed\xfe")) throw new CorruptDataError("it is a macOS program, not an ELF file");
  if (!text.startsWith("\x7fELF")) throw new CorruptDataError("it is not an ELF file, nor a Windows program");
  if (start.length < 20) throw new CorruptDataError(`it is truncated: it has only ${start.length} bytes`);
  const [wordClass, byteOrder] = start.subarray(4, 6);
  if (wordClass === 2 && byteOrder === 1) return 8;
  // Such a file can be the symbols of a minidump.
  if (wordClass === 1 && byteOrder === 1 && start[18] === EM_386 && start[19] === 0) return 4;
  if (![1, 2].includes(wordClass) || ![1, 2].includes(byteOrder)) {
    throw new CorruptDataError("it is corrupt: its ELF header names no valid word size and byte order");
  }
  const machine = byteOrder === 1 ? start[18] | (start[19] << 8) : start[19] | (start[18] << 8);
  const kind = byteOrder === 1 ? "32-bit" : "big-endian";
  throw new CorruptDataError(
    `it is a ${kind} file for ${machineName(machine)}, and only x86-64 and ARM64 are supported`,
  );
}

function readSegment(reader: ByteReader): Segment {
  const type = reader.u32();
  const flags = reader.u32();
  const offset = reader.u64();
  const address = reader.u64();
  reader.skip(8);
  return { type, flags, offset, address, fileSize: reader.u64(), memorySize: reader.u64(), alignment: reader.u64() };
}

function readNarrowSegment(reader: ByteReader): Segment {
  const [type, offset, address, , fileSize, memorySize, flags, alignment] = Array.from({ length: 8 }, () =>
    reader.u32(),
  );
  return { type, flags, offset, address, fileSize, memorySize, alignment };
}

/** Its name is filled in once the table of names has been found. */
function readSectionHeader(
  view: DataView,
  at: number,
  word: WordSize,
): { -readonly [Field in keyof Section]: Section[Field] } {
  return {
    name: "",
    type: view.getUint32(at + 4, true),
    flags: view.getUint32(at + 8, true),
    address: wordAt(view, at + 8 + word, word),
    offset: wordAt(view, at + 8 + 2 * word, word),
    size: wordAt(view, at + 8 + 3 * word, word),
    link: view.getUint32(at + 8 + 4 * word, true),
    entrySize: wordAt(view, at + 16 + 5 * word, word),
  };
}

const wordAt = (view: DataView, at: number, size: WordSize): number =>
  view.getUint32(at, true) + (size === 8 ? view.getUint32(at + 4, true) * 2 ** 32 : 0);

function readSections(
  { source, wordSize }: ElfFile,
  offset: number,
  shortCount: number,
  shortNamesIndex: number,
): Section[] {
  const size = SIZES[wordSize].section;
  const tableOf = (count: number) => new DataView(readPart(source, offset, count * size).buffer);
  // Numbers too large for the file header are kept in the first section header.
  const count = shortCount || readSectionHeader(tableOf(1), 0, wordSize).size;
  const table = tableOf(count);
  const sections = Array.from({ length: count }, (_, index) => readSectionHeader(table, index * size, wordSize));
  const namesHeader = sections[shortNamesIndex === SHN.XINDEX ? sections[0]?.link : shortNamesIndex];
  if (!namesHeader) throw new CorruptDataError("the table of section names is missing");
  const names = asBuffer(readPart(source, namesHeader.offset, namesHeader.size));
  sections.forEach((section, index) => {
    const start = table.getUint32(index * size, true);
    const end = names.indexOf(0, start);
    if (end > start) section.name = decodeBytes(names, start, end);
  });
  return sections;
}

function findBuildId(notes: Uint8Array): string | undefined {
  for (const { owner, type, contents } of notesIn(notes))
    if (type === NT_GNU_BUILD_ID && owner === "GNU") return asBuffer(contents).toString("hex");
  return undefined;
}
