// The DBI stream: the object files that were linked, what each gave to the program, and their source files.
import { ByteReader, stringAt } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { cached, lazy } from "../../base/lazy.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import { decodeBytes } from "../../base/text.js";
import type { MsfFile, MsfStream } from "./msf.js";
import type { SectionOffset } from "./records.js";

/** An object file. Its stream has its symbols, then lines in an obsolete form, then the subsections. */
export interface DbiModule {
  readonly index: number;
  readonly name: string;
  readonly stream: number;
  readonly symbolBytes: number;
  readonly subsectionsStart: number;
  readonly subsectionBytes: number;
}

export interface Contribution extends SectionOffset {
  readonly size: number;
  readonly module: number;
}

export interface SectionHeader {
  readonly name: string;
  readonly rva: number;
  readonly size: number;
  readonly isCode: boolean;
}

const HEADER_SIZE = 64;
const PARTS = ["modules", "contributions", "sectionMap", "files", "typeServers", "editing", "extras"] as const;
type Part = (typeof PARTS)[number];
const EXTRA_STREAMS = { addressesFromSource: 4, sectionHeaders: 5 };
const LONG_CONTRIBUTIONS = 0xeffe_0000 + 20_140_516;
const SECTION_HEADER_SIZE = 40;
const EXECUTABLE = 0x2000_0000;

export class Dbi {
  /** This is the age that the program records. That of the info stream also counts later edits. */
  readonly age: number;
  readonly machine: number;
  readonly globals: MsfStream;
  readonly publics: MsfStream;
  readonly symbolRecords: MsfStream;
  private readonly parts = {} as Record<Part, { start: number; size: number }>;

  constructor(
    private readonly file: MsfFile,
    private readonly stream: MsfStream,
  ) {
    const header = stream.reader(0, HEADER_SIZE);
    if (header.i32() !== -1) throw new CorruptDataError("its DBI stream has an unknown version");
    header.skip(4);
    this.age = header.u32();
    const nextStream = (): MsfStream => file.stream(header.u32() & 0xffff);
    [this.globals, this.publics, this.symbolRecords] = [nextStream(), nextStream(), nextStream()];
    const [modules, contributions, sectionMap, files, typeServers, , extras, editing] = Array.from({ length: 8 }, () =>
      header.u32(),
    );
    const sizes = { modules, contributions, sectionMap, files, typeServers, editing, extras };
    let start = HEADER_SIZE;
    for (const part of PARTS) {
      this.parts[part] = { start, size: sizes[part] };
      start += sizes[part];
    }
    if (start > stream.size) throw new CorruptDataError("its DBI stream is cut short");
    header.skip(2);
    this.machine = header.u16();
  }

  get usesTypeServers(): boolean {
    return this.parts.typeServers.size > 0;
  }

  /** Whether a tool moved the code about after it was linked, and left a map (OMAP). */
  get isRearranged(): boolean {
    return this.extraStream(EXTRA_STREAMS.addressesFromSource).size > 0;
  }

  readonly modules: () => readonly DbiModule[] = lazy(() => {
    const modules: DbiModule[] = [];
    for (const reader = this.reader("modules"); !reader.atEnd; reader.position += -reader.position & 3) {
      reader.skip(34);
      const [stream, symbolBytes, oldLineBytes] = [reader.u16(), reader.u32(), reader.u32()];
      const subsectionBytes = reader.u32();
      reader.skip(16);
      const name = reader.string();
      reader.skipString();
      const subsectionsStart = symbolBytes + oldLineBytes;
      modules.push({ index: modules.length, name, stream, symbolBytes, subsectionsStart, subsectionBytes });
    }
    return modules;
  });

  readonly sections: () => readonly SectionHeader[] = lazy(() => {
    const stream = this.extraStream(EXTRA_STREAMS.sectionHeaders);
    return Array.from({ length: Math.min(Math.floor(stream.size / SECTION_HEADER_SIZE), 0xffff) }, (_, index) => {
      const reader = stream.reader(index * SECTION_HEADER_SIZE, SECTION_HEADER_SIZE);
      const name = decodeBytes(reader.take(8)).replace(/\0.*/s, "");
      const [size, rva] = [reader.u32(), reader.u32()];
      reader.skip(20);
      return { name, rva, size, isCode: (reader.u32() & EXECUTABLE) !== 0 };
    });
  });

  /** For each source file, as it is spelled, the modules that have lines of it. */
  readonly sourceFiles: () => ReadonlyMap<string, readonly number[]> = lazy(() => {
    const files = new Map<string, number[]>();
    const reader = this.reader("files");
    if (reader.atEnd) return files;
    const moduleCount = reader.u16();
    // The total and each module's first index follow, but they have only 16 bits, and overflow.
    reader.skip(2 + 2 * moduleCount);
    const counts = Array.from({ length: moduleCount }, () => reader.u16());
    const offsets = new ByteReader(reader.take(4 * counts.reduce((sum, count) => sum + count, 0)));
    const names = reader.bytes.subarray(reader.position);
    const byOffset = new Map<number, number[]>();
    counts.forEach((count, module) => {
      for (let left = count; left > 0; left--) {
        const offset = offsets.u32();
        cached(byOffset, offset, () => cached(files, stringAt(names, offset), () => [])).push(module);
      }
    });
    return files;
  });

  /** The table is sorted, and is searched where it lies. */
  contributionAt({ section, offset }: SectionOffset): Contribution | undefined {
    const { start, size } = this.parts.contributions;
    if (size < 4) return undefined;
    const entrySize = this.stream.reader(start, 4).u32() === LONG_CONTRIBUTIONS ? 32 : 28;
    const entry = (index: number): Contribution => {
      const [section, offset, size, , module] = this.stream.words(start + 4 + index * entrySize, 20);
      return { section: section & 0xffff, offset, size, module: module & 0xffff };
    };
    const count = Math.floor((size - 4) / entrySize);
    let index = lastAtOrBelow(count, (at) => orderOf(entry(at)), orderOf({ section, offset }));
    while (index > 0 && entry(index).size === 0) index--;
    const found = index < 0 ? undefined : entry(index);
    return found?.section === section && offset < found.offset + found.size ? found : undefined;
  }

  private reader(part: Part): ByteReader {
    return this.stream.reader(this.parts[part].start, this.parts[part].size);
  }

  private extraStream(index: number): MsfStream {
    const { start, size } = this.parts.extras;
    return this.file.stream(2 * index + 2 <= size ? this.stream.reader(start + 2 * index, 2).u16() : undefined);
  }
}

export const orderOf = ({ section, offset }: SectionOffset): number => section * 2 ** 32 + offset;
