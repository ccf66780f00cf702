import type { MinidumpFile } from "../../formats/minidump/minidump-file.js";
import { STREAM } from "../../formats/minidump/minidump-file.js";
import { readRegions, readText } from "../../formats/minidump/streams.js";
import { parseMappings } from "../linux-abi/mappings.js";
import type { MemoryRegion } from "../target.js";

const PAGE = { readable: 0xee, writable: 0xcc, executable: 0xf0, guard: 0x100 } as const;

/** From a copy of /proc/PID/maps, or from Windows' list. Many dumps have neither. */
export function minidumpRegions(file: MinidumpFile): MemoryRegion[] {
  const maps = parseMappings(readText(file, STREAM.linuxMaps));
  if (maps.length > 0) return maps;
  return readRegions(file).map(({ address, size, protection }) => {
    const allows = (bits: number): boolean => (protection & bits) !== 0 && !(protection & PAGE.guard);
    const access = {
      readable: allows(PAGE.readable),
      writable: allows(PAGE.writable),
      executable: allows(PAGE.executable),
    };
    return { start: address, end: address + size, ...access, shared: false, offset: 0n, name: "" };
  });
}
