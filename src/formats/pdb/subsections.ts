// What follows a module's symbols: its lines, its files, and where the functions that it inlines start.
// A file is named by the offset of its entry among the checksums.
import { ByteReader } from "../../base/byte-reader.js";
import { readSectionOffset, type SectionOffset } from "./records.js";

export interface LineRow {
  /** From the start of the code that the rows are for. */
  readonly offset: number;
  readonly file: number;
  /** 0 for code that belongs to no line. */
  readonly line: number;
  readonly column: number;
}

/** The lines of one stretch of code, which is usually one function. */
export interface LineGroup {
  readonly place: SectionOffset;
  readonly size: number;
  rows(): LineRow[];
}

export interface InlineeStart {
  readonly file: number;
  readonly line: number;
}

export interface Subsections {
  readonly lines: LineGroup[];
  /** Gives the offset of each file's name in the PDB's table of strings. */
  readonly files: Map<number, number>;
  readonly inlinees: Map<number, InlineeStart>;
  /** After link-time code generation, an id may be another module's, which that one's exports translate. */
  readonly imports: { readonly moduleName: number; readonly ids: readonly number[] }[];
  readonly exports: Map<number, number>;
}

const DEBUG_S = { LINES: 0xf2, FILECHKSMS: 0xf4, INLINEELINES: 0xf6, CROSSSCOPEIMPORTS: 0xf7, CROSSSCOPEEXPORTS: 0xf8 };
/** They tell Microsoft's debugger always, or never, to step into the code. */
const HIDDEN_LINES = [0xfe_efee, 0xf0_0f00];

export const visibleLine = (line: number): number => (line < 0 || HIDDEN_LINES.includes(line) ? 0 : line);

export function readSubsections(bytes: Uint8Array): Subsections {
  const all: Subsections = { lines: [], files: new Map(), inlinees: new Map(), imports: [], exports: new Map() };
  for (const reader = new ByteReader(bytes); !reader.atEnd; align(reader)) {
    const kind = reader.u32();
    const body = new ByteReader(reader.take(reader.u32()));
    if (kind === DEBUG_S.LINES) all.lines.push(readLineGroup(body));
    else if (kind === DEBUG_S.FILECHKSMS) readFiles(body, all.files);
    else if (kind === DEBUG_S.INLINEELINES) readInlinees(body, all.inlinees);
    else if (kind === DEBUG_S.CROSSSCOPEEXPORTS) while (!body.atEnd) all.exports.set(body.u32(), body.u32());
    else if (kind === DEBUG_S.CROSSSCOPEIMPORTS)
      while (!body.atEnd) all.imports.push({ moduleName: body.u32(), ids: readCounted(body) });
  }
  return all;
}

function align(reader: ByteReader): void {
  reader.position += -reader.position & 3;
}

function readCounted(body: ByteReader): number[] {
  const items: number[] = [];
  for (let left = body.u32(); left > 0; left--) items.push(body.u32());
  return items;
}

function readFiles(body: ByteReader, files: Map<number, number>): void {
  for (; !body.atEnd; align(body)) {
    files.set(body.position, body.u32());
    body.skip(1 + body.u8());
  }
}

function readInlinees(body: ByteReader, inlinees: Map<number, InlineeStart>): void {
  const hasMoreFiles = body.u32() === 1;
  while (!body.atEnd) {
    inlinees.set(body.u32(), { file: body.u32(), line: body.u32() });
    if (hasMoreFiles) readCounted(body);
  }
}

function readLineGroup(header: ByteReader): LineGroup {
  const place = readSectionOffset(header);
  const hasColumns = (header.u16() & 1) !== 0;
  const size = header.u32();
  const rows = (): LineRow[] => {
    const found: LineRow[] = [];
    for (const body = new ByteReader(header.bytes, header.position); !body.atEnd; ) {
      const [file, count] = [body.u32(), body.u32()];
      body.skip(4);
      const lines = new ByteReader(body.take(8 * count));
      const columns = hasColumns ? new ByteReader(body.take(4 * count)) : undefined;
      // The top bit marks a statement, but clang never sets it.
      while (!lines.atEnd)
        found.push({
          file,
          offset: lines.u32(),
          line: visibleLine(lines.u32() & 0xff_ffff),
          column: (columns?.u32() ?? 0) & 0xffff,
        });
    }
    return found.sort((a, b) => a.offset - b.offset);
  };
  return { place, size, rows };
}
