import { CorruptDataError } from "../../base/errors.js";
import type { DwarfSections, SectionName } from "../../formats/dwarf/sections.js";
import { findStoredSection, readStored, type StoredSection, unpack } from "../../formats/elf/compression.js";
import type { ElfFile } from "../../formats/elf/elf-file.js";

/** The debug sections of an ELF file, each read and unpacked on first use. A damaged one counts as missing. */
export class ElfSections implements DwarfSections {
  private readonly contents = new Map<SectionName, Uint8Array>();

  constructor(
    readonly elf: ElfFile,
    readonly report: (problem: string) => void,
  ) {}

  get(name: SectionName): Uint8Array {
    return this.contents.get(name) ?? this.load(name, false);
  }

  /** The section in memory that workers can read. */
  share(name: SectionName): Uint8Array {
    const bytes = this.contents.get(name) ?? this.load(name, true);
    if (bytes.buffer instanceof SharedArrayBuffer) return bytes;
    const shared = new Uint8Array(new SharedArrayBuffer(bytes.length));
    shared.set(bytes);
    this.contents.set(name, shared);
    return shared;
  }

  isLoaded(name: SectionName): boolean {
    return this.contents.has(name);
  }

  /** Takes over contents that were unpacked elsewhere. */
  provide(name: SectionName, bytes: Uint8Array): void {
    this.contents.set(name, bytes);
  }

  stored(name: SectionName): StoredSection | undefined {
    return this.guarded(() => findStoredSection(this.elf, name));
  }

  private load(name: SectionName, shared: boolean): Uint8Array {
    const section = this.stored(name);
    const read = () => section && unpack(section, readStored(this.elf, section, shared && section.method === "none"));
    const bytes = this.guarded(read) ?? new Uint8Array();
    this.contents.set(name, bytes);
    return bytes;
  }

  private guarded<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.report(error.message);
      return undefined;
    }
  }
}
