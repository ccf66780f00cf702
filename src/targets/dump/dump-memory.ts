import type { ByteSource } from "../../base/byte-source.js";
import { attempt } from "../../base/errors.js";
import { type Range, RangeMap } from "../../base/ranges.js";
import type { RawMemory } from "../page-cache.js";
import { refuseChange } from "./frozen.js";

/** Memory whose bytes are in a file. */
export interface Piece extends Range {
  readonly source: ByteSource;
  readonly offset: number;
}

/** Memory that is in no piece is missing, and is never read as zeros. */
export class DumpMemory implements RawMemory {
  private readonly dumped = new RangeMap<Piece>();
  private readonly filled = new RangeMap<Piece>();

  /** A piece that claims more than its file holds gives what there is. */
  add(piece: Piece): void {
    if (piece.end > piece.start) this.dumped.add(piece, piece);
  }

  /** For what the dump left out because a module's file has it. */
  fill(piece: Piece): void {
    if (piece.end > piece.start) this.filled.add(piece, piece);
  }

  read(address: bigint, into: Uint8Array, length: number): number {
    let done = 0;
    while (done < length) {
      const at = Number(address) + done;
      const count =
        this.readPiece(this.dumped.get(at), at, into, done, length) ||
        this.readPiece(this.filled.get(at), at, into, done, length);
      if (count === 0) break;
      done += count;
    }
    return done;
  }

  write(): number {
    return refuseChange();
  }

  private readPiece(piece: Piece | undefined, at: number, into: Uint8Array, done: number, length: number): number {
    if (!piece) return 0;
    const offset = piece.offset + at - piece.start;
    const count = Math.min(length - done, piece.end - at, piece.source.size - offset);
    const read = (): number => {
      piece.source.read(offset, into.subarray(done, done + count));
      return count;
    };
    return count > 0 ? (attempt(read) ?? 0) : 0;
  }
}
