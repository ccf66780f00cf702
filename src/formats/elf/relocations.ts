import { ByteReader } from "../../base/byte-reader.js";
import { SHF, SHT } from "./constants.js";
import type { ElfFile } from "./elf-file.js";

export interface Relocation {
  /** The link-time address that the loader fills in. */
  readonly address: number;
  readonly type: number;
  /** An index into `.dynsym`, or 0. */
  readonly symbol: number;
  readonly addend: number;
}

const ENTRY_SIZE = 24;

/** The relocations that are applied at load time, of the given types. */
export function readDynamicRelocations(elf: ElfFile, types: readonly number[]): Relocation[] {
  const relocations: Relocation[] = [];
  for (const section of elf.sections) {
    if (section.type !== SHT.RELA || !(section.flags & SHF.ALLOC)) continue;
    const reader = new ByteReader(elf.contents(section));
    while (reader.position + ENTRY_SIZE <= reader.end) {
      const relocation = { address: reader.u64(), type: reader.u32(), symbol: reader.u32(), addend: reader.i64() };
      if (types.includes(relocation.type)) relocations.push(relocation);
    }
  }
  return relocations;
}
