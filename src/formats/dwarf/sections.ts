import { ByteReader } from "../../base/byte-reader.js";
import type { FloatFormat } from "../../base/floats.js";
import { type PagedBytes, PagedReader } from "../../base/paged-bytes.js";

export type SectionName =
  | ".debug_abbrev"
  | ".debug_addr"
  | ".debug_aranges"
  | ".debug_cu_index"
  | ".debug_frame"
  | ".debug_info"
  | ".debug_line"
  | ".debug_line_str"
  | ".debug_loc"
  | ".debug_loclists"
  | ".debug_ranges"
  | ".debug_rnglists"
  | ".debug_str"
  | ".debug_str_offsets"
  | ".debug_tu_index"
  | ".debug_types";

export interface DwarfSections {
  /** DWARF leaves this to the CPU that the file is for. */
  readonly longDouble?: FloatFormat;
  /** A section's contents, unpacked. A missing section is empty. */
  get(name: SectionName): Uint8Array;
  /** Defined for a section of which a part is much quicker to get than the whole. */
  paged?(name: SectionName): PagedBytes | undefined;
}

/** A reader that fetches no more of the section than it comes to. */
export function sectionReader(sections: DwarfSections, name: SectionName, offset: number): ByteReader {
  const pages = sections.paged?.(name);
  return pages ? new PagedReader(pages, offset) : new ByteReader(sections.get(name), offset);
}

/** A plain reader of a part of a section, which is all fetched first. */
export function partReader(sections: DwarfSections, name: SectionName, start: number, end: number): ByteReader {
  const pages = sections.paged?.(name);
  if (start < end) pages?.fill(start, end);
  return new ByteReader(pages?.bytes ?? sections.get(name), start, end);
}

/** What a unit needs from the file around it to follow references. */
export interface UnitContainer<Entry, Skeleton> {
  readonly sections: DwarfSections;
  /** The section that holds the units. */
  readonly sectionName: SectionName;
  readonly supplement: UnitContainer<Entry, Skeleton>;
  /** For a split file: the unit in the program that it completes. */
  readonly skeleton: Skeleton | undefined;
  dieAt(offset: number): Entry;
  typeWithSignature(signature: bigint): Entry;
}
