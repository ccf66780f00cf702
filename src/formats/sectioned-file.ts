import type { ByteSource } from "../base/byte-source.js";

export interface FileSection {
  readonly name: string;
  /** Where its contents are in the file. */
  readonly offset: number;
  readonly size: number;
  /** ELF's `sh_type` and `sh_flags`. */
  readonly type?: number;
  readonly flags?: number;
}

/** A file with named sections, which is all that DWARF asks of what holds it. */
export interface SectionedFile {
  readonly source: ByteSource;
  readonly wordSize: 4 | 8;
  readonly machine: number;
  readonly buildId: string | undefined;
  readonly sections: readonly FileSection[];
  /** The named section, if its contents are in this file. */
  section(name: string): FileSection | undefined;
}
