/** A count, in memory that we share with the process, of the hits that its probes may let pass without telling us. */
export class Allowance {
  private left = 0;
  private onUsed: ((hits: number) => void) | undefined;

  /** Probes take from the cell atomically, and leave it below zero once it has run out. */
  constructor(
    readonly address: bigint,
    private readonly cell: BigInt64Array,
  ) {}

  grant(hits: number, onUsed: (hits: number) => void): void {
    this.revoke();
    [this.left, this.onUsed] = [hits, onUsed];
    Atomics.store(this.cell, 0, BigInt(hits));
  }

  /** Reports what has been used since it was last asked. */
  collect(): void {
    if (this.left > 0) this.noteLeft(Atomics.load(this.cell, 0));
  }

  /** After this the cell is not touched until the next grant, so its memory may go. */
  revoke(): void {
    if (this.left > 0) this.noteLeft(Atomics.exchange(this.cell, 0, 0n));
    this.left = 0;
  }

  private noteLeft(found: bigint): void {
    // The program can write there too, by mistake.
    const left = Math.min(Math.max(Number(found), 0), this.left);
    const used = this.left - left;
    this.left = left;
    this.onUsed?.(used);
  }
}

/** Whoever counts the hits. */
export interface HitCounter {
  /** A thread has just passed, and nothing speaks against more passing unseen. */
  lend(allowance: Allowance): void;
}
