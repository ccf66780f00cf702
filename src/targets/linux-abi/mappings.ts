import type { MemoryRegion } from "../target.js";

export interface Mapping extends MemoryRegion {
  readonly inode: number;
  readonly isDeleted: boolean;
}

const MAPPING = /^([\da-f]{1,16})-([\da-f]{1,16}) (....) ([\da-f]{1,16}) \S+ (\d+) *([^\n]*?)( \(deleted\))?$/;

/** Reads the text of /proc/PID/maps. */
export function parseMappings(text: string): Mapping[] {
  return text.split("\n").flatMap((line) => {
    const match = MAPPING.exec(line);
    if (!match) return [];
    const [, start, end, permissions, offset, inode, name, deleted] = match;
    return {
      start: BigInt(`0x${start}`),
      end: BigInt(`0x${end}`),
      readable: permissions[0] === "r",
      writable: permissions[1] === "w",
      executable: permissions[2] === "x",
      shared: permissions[3] === "s",
      offset: BigInt(`0x${offset}`),
      inode: Number(inode),
      name: name.replaceAll("\\012", "\n"),
      isDeleted: deleted !== undefined,
    };
  });
}
