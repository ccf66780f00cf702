import { setImmediate } from "node:timers/promises";
import { CancelledError } from "../../../base/errors.js";
import { lazy } from "../../../base/lazy.js";
import type { DwarfFile } from "../../../formats/dwarf/dwarf-file.js";
import { Skimmer, type SkimResult, skimSections } from "../../../formats/dwarf/skimmer.js";
import { UnitTable } from "../../../formats/dwarf/unit-table.js";
import type { ElfSections } from "../elf-sections.js";
import { IndexJob } from "./index-job.js";
import { NameIndex } from "./name-index.js";
import { indexBlocks, readIndex, type SectionIndex } from "./saved-index.js";

export const SLICE_MS = 25;

export interface IndexerHost {
  progress(fraction: number): void;
  /** Names what the index depends on besides its own file. */
  cacheContext(): string;
  /** An index of damaged data is not kept, so that the damage is reported at every start. */
  hasProblems(): boolean;
}

/**
 * Gets the index of one section of units from the cache, or builds it, at once or from the event loop. Cancelled work
 * is kept for later.
 */
export class Indexer {
  private job: IndexJob | undefined;
  private built: SectionIndex | undefined;
  private result: SectionIndex | undefined;
  private readonly part: string;

  constructor(
    private readonly file: DwarfFile,
    private readonly sections: ElfSections,
    private readonly host: IndexerHost,
  ) {
    this.part = file.holdsTypeUnits ? "type-names" : "names";
  }

  private readonly saved = lazy(() => {
    const part = this.sections.cache?.read(this.part, () => this.host.cacheContext());
    const index = part && readIndex(part, this.file, () => this.build().names);
    if (index) this.file.unitTable = index.units;
    return index;
  });

  /** The index, if something has needed it. */
  get finished(): NameIndex | undefined {
    return this.result?.names;
  }

  /** The index, if it can be had without building it. */
  get atHand(): SectionIndex | undefined {
    return this.built ?? this.saved();
  }

  get index(): SectionIndex {
    this.result = this.atHand ?? this.build();
    return this.result;
  }

  /** An index of some of the units, built on this thread. */
  indexUnits(offsets: readonly number[]): NameIndex {
    const skimmer = new Skimmer(skimSections(this.file));
    const results = offsets.map((offset) => skimmer.skim(this.file.unitBytes(offset), offset));
    this.reportProblems(results);
    return NameIndex.of(this.file, results);
  }

  async prepare(signal?: AbortSignal): Promise<void> {
    while (!(this.atHand ?? this.advance())) {
      await setImmediate();
      if (!signal?.aborted) continue;
      this.host.progress(1);
      throw new CancelledError();
    }
    this.result = this.atHand;
  }

  close(): void {
    this.job?.close();
    this.sections.close();
  }

  private build(): SectionIndex {
    for (;;) {
      const index = this.built ?? this.advance();
      if (index) return index;
    }
  }

  private advance(): SectionIndex | undefined {
    const { host, file } = this;
    const results = this.runJob();
    host.progress(results ? 1 : Math.min(this.job?.fraction ?? 0, 0.99));
    if (!results) return undefined;
    this.job = undefined;
    this.reportProblems(results);
    const heads = Buffer.concat(results.map((result) => result.heads));
    const units = new UnitTable(Uint32Array.from(results.flatMap((result) => result.units)), heads);
    file.unitTable = units;
    const built = { names: NameIndex.of(file, results), units };
    this.built = built;
    if (!host.hasProblems())
      this.sections.cache?.offer(
        this.part,
        () => indexBlocks(built),
        () => host.cacheContext(),
      );
    return built;
  }

  private runJob(): SkimResult[] | undefined {
    this.job ??= new IndexJob(this.file, this.sections);
    try {
      return this.job.advance(SLICE_MS);
    } catch (error) {
      // It has lost a part of the section, and must never go on to give an index without that.
      this.job.close();
      this.job = undefined;
      this.host.progress(1);
      throw error;
    }
  }

  private reportProblems(results: readonly SkimResult[]): void {
    for (const problem of results.flatMap(({ problems }) => problems)) this.sections.report(problem);
  }
}
