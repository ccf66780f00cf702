import type { Stop } from "../stop.js";

/** Where the thread was. */
export interface CheckpointPlace {
  readonly pc: bigint;
  readonly function: string | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
}

/** @internal */
export interface CheckpointActions {
  restart(): Promise<Stop>;
  remove(): void;
}

/** A copy of a process, kept as it was at one stop. */
export class Checkpoint {
  readonly #actions: CheckpointActions;

  /** @internal */
  constructor(
    /** Counts from 1 in each run. */
    readonly id: number,
    /** That of the copy, which never runs. */
    readonly pid: number,
    readonly place: CheckpointPlace,
    /** What the process had that a restart does not bring back, each in a few words. */
    readonly losses: readonly string[],
    /** The descriptors of pipes, sockets and locked files, which stay open in the copy when the program closes them. */
    readonly heldOpen: readonly number[],
    actions: CheckpointActions,
  ) {
    this.#actions = actions;
  }

  /**
   * Ends the launched processes, and puts a new copy in their place, stopped where the checkpoint was made. It refuses
   * while that would end a process that was attached to.
   */
  async restart(): Promise<Stop> {
    return this.#actions.restart();
  }

  remove(): void {
    this.#actions.remove();
  }

  [Symbol.dispose](): void {
    this.remove();
  }
}
