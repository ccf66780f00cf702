// Finds where something lies in the workspace, about as fast as that can be filled.
import type { Runs } from "./candidates.js";
import { ALL_LANES, ANCHORS, kernels, lanesFor } from "./kernels.js";

/** From an aligned offset to the first, which may not be aligned, at which there may be a match. */
type Skip = (at: number) => number;

/** What is looked for. */
export interface Matcher {
  readonly width: number;
  /** Set if every match holds exactly these bytes. */
  readonly exact?: Buffer;
  readonly matchesAll?: boolean;
  matchesAt(bytes: Buffer, at: number): boolean;
  skipper?(bytes: Buffer, from: number, end: number, align: number): Skip | undefined;
}

/** Fewer offsets than this are not worth a kernel. */
const FEW = 64;
/** After so many matches in a row, the run is likely to be long. */
const LONG_RUN = 4;
const SAMPLES = 128;

/**
 * Adds the matches that start at `from`, or a multiple of `align` after it, and before `end`. The bytes are the start of
 * the workspace.
 */
export function scan(matcher: Matcher, bytes: Buffer, from: number, end: number, align: number, runs: Runs): void {
  if (matcher.matchesAll) {
    if (end > from) runs.add(from, Math.ceil((end - from) / align));
    return;
  }
  const skip = end - from > FEW * align ? matcher.skipper?.(bytes, from, end, align) : undefined;
  for (let at = from; at < end; at += align) {
    if (skip) at += Math.ceil((skip(at) - at) / align) * align;
    if (at >= end || !matcher.matchesAt(bytes, at)) continue;
    const start = at;
    at += align;
    for (let found = 1; at < end && matcher.matchesAt(bytes, at); at += align)
      if (++found % LONG_RUN === 0)
        at += align * repeatsOf(at, Math.ceil((end - at) / align) - 1, align, matcher.width);
    runs.add(start, (at - start) / align);
  }
}

/** How many of the `most` places that follow the one at an offset in the workspace hold, in a row, what it does. */
export function repeatsOf(at: number, most: number, align: number, width: number): number {
  if (most <= 0) return 0;
  const same = kernels().nextChange(at, at + (most - 1) * align + width, ALL_LANES, align) - at;
  return same < width ? 0 : Math.min(Math.floor((same - width) / align) + 1, most);
}

/** Bytes, of which only the bits in a mask count. */
export class BytePattern implements Matcher {
  readonly width: number;
  readonly exact: Buffer | undefined;
  readonly bytes: Buffer;
  /** The offsets from which anchors are chosen. */
  private readonly telling: readonly number[];

  constructor(
    bytes: Uint8Array,
    readonly mask: Uint8Array = new Uint8Array(bytes.length).fill(0xff),
  ) {
    this.width = bytes.length;
    this.bytes = Buffer.from(bytes.map((byte, at) => byte & mask[at]));
    this.exact = mask.every((bits) => bits === 0xff) ? this.bytes : undefined;
    const counted = [...mask.keys()].filter((at) => mask[at] !== 0);
    // The ends come first, as neighbours in text go together. Of a long pattern, one of each byte is enough.
    const distinct = new Map(counted.map((at) => [this.bytes[at], at])).values();
    this.telling = [...new Set([counted[0], ...counted.slice(-1), ...counted.slice(0, 16), ...distinct])];
  }

  matchesAt(bytes: Buffer, at: number): boolean {
    const { bytes: wanted, mask, width } = this;
    for (let offset = 0; offset < width; offset++)
      if ((bytes[at + offset] & mask[offset]) !== wanted[offset]) return false;
    return true;
  }

  skipper(bytes: Buffer, from: number, end: number, align: number): Skip {
    const anchors = this.telling.length > ANCHORS ? this.rarestIn(bytes, from, end) : this.telling;
    const [a, b = a, c = a, d = a] = anchors;
    const [{ nextBytes }, lanes] = [kernels(), lanesFor(align)];
    const { mask: m, bytes: v } = this;
    return (at) => nextBytes(at, end, lanes, a, m[a], v[a], b, m[b], v[b], c, m[c], v[c], d, m[d], v[d]);
  }

  /** Which bytes are best looked for depends on the memory: 1 is rare among zeros, and common among flags. */
  private rarestIn(bytes: Buffer, from: number, end: number): number[] {
    const seen = new Uint8Array(256);
    const step = (end - from) / SAMPLES;
    // The second term keeps the samples from falling on the same byte of each element of an array.
    for (let sample = 0; sample < SAMPLES; sample++)
      seen[bytes[from + Math.floor((sample + ((sample * 0.618) % 1)) * step)]]++;
    const frequency = (offset: number): number => (this.mask[offset] === 0xff ? seen[this.bytes[offset]] : SAMPLES / 4);
    return this.telling.toSorted((a, b) => frequency(a) - frequency(b));
  }
}

/** A float or a double from one bound to another. */
export class FloatRange implements Matcher {
  constructor(
    readonly width: 4 | 8,
    private readonly low: number,
    private readonly high: number,
  ) {}

  matchesAt(bytes: Buffer, at: number): boolean {
    const value = this.width === 4 ? bytes.readFloatLE(at) : bytes.readDoubleLE(at);
    return value >= this.low && value <= this.high;
  }

  skipper(_bytes: Buffer, _from: number, end: number, align: number): Skip | undefined {
    const { width, low, high } = this;
    const next = width === 4 ? kernels().nextFloat : kernels().nextDouble;
    return align % width === 0 ? (at) => next(at, end, lanesFor(align), low, high) : undefined;
  }
}

/** For a value that is not known. */
export const anything = (width: number): Matcher => ({ width, matchesAll: true, matchesAt: () => true });
