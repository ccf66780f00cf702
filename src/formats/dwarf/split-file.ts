// Units that were built with -gsplit-dwarf. The program keeps a skeleton of each, with its addresses and lines; the
// entries are in a `.dwo` file, or in a part of a `.dwp` package, which is read as if it were such a file.
import { cached } from "../../base/lazy.js";
import { DW_AT } from "./constants.js";
import { DwarfFile, type DwarfFileOptions } from "./dwarf-file.js";
import type { Unit } from "./entries.js";
import type { Contributions } from "./package-index.js";
import type { DwarfSections, SectionName } from "./sections.js";

/** The name of the file with the rest of a unit, if the unit is a skeleton. */
export function splitFileName({ root }: Unit): string | undefined {
  return root.string(DW_AT.dwo_name) ?? root.string(DW_AT.GNU_dwo_name);
}

/** What a skeleton and its split unit have in common, and no other build of them has. */
export function splitId(unit: Unit): bigint | undefined {
  return unit.header.splitId ?? unit.root.constant(DW_AT.GNU_dwo_id);
}

export function packagePart(whole: DwarfSections, contributions: Contributions): DwarfSections {
  return {
    get(name) {
      if (name === ".debug_str") return whole.get(name);
      const { offset = 0, size = 0 } = contributions.get(name) ?? {};
      return whole.get(name).subarray(offset, offset + size);
    },
  };
}

/** `own` has the file's sections, under their names without `.dwo`. */
export function openSplitFile(own: DwarfSections, skeleton: Unit, findType?: DwarfFileOptions["findType"]): DwarfFile {
  const { version, offsetSize } = skeleton.header;
  const known = new Map<SectionName, Uint8Array>();
  const read = (name: SectionName): Uint8Array => {
    if (name === ".debug_addr") return skeleton.section(name);
    if (name === ".debug_ranges") return skeleton.section(name).subarray(skeleton.root.number(DW_AT.GNU_ranges_base));
    // A split unit states no base for its strings, whose offsets start after the section's header.
    return own.get(name).subarray(name === ".debug_str_offsets" && version >= 5 ? 2 * offsetSize : 0);
  };
  return new DwarfFile({ get: (name) => cached(known, name, () => read(name)) }, { skeleton, findType });
}
