// Builds the index of names once, at one go or in slices, whichever is asked for first.
import { win32 } from "node:path";
import { asPart, inSlices, type Work } from "../../base/slices.js";
import { NameIndex } from "./name-index.js";
import type { PdbProgram } from "./program.js";

export class Indexer {
  private readonly names: NameIndex;
  private readonly work: Work<void>;
  private isDone = false;

  constructor(private readonly program: PdbProgram) {
    this.names = new NameIndex(program);
    this.work = this.names.build();
  }

  get finished(): NameIndex | undefined {
    return this.isDone ? this.names : undefined;
  }

  get index(): NameIndex {
    while (!this.isDone) this.step();
    return this.names;
  }

  /** If it is cancelled, the next to ask goes on from there. `more` is other work that belongs to the same wait. */
  prepare(signal: AbortSignal | undefined, more: Work<void>): Promise<void> {
    const task = `Indexing ${win32.basename(this.program.path)}`;
    const progress = (fraction: number): void => this.program.environment.progress({ task, fraction });
    return inSlices(this.rest(more), { signal, progress });
  }

  private *rest(more: Work<void>): Work<void> {
    while (!this.isDone) yield this.step() / 2;
    yield* asPart(more, 0.5, 1);
  }

  private step(): number {
    const { done = false, value = 1 } = this.work.next();
    this.isDone = done;
    return value;
  }
}
