import type { MinidumpFile } from "../../formats/minidump/minidump-file.js";
import { STREAM } from "../../formats/minidump/minidump-file.js";
import { readRegions, readText } from "../../formats/minidump/streams.js";
import type { MemoryRegion } from "../target.js";

const PAGE = { readable: 0xee, writable: 0xcc, executable: 0xf0, guard: 0x100 } as const;
const MAPS_LINE = /^([\da-f]{1,16})-([\da-f]{1,16}) ([r-])([w-])([x-])([sp]) ([\da-f]{1,16}) \S+ \d+ *(.*)$/gm;

/** From a copy of /proc/PID/maps, or from Windows' list. Many dumps have neither. */
export function minidumpRegions(file: MinidumpFile): MemoryRegion[] {
  const maps = Array.from(
    readText(file, STREAM.linuxMaps).matchAll(MAPS_LINE),
    ([, start, end, r, w, x, s, offset, name]) => ({
      start: BigInt(`0x${start}`),
      end: BigInt(`0x${end}`),
      readable: r === "r",
      writable: w === "w",
      executable: x === "x",
      shared: s === "s",
      offset: BigInt(`0x${offset}`),
      name,
    }),
  );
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
