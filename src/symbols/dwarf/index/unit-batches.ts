import { ByteReader, copyBytes, sharedBytes } from "../../../base/byte-reader.js";

/** Whole units that follow one another, in memory that workers can read. */
export interface Batch {
  readonly bytes: Uint8Array;
  /** Where they start in their section. */
  readonly base: number;
}

const LONGEST_LENGTH_FIELD = 12;
const BATCH_SIZE = 1 << 20;
const BUFFER_SIZE = 3 << 20;

/** Cuts a section into batches as its bytes arrive. The buffers are used again, so it is never all in memory. */
export class UnitBatches {
  private readonly spare: ArrayBufferLike[] = [];
  private buffer: Uint8Array = sharedBytes(BUFFER_SIZE);
  private filled = 0;
  /** How much of the buffer is whole units. */
  private whole = 0;
  private base = 0;
  isDone = false;

  /** `nextPiece` gives undefined at the end, or where the section is damaged. */
  constructor(private readonly nextPiece: () => Uint8Array | undefined) {}

  get bytesRead(): number {
    return this.base + this.filled;
  }

  /** Reads one more piece, and gives a batch if that completes one. */
  advance(): Batch | undefined {
    const piece = this.nextPiece();
    this.isDone = piece === undefined;
    // A unit whose length is wrong takes the rest of the section with it; whoever skims it reports that.
    if (!piece) return this.cut(this.filled);
    this.append(piece);
    for (let end = this.endOfNextUnit(); end <= this.filled; end = this.endOfNextUnit()) this.whole = end;
    return this.whole >= BATCH_SIZE ? this.cut(this.whole) : undefined;
  }

  recycle(buffer: ArrayBufferLike): void {
    this.spare.push(buffer);
  }

  private endOfNextUnit(): number {
    const reader = new ByteReader(this.buffer, this.whole, this.filled);
    if (this.filled - this.whole < LONGEST_LENGTH_FIELD) return Number.POSITIVE_INFINITY;
    const short = reader.u32();
    return (short === 0xffffffff ? reader.u64() : short) + reader.position;
  }

  private append(piece: Uint8Array): void {
    if (this.filled + piece.length > this.buffer.length) {
      const larger = sharedBytes(Math.min(2 * (this.filled + piece.length), 2 ** 32 - 1));
      copyBytes(this.buffer.subarray(0, this.filled), larger, 0);
      this.buffer = larger;
    }
    copyBytes(piece, this.buffer, this.filled);
    this.filled += piece.length;
  }

  private cut(length: number): Batch {
    const batch = { bytes: this.buffer.subarray(0, length), base: this.base };
    const rest = this.buffer.subarray(length, this.filled);
    this.buffer = new Uint8Array(this.spare.pop() ?? new SharedArrayBuffer(BUFFER_SIZE));
    this.base += length;
    this.filled = 0;
    this.whole = 0;
    this.append(rest);
    return batch;
  }
}
