import { HaltpointError } from "../base/errors.js";
import type { Store } from "./store.js";

export interface Undoable {
  readonly label: string;
  /** An assignment cannot be taken back once the program has run: its place may be something else's by then. */
  readonly endsWithStop?: boolean;
  undo(): unknown;
  redo(): unknown;
}

const MAX_STEPS = 200;

export class UndoHistory {
  private done: Undoable[] = [];
  private undone: Undoable[] = [];

  constructor(private readonly store: Store) {}

  add(step: Undoable): void {
    this.done = [...this.done, step].slice(-MAX_STEPS);
    this.undone = [];
    this.publish();
  }

  async move(way: "undo" | "redo"): Promise<void> {
    const [from, to] = way === "undo" ? [this.done, this.undone] : [this.undone, this.done];
    const step = from.pop();
    if (!step) throw new HaltpointError(`There is nothing to ${way}.`);
    try {
      await step[way]();
      to.push(step);
    } finally {
      this.publish();
    }
  }

  forget(isGone: (step: Undoable) => boolean | undefined): void {
    if (![...this.done, ...this.undone].some(isGone)) return;
    [this.done, this.undone] = [this.done, this.undone].map((steps) => steps.filter((step) => !isGone(step)));
    this.publish();
  }

  private publish(): void {
    this.store.update({ history: { undo: this.done.at(-1)?.label, redo: this.undone.at(-1)?.label } });
  }
}
