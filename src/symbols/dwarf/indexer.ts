import { setImmediate } from "node:timers/promises";
import { CancelledError } from "../../base/errors.js";
import type { DwarfFile } from "../../formats/dwarf/dwarf-file.js";
import { Skimmer, type SkimResult } from "../../formats/dwarf/skimmer.js";
import type { ElfSections } from "./elf-sections.js";
import { IndexJob, skimSections } from "./index-job.js";
import { NameIndex } from "./name-index.js";

const SLICE_MS = 25;

/** Builds the name index of one section of units, at once or from the event loop. Cancelled work is kept for later. */
export class Indexer {
  private job: IndexJob | undefined;
  private result: NameIndex | undefined;

  constructor(
    private readonly file: DwarfFile,
    private readonly sections: ElfSections,
    private readonly onProgress: (fraction: number) => void,
  ) {}

  /** The index, if it has been built. */
  get finished(): NameIndex | undefined {
    return this.result;
  }

  get index(): NameIndex {
    for (;;) {
      const index = this.advance();
      if (index) return index;
    }
  }

  /** An index of some of the units, built on this thread. */
  indexUnits(offsets: readonly number[]): NameIndex {
    const skimmer = new Skimmer(
      skimSections(this.file.entries, (name) => this.sections.get(name), this.file.holdsTypeUnits),
    );
    for (const offset of offsets) skimmer.skim(offset);
    return this.assemble([skimmer.finish()]);
  }

  async prepare(signal?: AbortSignal): Promise<void> {
    while (!this.advance()) {
      await setImmediate();
      if (!signal?.aborted) continue;
      this.onProgress(1);
      throw new CancelledError();
    }
  }

  close(): void {
    this.job?.abandon();
  }

  private advance(): NameIndex | undefined {
    if (this.result) return this.result;
    this.job ??= new IndexJob(this.sections, this.file.holdsTypeUnits);
    const results = this.job.advance(SLICE_MS);
    if (!results) {
      this.onProgress(Math.min(this.job.fraction, 0.99));
      return undefined;
    }
    this.job = undefined;
    this.onProgress(1);
    this.result = this.assemble(results);
    return this.result;
  }

  private assemble(results: readonly SkimResult[]): NameIndex {
    for (const problem of results.flatMap(({ problems }) => problems)) this.sections.report(problem);
    return new NameIndex(this.file, results);
  }
}
