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
  /** A section's contents, unpacked. A missing section is empty. */
  get(name: SectionName): Uint8Array;
}

/** What a unit needs from the file around it to follow references. */
export interface UnitContainer<Entry, Skeleton> {
  readonly sections: DwarfSections;
  /** The section that holds the units. */
  readonly entries: Uint8Array;
  readonly supplement: UnitContainer<Entry, Skeleton>;
  /** For a split file: the unit in the program that it completes. */
  readonly skeleton: Skeleton | undefined;
  dieAt(offset: number): Entry;
  typeWithSignature(signature: bigint): Entry;
}
