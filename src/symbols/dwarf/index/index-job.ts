// Indexes one section of units, as a pipeline: the calling thread reads and inflates it, and workers skim the batches.
// It goes a slice at a time, so the same job can be run to its end by a synchronous lookup or be driven from the event
// loop. Whenever the workers are behind, or there are none, the calling thread skims too.
import type { DwarfFile } from "../../../formats/dwarf/dwarf-file.js";
import { Skimmer, type SkimResult, skimSections } from "../../../formats/dwarf/skimmer.js";
import type { DebugSections } from "../debug-sections.js";
import { SkimWorkers } from "./skim-workers.js";
import { type Batch, UnitBatches } from "./unit-batches.js";

/** Below this, the main thread has finished by the time that a worker has started and warmed up. */
export const PARALLEL_BYTES = 16 << 20;

/** What was found in one batch, and where that ends in the section. */
export interface SkimmedBatch {
  readonly result: SkimResult;
  readonly end: number;
}

export class IndexJob {
  private readonly size: number;
  private readonly workers: SkimWorkers | undefined;
  private readonly skimmer: Skimmer;
  private readonly batches: UnitBatches;
  private readonly results: SkimResult[] = [];
  private readonly skimmed = new Map<number, SkimmedBatch>();
  private unresolvedResults = 0;

  constructor(file: DwarfFile, sections: DebugSections) {
    this.size = sections.stored(file.sectionName)?.size ?? 0;
    this.workers = this.size >= PARALLEL_BYTES ? new SkimWorkers() : undefined;
    const needed = skimSections(file);
    this.workers?.setUp(needed);
    this.skimmer = new Skimmer(needed);
    if (this.workers?.count) sections.startSurvey();
    const pages = sections.paged(file.sectionName);
    const all = pages?.pieces(() => this.keepsEntries) ?? [sections.get(file.sectionName)];
    const pieces = all[Symbol.iterator]();
    this.batches = new UnitBatches(() => sections.guarded(() => pieces.next().value));
  }

  get fraction(): number {
    return this.batches.bytesRead / Math.max(this.size, 1);
  }

  /** The batch that starts at an offset, once it has been skimmed. */
  batchAt(base: number): SkimmedBatch | undefined {
    return this.skimmed.get(base);
  }

  /**
   * Works or waits for about this long, or until it has done enough for the caller. Once there is nothing left to do,
   * gives the results in the section's order.
   */
  advance(milliseconds: number, isEnough?: () => boolean): SkimResult[] | undefined {
    const { workers, batches } = this;
    const deadline = performance.now() + milliseconds;
    do {
      for (const { result, batch } of workers?.collect() ?? []) this.accept(result, batch);
      if (isEnough?.()) break;
      if (!batches.isDone) this.readOn();
      else if (workers && !workers.areIdle) workers.wait(milliseconds);
      else {
        this.close();
        return this.results.sort((a, b) => a.base - b.base);
      }
    } while (performance.now() < deadline);
    return undefined;
  }

  close(): void {
    this.workers?.close();
  }

  /**
   * After dwz or link-time optimisation, entries take their names from other units, so finishing the index reads all over
   * the section. It is then kept, so that it need not be inflated twice.
   */
  private get keepsEntries(): boolean {
    return this.size < PARALLEL_BYTES || 2 * this.unresolvedResults > this.results.length;
  }

  private readOn(): void {
    const batch = this.batches.advance();
    if (batch && this.workers?.haveRoom) this.workers.give(batch);
    else if (batch) this.accept(this.skimmer.skim(batch.bytes, batch.base), batch);
  }

  private accept(result: SkimResult, batch: Batch): void {
    this.results.push(result);
    if (batch.bytes.length > 0) this.skimmed.set(batch.base, { result, end: batch.base + batch.bytes.length });
    if (result.hasUnresolved) this.unresolvedResults++;
    this.batches.recycle(batch.bytes.buffer);
  }
}
