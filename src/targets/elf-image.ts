import { PAGE_SIZE } from "../base/memory.js";
import type { Range } from "../base/ranges.js";
import type { ElfFile } from "../formats/elf/elf-file.js";

/** The link-time addresses of the pages that a file occupies once it is loaded. */
export function loadedExtent(elf: ElfFile): Range {
  const loads = elf.loadSegments;
  const start = loads.reduce((lowest, load) => Math.min(lowest, load.address), loads[0]?.address ?? 0);
  const end = loads.reduce((highest, load) => Math.max(highest, load.address + load.memorySize), 0);
  return { start: start - (start % PAGE_SIZE), end: Math.ceil(end / PAGE_SIZE) * PAGE_SIZE };
}
