// Where a module's code and its functions are, as far as that can be told without debug information.
import { asBuffer } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import type { Range } from "../../base/ranges.js";
import type { Work } from "../../base/slices.js";
import { ET, PF, SHF } from "../../formats/elf/constants.js";
import type { ElfFile } from "../../formats/elf/elf-file.js";
import type { Module } from "../module.js";
import { STUB_SECTION } from "./imports.js";

export interface CodeLayout {
  /** From the first byte of code to the last, with zeros where there is none. */
  readonly code: Uint8Array;
  readonly start: number;
  /** In order, and not overlapping. */
  readonly functions: readonly Range[];
  /** Whether it is loaded where it was linked. */
  readonly isFixed: boolean;
  /** The file's bytes for any address. */
  contentsAt(address: number, length: number): Uint8Array;
}

const GO_TABLE_MAGICS = [0xfffffff0, 0xfffffff1];
const GO_HEADER_SIZE = 72;

/** `elf` is the module's file, which must stay open while the layout is used. */
export function* codeLayoutOf({ file }: Module, elf: ElfFile): Work<CodeLayout> {
  const sections = elf.sections.filter(({ flags, name }) => flags & SHF.EXECINSTR && !STUB_SECTION.test(name));
  const segments = elf.loadSegments.filter(({ flags }) => flags & PF.X);
  const parts = (elf.sections.length > 0 ? sections : segments.map((load) => ({ ...load, size: load.fileSize })))
    .map(({ address, size }) => ({ start: address, bytes: elf.contentsAt(address, size) }))
    .filter(({ bytes }) => bytes.length > 0)
    .map((part) => ({ ...part, end: part.start + part.bytes.length }))
    .sort((a, b) => a.start - b.start);
  const start = parts[0]?.start ?? 0;
  const size = Math.max(start, ...parts.map(({ end }) => end)) - start;
  if (size > LIMITS.sectionBytes) throw new CorruptDataError(`The code of ${file.path} is spread over more than 4 GB.`);
  const code = new Uint8Array(size);
  const found: Range[] = goFunctions(elf);
  const isGo = found.length > 0;
  for (const part of parts) {
    code.set(part.bytes, part.start - start);
    // Go has described its own code, and has no such tables unless it is linked with C.
    if (isGo && !elf.section(".eh_frame")) continue;
    for (let address = part.start; address < part.end; address++) {
      const range = file.unwindRange(address);
      if (range || address % 4096 === 0) yield (address - start) / size;
      if (!range) continue;
      // The range of a signal trampoline starts a byte early, inside the padding before it.
      if (!file.unwindPlan(range.start)?.isSignalFrame) found.push({ start: range.start, end: range.end });
      address = range.end - 1;
    }
  }
  for (const { kind, address, size } of file.symbols())
    if (kind === "function" && size > 0 && !file.unwindRange(address))
      found.push({ start: address, end: address + size });
  const functions: Range[] = [];
  for (const range of found.sort((a, b) => a.start - b.start || a.end - b.end)) {
    const isCode = parts.some(({ start, end }) => range.start >= start && range.end <= end && range.start < range.end);
    if (isCode && range.start >= (functions.at(-1)?.end ?? 0)) functions.push(range);
  }
  const contentsAt = (address: number, length: number): Uint8Array => elf.contentsAt(address, length);
  return { code, start, functions, isFixed: elf.type === ET.EXEC, contentsAt };
}

/** Go's runtime needs its table of functions, so stripping leaves that. This is its form since Go 1.18. */
function goFunctions(elf: ElfFile): Range[] {
  const section = elf.section(".gopclntab") ?? elf.section(".data.rel.ro.gopclntab");
  const table = section && section.size >= GO_HEADER_SIZE ? asBuffer(elf.contents(section)) : undefined;
  if (!table || !GO_TABLE_MAGICS.includes(table.readUInt32LE(0))) return [];
  const [count, recordedText, offset] = [8, 24, 64].map((at) => Number(table.readBigUInt64LE(at)));
  // Newer versions do not record where the code starts. That is at its section, unless C's linker put its own first.
  const text = recordedText || (elf.section(".init") ? undefined : elf.section(".text")?.address);
  if (text === undefined || offset + 8 * count + 4 > table.length) return [];
  const entry = (index: number): number => text + table.readUInt32LE(offset + 8 * index);
  return Array.from({ length: count }, (_, index) => ({ start: entry(index), end: entry(index + 1) }));
}
