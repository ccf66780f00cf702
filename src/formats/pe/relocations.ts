import { DIRECTORY } from "./constants.js";
import type { PeFile } from "./pe-file.js";

const REL_BASED = { HIGHLOW: 3, DIR64: 10 } as const;
const BLOCK_HEADER_SIZE = 8;

/** The pointers that the loader adjusts if it moves the image: their distances from its base, in order. */
export function readRelocations(pe: PeFile): Uint32Array {
  const directory = pe.directory(DIRECTORY.BASERELOC);
  if (!directory) return new Uint32Array();
  const reader = pe.readerAt(directory.start, directory.end - directory.start);
  const wanted = pe.is64Bit ? REL_BASED.DIR64 : REL_BASED.HIGHLOW;
  const found = new Uint32Array(reader.end >>> 1);
  let count = 0;
  while (reader.position + BLOCK_HEADER_SIZE <= reader.end) {
    const page = reader.u32();
    for (let left = reader.u32() - BLOCK_HEADER_SIZE; left >= 2; left -= 2) {
      const entry = reader.u16();
      if (entry >> 12 === wanted) found[count++] = page + (entry & 0xfff);
    }
  }
  return found.subarray(0, count).sort();
}
