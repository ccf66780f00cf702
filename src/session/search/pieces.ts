// Reads memory for a search, a piece at a time, around what cannot be read and what need not be.
import { type Memory, PAGE_SIZE, readInto } from "../../base/memory.js";
import type { Range } from "../../base/ranges.js";
import { PIECE_BYTES, workspace } from "./kernels.js";

/** Memory that is searched. */
export interface Area extends Range {
  /** How far a match that starts here may reach, into the areas that follow without a gap. */
  readonly limit: number;
  /** Whether a page that was never touched holds zeros. */
  readonly isAnonymous: boolean;
}

/** A match may start at any address in the range, and all its bytes are then known. */
export interface Piece extends Range {
  /** From `start` on, in the workspace. Unset if they are all zeros. */
  readonly bytes?: Buffer;
}

/** After so many unreadable bytes in a row, an area whose last page is unreadable too is given up. */
const HOPELESS = 1 << 20;

export class PieceReader {
  /** How many bytes could not be read. */
  unreadable = 0;
  private readonly buffer = workspace();

  /** `overlap` is one less than the width of a match. */
  constructor(
    private readonly memory: Memory,
    private readonly overlap: number,
    private readonly pieceBytes = PIECE_BYTES,
  ) {}

  /** A piece may be empty, so that the caller gets its turn. */
  *read({ start, end, limit, isAnonymous }: Area): Iterable<Piece> {
    const { memory, overlap, pieceBytes } = this;
    // The last bytes before a touched page are read with it, for a match that lies across the border.
    const endOfZeros = (from: number): number => {
      const untouched = isAnonymous && from < end ? memory.untouchedUpTo?.(BigInt(from), BigInt(end)) : undefined;
      return Number(untouched ?? from) - overlap;
    };
    for (let at = start, failed = 0, zerosEnd = endOfZeros(start); at < end; ) {
      if (zerosEnd > at) {
        yield { start: at, end: zerosEnd };
        at = zerosEnd;
        zerosEnd = endOfZeros(at);
        continue;
      }
      const length = Math.min(pieceBytes - (at % pieceBytes), end - at);
      // Reading touches a page, so what follows is asked about before this piece's overlap reaches into it.
      const nextZerosEnd = endOfZeros(at + length);
      const count = this.fill(at, Math.min(length + overlap, limit - at));
      yield { start: at, end: at + Math.max(count - overlap, 0), bytes: this.buffer.subarray(0, count) };
      if (count >= length) {
        [at, failed, zerosEnd] = [at + length, 0, nextZerosEnd];
        continue;
      }
      const bad = at + count;
      failed = count > 0 ? 0 : failed;
      const isHopeless = failed >= HOPELESS && this.fill(end - 1, 1) === 0;
      at = isHopeless ? end : Math.min(bad - (bad % PAGE_SIZE) + PAGE_SIZE, end);
      failed += at - bad;
      this.unreadable += at - bad;
    }
  }

  private fill(address: number, length: number): number {
    return readInto(this.memory, BigInt(address), this.buffer.subarray(0, length));
  }
}
