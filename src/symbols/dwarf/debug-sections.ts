import { FileSource } from "../../base/byte-source.js";
import { attempt, CorruptDataError } from "../../base/errors.js";
import type { FloatFormat } from "../../base/floats.js";
import { cached } from "../../base/lazy.js";
import type { DwarfSections, SectionName } from "../../formats/dwarf/sections.js";
import { findStoredSection, readStored, type StoredSection, unpack } from "../../formats/elf/compression.js";
import { nativeZlib } from "../../formats/elf/native-zlib.js";
import type { SectionedFile } from "../../formats/sectioned-file.js";
import { findCpu } from "../../targets/elf-cpu.js";
import { CacheEntry } from "../cache/cache-entry.js";
import { containerIdentity, debugSections } from "../cache/container-identity.js";
import type { IndexCache } from "../cache/index-cache.js";
import { DeflatedSection } from "./sections/deflated-section.js";
import type { PagedSection } from "./sections/paged-section.js";
import { PlainSection } from "./sections/plain-section.js";
import { StreamedSection } from "./sections/streamed-section.js";
import { Survey } from "./sections/survey.js";

/** A section below this size is read whole, which takes under a millisecond. */
const PAGED_BYTES = 1 << 18;
/** Less debug information than this is indexed as quickly as a cache is read. */
const CACHED_BYTES = 1 << 18;
/** Less than this is inflated sooner than a thread is started. */
const SURVEYED_BYTES = 16 << 20;
/** In the order in which a first stop needs them. */
const SURVEYED: readonly SectionName[] = [
  ".debug_line",
  ".debug_rnglists",
  ".debug_ranges",
  ".debug_loclists",
  ".debug_loc",
];

/** The debug sections of a file, read and unpacked as far as they are used. A damaged one counts as missing. */
export class DebugSections implements DwarfSections {
  readonly cache: CacheEntry | undefined;
  readonly longDouble: FloatFormat | undefined;
  private survey: Survey | undefined;
  private readonly contents = new Map<SectionName, Uint8Array>();
  private readonly described = new Map<SectionName, StoredSection | undefined>();
  private readonly pages = new Map<SectionName, PagedSection | undefined>();

  constructor(
    readonly container: SectionedFile,
    readonly report: (problem: string) => void,
    indexCache?: IndexCache,
  ) {
    this.longDouble = findCpu(container)?.architecture.cTypes.longDouble;
    const isWorthCaching =
      indexCache && (attempt(() => findStoredSection(container, ".debug_info"))?.size ?? 0) >= CACHED_BYTES;
    if (isWorthCaching)
      this.cache = new CacheEntry(
        indexCache,
        containerIdentity(container, () => this.survey?.checksums),
      );
  }

  get(name: SectionName): Uint8Array {
    return this.contents.get(name) ?? this.load(name);
  }

  paged(name: SectionName): PagedSection | undefined {
    return this.contents.has(name) ? undefined : cached(this.pages, name, () => this.open(name));
  }

  stored(name: SectionName): StoredSection | undefined {
    return cached(this.described, name, () => this.guarded(() => findStoredSection(this.container, name)));
  }

  /** Has another core, if it has time, prepare the sections that indexing does not read. */
  startSurvey(): void {
    const { container } = this;
    const sections = SURVEYED.map((name) => this.paged(name)).filter((pages) => pages instanceof DeflatedSection);
    const isWorthIt = sections.reduce((total, { unsurveyed }) => total + unsurveyed, 0) >= SURVEYED_BYTES;
    if (isWorthIt && container.source instanceof FileSource)
      this.survey ??= new Survey(
        container.source.descriptor,
        sections,
        this.cache?.isOn ? debugSections(container) : undefined,
      );
  }

  close(): void {
    this.survey?.close();
  }

  /** Runs `work`; if a section proves damaged, reports that and gives undefined. */
  guarded<T>(work: () => T): T | undefined {
    try {
      return work();
    } catch (error) {
      if (!(error instanceof CorruptDataError)) throw error;
      this.report(error.message);
      return undefined;
    }
  }

  private open(name: SectionName): PagedSection | undefined {
    const { container, cache } = this;
    const section = this.stored(name);
    if (!section || section.size < PAGED_BYTES) return undefined;
    if (section.method === "none") return new PlainSection(section, container.source);
    const zlib = section.method === "zlib" ? nativeZlib() : undefined;
    return zlib
      ? new DeflatedSection(section, container.source, zlib, cache)
      : new StreamedSection(section, container, cache);
  }

  private load(name: SectionName): Uint8Array {
    const [section, pages] = [this.stored(name), this.paged(name)];
    const read = () => {
      pages?.fill(0, pages.bytes.length);
      return pages?.bytes ?? (section && unpack(section, readStored(this.container, section)));
    };
    const bytes = this.guarded(read) ?? new Uint8Array();
    this.contents.set(name, bytes);
    return bytes;
  }
}
