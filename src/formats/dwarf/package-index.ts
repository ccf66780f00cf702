// The index of a `.dwp` package: which part of each section belongs to each unit. DWARF 5, section 7.3.5.
import { ByteReader } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import type { SectionName } from "./sections.js";

export type Contributions = ReadonlyMap<SectionName, { readonly offset: number; readonly size: number }>;

const SHARED_COLUMNS = { 1: ".debug_info", 3: ".debug_abbrev", 4: ".debug_line", 6: ".debug_str_offsets" } as const;

/** By the version of the index. Version 2 is GNU's, for DWARF 4. */
const COLUMNS: Readonly<Record<number, Readonly<Record<number, SectionName>>>> = {
  2: { ...SHARED_COLUMNS, 2: ".debug_types", 5: ".debug_loc" },
  5: { ...SHARED_COLUMNS, 5: ".debug_loclists", 8: ".debug_rnglists" },
};

/** Each unit's contributions, by its id or type signature. */
export function readPackageIndex(section: Uint8Array): Map<bigint, Contributions> {
  const units = new Map<bigint, Contributions>();
  if (section.length === 0) return units;
  const reader = new ByteReader(section);
  const version = reader.u32();
  const [columnCount, unitCount, slotCount] = [reader.u32(), reader.u32(), reader.u32()];
  if (!COLUMNS[version]) throw new CorruptDataError(`version ${version} of its index is unknown`);
  if (12 * slotCount + 4 * columnCount * (2 * unitCount + 1) > section.length)
    throw new CorruptDataError("its index is larger than its section");
  const ids = Array.from({ length: slotCount }, () => reader.big(8));
  const rows = ids.map(() => reader.u32());
  const columns = Array.from({ length: columnCount }, () => COLUMNS[version][reader.u32()]);
  const cell = (row: number, column: number): number =>
    new ByteReader(section, reader.position + 4 * (row * columnCount + column)).u32();
  rows.forEach((row, slot) => {
    if (row === 0) return;
    const parts = columns.map((name, column) => {
      return [name, { offset: cell(row - 1, column), size: cell(unitCount + row - 1, column) }] as const;
    });
    units.set(ids[slot], new Map(parts));
  });
  return units;
}
