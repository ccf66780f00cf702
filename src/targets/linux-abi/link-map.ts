// Finds a process's modules from its memory alone, where no list of its mappings can be had.

import { toBigInt } from "../../base/byte-reader.js";
import { type ByteSource, memorySource } from "../../base/byte-source.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import { type Memory, PAGE_SIZE, readString, readUnsigned } from "../../base/memory.js";
import { PT } from "../../formats/elf/constants.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import { loadedExtent } from "../elf-image.js";
import { AT, type AuxiliaryVector } from "./auxiliary-vector.js";

/** A module, by the address of its ELF header. */
export interface ListedModule {
  readonly path: string;
  readonly start: bigint;
}

const DT_DEBUG = 21n;
const MAX_DYNAMIC_BYTES = 1 << 16;
const MAX_MODULES = 10_000;
/** The field of an ELF header that says where the section headers are. */
const SECTIONS_FIELD = { start: 40, end: 48 };

/** A module's file, as far as it is loaded. That leaves out its section headers. */
export function loadedElf(memory: Memory, start: bigint): ElfFile | undefined {
  const firstPage = Uint8Array.from(memory.readAvailable(start, PAGE_SIZE)).fill(
    0,
    SECTIONS_FIELD.start,
    SECTIONS_FIELD.end,
  );
  const headers = attempt(() => new ElfFile(memorySource(firstPage)));
  if (!headers || !Number.isSafeInteger(loadedExtent(headers).end)) return undefined;
  const { loadSegments } = headers;
  const bias = start - BigInt(loadedExtent(headers).start);
  const source: ByteSource = {
    size: loadSegments.reduce((size, load) => Math.max(size, load.offset + load.fileSize), firstPage.length),
    read(offset, into) {
      const load = loadSegments.find((each) => offset >= each.offset && offset < each.offset + each.fileSize);
      const bytes =
        offset + into.length <= firstPage.length
          ? firstPage.subarray(offset, offset + into.length)
          : load && memory.readAvailable(bias + BigInt(load.address + offset - load.offset), into.length);
      if (bytes?.length !== into.length) throw new CorruptDataError("that part of it is not in memory");
      into.set(bytes);
    },
    close() {},
  };
  return new ElfFile(source);
}

export function programStart(auxiliary: AuxiliaryVector): bigint | undefined {
  const headers = auxiliary.get(AT.PHDR);
  return headers && headers - (headers % BigInt(PAGE_SIZE));
}

/** Where in a program the loader puts the address of its `r_debug`. */
export function debugSlot(memory: Memory, program: ElfFile, bias: bigint): bigint | undefined {
  const dynamic = program.segment(PT.DYNAMIC);
  if (!dynamic) return undefined;
  const start = bias + BigInt(dynamic.address);
  const entries = memory.readAvailable(start, Math.min(dynamic.memorySize, MAX_DYNAMIC_BYTES));
  for (let at = 0; at + 16 <= entries.length; at += 16)
    if (toBigInt(entries, at, 8) === DT_DEBUG) return start + BigInt(at + 8);
  return undefined;
}

/** The modules that an `r_debug` lists, by the addresses of their `link_map`s. */
export function linkedModules(memory: Memory, debug: bigint): Map<bigint, ListedModule> {
  // Some names are in read-only parts of files, which a dump may leave out.
  const nameIn = (link: bigint): string => attempt(() => readString(memory, readUnsigned(memory, link + 8n))) ?? "";
  const found = new Map<bigint, ListedModule>();
  attempt(() => {
    for (
      let link = debug && readUnsigned(memory, debug + 8n);
      link !== 0n && !found.has(link) && found.size < MAX_MODULES;
      link = readUnsigned(memory, link + 24n)
    )
      found.set(link, { start: readUnsigned(memory, link), path: nameIn(link) });
  });
  return found;
}

/** The libraries that the loader has listed so far. */
export function readLinkMap(memory: Memory, program: ElfFile, bias: bigint): ListedModule[] {
  const slot = debugSlot(memory, program, bias);
  // The first is the program.
  return slot === undefined ? [] : [...linkedModules(memory, readUnsigned(memory, slot)).values()].slice(1);
}
