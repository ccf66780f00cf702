import { asBuffer, ByteReader } from "../../base/byte-reader.js";
import { type ByteSource, readPart } from "../../base/byte-source.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { PAGE_SIZE } from "../../base/memory.js";
import type { Range } from "../../base/ranges.js";
import { decodeBytes } from "../../base/text.js";
import type { SectionedFile } from "../sectioned-file.js";
import { FILE, SCN } from "./constants.js";

const MAX_SECTION_NAME = 256;

export interface PeSection {
  readonly name: string;
  /** A link-time address: the image's base is in it. */
  readonly address: number;
  readonly memorySize: number;
  /** The part that the source holds, without its padding. The rest starts as zeros. */
  readonly offset: number;
  readonly size: number;
  readonly characteristics: number;
}

export const COFF_SYMBOL_SIZE = 18;
const SECTION_HEADER_SIZE = 40;
const FILE_HEADER_SIZE = 24;
const MAGICS: Readonly<Record<number, 4 | 8>> = { 267: 4, 523: 8 };

export const startsLikePe = (source: ByteSource): boolean =>
  source.size >= 2 && asBuffer(readPart(source, 0, 2)).toString("latin1") === "MZ";

/** The headers of a Windows program or library. Contents are read when asked for. */
export class PeFile implements SectionedFile {
  readonly machine: number;
  readonly wordSize: 4 | 8;
  readonly timestamp: number;
  readonly checksum: number;
  readonly isLibrary: boolean;
  readonly imageBase: number;
  readonly imageSize: number;
  /** A link-time address, or 0 for a library that has no code to start with. */
  readonly entry: number;
  readonly sections: readonly PeSection[];
  /** Where the COFF symbols are in the file. Their long names follow them. */
  readonly symbolTable: { readonly offset: number; readonly count: number } | undefined;
  private readonly headers: PeSection;
  private readonly directories: Range[] = [];
  private firstNames: Uint8Array | undefined;

  /** A source that `isMapped` has each part at its distance from the image's base, as a process does. */
  constructor(
    readonly source: ByteSource,
    readonly isMapped = false,
  ) {
    if (!startsLikePe(source)) throw new CorruptDataError("it is not a Windows program or library");
    const start = new ByteReader(readPart(source, 0x3c, 4)).u32();
    const header = asBuffer(readPart(source, start, FILE_HEADER_SIZE));
    if (header.toString("latin1", 0, 4) !== "PE\0\0")
      throw new CorruptDataError("it has no PE header, so it is corrupt or a program for DOS");
    this.machine = header.readUInt16LE(4);
    this.timestamp = header.readUInt32LE(8);
    this.isLibrary = (header.readUInt16LE(22) & FILE.DLL) !== 0;
    const [offset, count] = [header.readUInt32LE(12), header.readUInt32LE(16)];
    this.symbolTable = offset === 0 || isMapped ? undefined : { offset, count };

    const optional = new ByteReader(readPart(source, start + FILE_HEADER_SIZE, header.readUInt16LE(20)));
    const wordSize = optional.end >= 2 ? MAGICS[optional.u16()] : undefined;
    if (!wordSize || optional.end < 80 + 4 * wordSize)
      throw new CorruptDataError("it is corrupt: its optional header is not that of a 32-bit or a 64-bit file");
    const field = (at: number, size = 4): number => new ByteReader(optional.bytes, at).unsigned(size);
    this.wordSize = wordSize;
    this.imageBase = field(32 - wordSize, wordSize);
    this.imageSize = field(56);
    this.checksum = field(64);
    this.entry = field(16) && this.imageBase + field(16);
    if (!Number.isSafeInteger(this.imageBase + 2 ** 33))
      throw new CorruptDataError("it is a driver or is corrupt: its base address is out of a program's range");
    optional.position = 76 + 4 * wordSize;
    for (let left = optional.u32(); left > 0 && optional.position + 8 <= optional.end; left--) {
      const address = this.imageBase + optional.u32();
      this.directories.push({ start: address, end: address + optional.u32() });
    }

    const size = field(60);
    this.headers = {
      name: "",
      address: this.imageBase,
      memorySize: size,
      offset: 0,
      size,
      characteristics: SCN.MEM_READ,
    };
    const sectionCount = header.readUInt16LE(6);
    if (sectionCount > LIMITS.peSections)
      throw new CorruptDataError(`it is corrupt: it claims ${sectionCount} sections`);
    const table = new ByteReader(
      readPart(source, start + FILE_HEADER_SIZE + optional.end, sectionCount * SECTION_HEADER_SIZE),
    );
    this.sections = Array.from({ length: sectionCount }, () => this.readSection(table.take(SECTION_HEADER_SIZE)));
  }

  get is64Bit(): boolean {
    return this.wordSize === 8;
  }

  /** What symbol stores know the file by: its timestamp and its size in memory. */
  get buildId(): string {
    return codeIdOf(this.timestamp, this.imageSize);
  }

  /** The headers and the sections. */
  get parts(): PeSection[] {
    return [this.headers, ...this.sections];
  }

  /** Executable bytes that get mapped but that nothing uses: the rest of each code section's last page. */
  get spareCode(): Range[] {
    return this.sections.flatMap(({ characteristics, address, memorySize }) => {
      const start = address + memorySize;
      const end = Math.ceil(start / PAGE_SIZE) * PAGE_SIZE;
      const sharesPage = this.sections.some((other) => other.address >= start && other.address < end);
      const isConstantCode = characteristics & SCN.MEM_EXECUTE && !(characteristics & SCN.MEM_WRITE);
      return isConstantCode && !sharesPage ? [{ start, end }] : [];
    });
  }

  section(name: string): PeSection | undefined {
    return this.sections.find((section) => section.name === name && section.size > 0);
  }

  sectionAt(address: number): PeSection | undefined {
    return this.sections.find(
      (section) => address >= section.address && address < section.address + section.memorySize,
    );
  }

  isCode(address: number): boolean {
    return ((this.sectionAt(address)?.characteristics ?? 0) & SCN.MEM_EXECUTE) !== 0;
  }

  /** The link-time addresses of one of the loader's tables, if the file has it. */
  directory(index: number): Range | undefined {
    const range = this.directories[index];
    return range && range.start !== this.imageBase && range.end > range.start ? range : undefined;
  }

  contents({ offset, size }: PeSection): Uint8Array {
    return readPart(this.source, offset, size);
  }

  /** The file's bytes for a link-time address, as far as its section goes and at most `length`. */
  contentsAt(address: number, length: number): Uint8Array {
    const part = this.sectionAt(address) ?? this.headers;
    const skipped = address - part.address;
    if (skipped < 0 || skipped >= part.size) return new Uint8Array();
    return readPart(this.source, part.offset + skipped, Math.min(length, part.size - skipped));
  }

  /** A cursor over at most `length` bytes at a link-time address. */
  readerAt(address: number, length: number): ByteReader {
    return new ByteReader(this.contentsAt(address, length));
  }

  stringAt(address: number): string {
    const short = this.readerAt(address, 256);
    return (short.bytes.includes(0) ? short : this.readerAt(address, LIMITS.peNameBytes)).string();
  }

  /** The table of long names. Offsets into it count its own four bytes of length. */
  readonly longNames = lazy((): Buffer => {
    const bytes = attempt(() => {
      const start = this.longNamesOffset;
      return start === undefined
        ? undefined
        : readPart(this.source, start, new ByteReader(readPart(this.source, start, 4)).u32());
    });
    return asBuffer(bytes ?? new Uint8Array());
  });

  private get longNamesOffset(): number | undefined {
    return this.symbolTable && this.symbolTable.offset + this.symbolTable.count * COFF_SYMBOL_SIZE;
  }

  private readSection(bytes: Uint8Array): PeSection {
    const header = asBuffer(bytes);
    const [virtualSize, relative, rawSize, rawOffset] = [8, 12, 16, 20].map((at) => header.readUInt32LE(at));
    const memorySize = virtualSize || rawSize;
    const storedSize = rawOffset === 0 ? 0 : Math.min(rawSize, memorySize);
    return {
      name: this.sectionName(paddedName(header.subarray(0, 8))),
      address: this.imageBase + relative,
      memorySize,
      offset: this.isMapped ? relative : rawOffset,
      size: this.isMapped ? memorySize : storedSize,
      characteristics: header.readUInt32LE(36),
    };
  }

  /** A name of over eight bytes is a slash and its offset in the table of long names, which may be large. */
  private sectionName(short: string): string {
    const table = this.longNamesOffset;
    if (table === undefined || !/^\/\d+$/.test(short)) return short;
    const offset = Number(short.slice(1));
    const length = Math.min(MAX_SECTION_NAME, this.source.size - table - offset);
    if (length <= 0) return short;
    // Linkers put these names first, so one read serves them all.
    this.firstNames ??= readPart(this.source, table, Math.min(4 * MAX_SECTION_NAME, this.source.size - table));
    const isAtHand = offset + length <= this.firstNames.length;
    return paddedName(
      isAtHand ? this.firstNames.subarray(offset, offset + length) : readPart(this.source, table + offset, length),
    );
  }
}

export const codeIdOf = (timestamp: number, imageSize: number): string =>
  timestamp.toString(16).toUpperCase().padStart(8, "0") + imageSize.toString(16);

/** A name that ends with a zero, unless it fills its field. */
export function paddedName(field: Uint8Array): string {
  const end = field.indexOf(0);
  return decodeBytes(field, 0, end < 0 ? field.length : end);
}
