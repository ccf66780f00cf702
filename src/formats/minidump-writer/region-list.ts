import type { AddressRange } from "../../base/ranges.js";
import { record } from "../record.js";
import type { Stream } from "./minidump-writer.js";

interface Region extends AddressRange {
  readonly readable: boolean;
  readonly writable: boolean;
  readonly executable: boolean;
  readonly shared: boolean;
}

const MEMORY_INFO_LIST = 16;
const [HEADER_SIZE, ENTRY_SIZE] = [16, 48];
const MEM = { COMMIT: 0x1000, PRIVATE: 0x20000, MAPPED: 0x40000 } as const;
const PAGE = { NOACCESS: 1, READONLY: 2, READWRITE: 4 } as const;

/** Each PAGE_EXECUTE constant is sixteen times the one without it. */
function protectionOf({ readable, writable, executable }: Region): number {
  const access = writable ? PAGE.READWRITE : readable ? PAGE.READONLY : PAGE.NOACCESS;
  return executable ? 16 * access : access;
}

/** Windows' list of what is mapped, and how it is protected. */
export function regionList(regions: readonly Region[]): Stream {
  const entries = regions.map((region) =>
    record(
      ENTRY_SIZE,
      [0, 8, region.start],
      [8, 8, region.start],
      [16, 4, protectionOf(region)],
      [24, 8, region.end - region.start],
      [32, 4, MEM.COMMIT],
      [36, 4, protectionOf(region)],
      [40, 4, region.shared ? MEM.MAPPED : MEM.PRIVATE],
    ),
  );
  const header = record(HEADER_SIZE, [0, 4, HEADER_SIZE], [4, 4, ENTRY_SIZE], [8, 8, regions.length]);
  return [MEMORY_INFO_LIST, Buffer.concat([header, ...entries])];
}
