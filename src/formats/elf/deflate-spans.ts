// Inflates a zlib section a span at a time. A deflate block can be decoded on its own given the 32 KB of output before
// it, so a restart point at a block's first bit makes all that precedes it unnecessary.
import type { ByteSource } from "../../base/byte-source.js";
import { type StoredSection, unpackError } from "./compression.js";
import type { NativeZlib } from "./native-zlib.js";

export interface RestartPoint {
  /** In the stored bytes. */
  readonly bit: number;
  /** In the inflated bytes. */
  readonly offset: number;
  /** The Adler-32 of all the output before it. */
  readonly checksum: number;
}

export const WINDOW_SIZE = 1 << 15;
/** After zlib's header of two bytes. */
export const FIRST_POINT: RestartPoint = { bit: 16, offset: 0, checksum: 1 };

const TRAILER_SIZE = 4;
const INPUT_SIZE = 1 << 16;

// One span is inflated at a time, so all sections share these.
let inputBuffer = new Uint8Array();
let outputBuffer = new Uint8Array();

export class SpanInflater {
  constructor(
    private readonly zlib: NativeZlib,
    private readonly source: Pick<ByteSource, "read">,
    private readonly section: StoredSection,
  ) {}

  /**
   * Inflates at least `length` bytes from a point, and on to the end of that block. The bytes are valid until the next
   * call. At the end of the section they are checked against its checksum, and `next.offset` is its size.
   */
  inflate(from: RestartPoint, window: Uint8Array, length: number): { bytes: Uint8Array; next: RestartPoint } {
    const { zlib, section } = this;
    let position = Math.ceil(from.bit / 8);
    const bitCount = position * 8 - from.bit;
    zlib.restart(window, bitCount, bitCount > 0 ? this.read(position - 1, 1)[0] >> (8 - bitCount) : 0);
    let input: Uint8Array = new Uint8Array();
    for (let filled = 0; ; ) {
      if (input.length === 0) input = this.read(position, INPUT_SIZE);
      reserveOutput(Math.max(filled, length) + WINDOW_SIZE, filled);
      const isEnough = filled >= length;
      const step = zlib.inflate(input, outputBuffer.subarray(filled, isEnough ? undefined : length), isEnough);
      input = input.subarray(step.consumed);
      position += step.consumed;
      filled += step.produced;
      const offset = from.offset + filled;
      if (step.state === "invalid") throw unpackError(section, "its data is invalid");
      if (offset > section.size || (step.state === "end" && offset < section.size))
        throw unpackError(section, "its size is wrong");
      if (step.state === "end" || (step.state === "boundary" && offset < section.size)) {
        const bytes = outputBuffer.subarray(0, filled);
        const checksum = zlib.adler32(from.checksum, bytes);
        if (step.state === "end") this.checkTrailer(position, checksum);
        return { bytes, next: { bit: position * 8 - step.spareBits, offset, checksum } };
      }
      if (position >= section.storedSize) throw unpackError(section, "it ends too soon");
    }
  }

  private checkTrailer(position: number, checksum: number): void {
    const trailer = Buffer.from(this.read(position, TRAILER_SIZE));
    if (trailer.length < TRAILER_SIZE || trailer.readUInt32BE() !== checksum)
      throw unpackError(this.section, "its checksum is wrong");
  }

  private read(position: number, length: number): Uint8Array {
    if (inputBuffer.length === 0) inputBuffer = new Uint8Array(INPUT_SIZE);
    const bytes = inputBuffer.subarray(0, Math.max(Math.min(length, this.section.storedSize - position), 0));
    this.source.read(this.section.offset + position, bytes);
    return bytes;
  }
}

function reserveOutput(size: number, used: number): void {
  if (outputBuffer.length >= size) return;
  const larger = new Uint8Array(2 * size);
  larger.set(outputBuffer.subarray(0, used));
  outputBuffer = larger;
}
