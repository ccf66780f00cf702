import { setImmediate } from "node:timers/promises";
import { attempt, CancelledError } from "../../../base/errors.js";
import { lazy } from "../../../base/lazy.js";
import type { DwarfFile } from "../../../formats/dwarf/dwarf-file.js";
import type { Die } from "../../../formats/dwarf/entries.js";
import { Skimmer, type SkimResult, skimSections } from "../../../formats/dwarf/skimmer.js";
import { UnitTable } from "../../../formats/dwarf/unit-table.js";
import type { DebugSections } from "../debug-sections.js";
import { IndexJob, type SkimmedBatch } from "./index-job.js";
import { NameIndex } from "./name-index.js";
import type { NameQuery } from "./name-query.js";
import { indexBlocks, readIndex, type SectionIndex } from "./saved-index.js";

export const SLICE_MS = 25;
/** Short enough not to be felt in typing. */
const BACKGROUND_SLICE_MS = 10;

export interface IndexerHost {
  progress(fraction: number): void;
  /** Names what the index depends on besides its own file. */
  cacheContext(): string;
  /** An index of damaged data is not kept, so that the damage is reported at every start. */
  hasProblems(): boolean;
}

/**
 * Gets the index of one section of units from the cache, or builds it: at once, from the event loop for someone who
 * waits, or in the background. All three drive the same job, and cancelled work is kept for later.
 */
export class Indexer {
  private job: IndexJob | undefined;
  private built: SectionIndex | undefined;
  private result: SectionIndex | undefined;
  private readonly part: string;
  private isInSight = false;
  private isClosed = false;

  constructor(
    private readonly file: DwarfFile,
    private readonly sections: DebugSections,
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

  private readonly finish = (): void => void attempt(() => this.build());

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

  /**
   * The same entries as the whole index gives, in the same order, but each as soon as the section has been skimmed up
   * to it. So a lookup that wants only the first need not wait for the rest.
   */
  *entriesAsSkimmed(query: NameQuery): Iterable<Die> {
    let from = 0;
    try {
      for (let batch = this.awaitBatch(0); batch && !batch.result.hasUnresolved; batch = this.awaitBatch(from)) {
        from = batch.end;
        for (const { unit, offset } of query.matchesIn(batch.result))
          yield* attempt(() => [this.file.unitAt(unit).dieAt(offset)]) ?? [];
      }
    } finally {
      this.endProgress();
    }
    yield* this.index.names.entriesFor(query, from);
  }

  /** With `isEnough`, it goes only so far. */
  async prepare(signal?: AbortSignal, isEnough?: () => boolean): Promise<void> {
    while (!this.isClosed && !(this.atHand ?? this.advanceInSight(isEnough))) {
      if (isEnough?.()) return this.endProgress();
      await setImmediate();
      if (!signal?.aborted) continue;
      this.endProgress();
      throw new CancelledError();
    }
    this.result = this.isClosed ? undefined : this.atHand;
  }

  /** Shows no progress, as nobody is waiting, and does not keep the host program alive. */
  async buildInBackground(): Promise<void> {
    do await new Promise((resolve) => setTimeout(resolve).unref());
    while (!this.isClosed && !(this.atHand ?? this.advance(BACKGROUND_SLICE_MS)));
    this.result = this.built ?? this.result;
  }

  close(): void {
    this.isClosed = true;
    this.job?.close();
    this.sections.close();
  }

  /** Undefined if the index is complete, as the rows of its batches are then used up. */
  private awaitBatch(base: number): SkimmedBatch | undefined {
    const isThere = (): boolean => this.job?.batchAt(base) !== undefined;
    while (!this.atHand && !isThere()) this.advanceInSight(isThere);
    // A short run that has waited for most of the index would otherwise wait as long again at every start.
    if (this.job && base > this.file.size / 2) this.sections.cache?.beforeClosing(this.finish);
    return this.job?.batchAt(base);
  }

  private build(): SectionIndex {
    for (;;) {
      const index = this.built ?? this.advanceInSight();
      if (index) return index;
    }
  }

  /** One slice, for someone who is waiting. */
  private advanceInSight(isEnough?: () => boolean): SectionIndex | undefined {
    this.isInSight = true;
    const index = this.advance(SLICE_MS, isEnough);
    if (this.job) this.host.progress(Math.min(this.job.fraction, 0.99));
    return index;
  }

  private endProgress(): void {
    if (this.isInSight) this.host.progress(1);
    this.isInSight = false;
  }

  private advance(milliseconds: number, isEnough?: () => boolean): SectionIndex | undefined {
    const { host, file } = this;
    const results = this.runJob(milliseconds, isEnough);
    if (!results) return undefined;
    this.endProgress();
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

  private runJob(milliseconds: number, isEnough?: () => boolean): SkimResult[] | undefined {
    this.job ??= new IndexJob(this.file, this.sections);
    try {
      return this.job.advance(milliseconds, isEnough);
    } catch (error) {
      // It has lost a part of the section, and must never go on to give an index without that.
      this.job.close();
      this.job = undefined;
      this.endProgress();
      throw error;
    }
  }

  private reportProblems(results: readonly SkimResult[]): void {
    for (const problem of results.flatMap(({ problems }) => problems)) this.sections.report(problem);
  }
}
