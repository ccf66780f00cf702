// Where a value's bits are: in memory, in a register, in hand, nowhere, or some in each. Offsets and sizes are in
// bits, so that a bit field or a member is available or absent on its own.
import { fromBigInt, toBigInt } from "../base/byte-reader.js";
import { AbsentValueError, HaltpointError } from "../base/errors.js";
import { type Memory, readBytes } from "../base/memory.js";
import type { FrameContext, Location, Place } from "../symbols/location.js";

/** Where a pointer that the compiler removed would have pointed. */
export interface SyntheticTarget {
  readonly home: Home;
  readonly byteOffset: number;
}

export interface Home {
  /** Of bit 0, if the value is in memory. */
  readonly address?: bigint;
  /** For a copy: where it was taken from. */
  readonly source?: Home;
  /** The bits, starting at the lowest of the first byte. The caller must not change them. */
  read(offset: number, size: number): Uint8Array;
  write(offset: number, size: number, bits: Uint8Array): void;
  /** A home that keeps what these bits hold now. Writes still go through to this one. */
  capture(offset: number, size: number): Home;
  syntheticAt?(offset: number): SyntheticTarget | undefined;
}

const isAligned = (offset: number, size: number): boolean => offset % 8 === 0 && size % 8 === 0;
const firstByte = (offset: number): number => Math.floor(offset / 8);
const byteSpan = (offset: number, size: number): number => Math.ceil(((offset % 8) + size) / 8);

/** Takes bits out of the bytes that span them. */
function extract(span: Uint8Array, offset: number, size: number): Uint8Array {
  if (isAligned(offset, size)) return span;
  return fromBigInt(BigInt.asUintN(size, toBigInt(span) >> BigInt(offset % 8)), Math.ceil(size / 8));
}

/** Puts bits into a copy of the bytes that span them, leaving their neighbours alone. */
function inserted(span: Uint8Array, offset: number, size: number, bits: Uint8Array): Uint8Array {
  const shift = BigInt(offset % 8);
  const mask = ((1n << BigInt(size)) - 1n) << shift;
  return fromBigInt((toBigInt(span) & ~mask) | ((toBigInt(bits) << shift) & mask), span.length);
}

function overwrite(bytes: Uint8Array, offset: number, size: number, bits: Uint8Array): void {
  const span = bytes.subarray(firstByte(offset), firstByte(offset) + byteSpan(offset, size));
  span.set(isAligned(offset, size) ? bits.subarray(0, span.length) : inserted(span, offset, size, bits));
}

function slice(bytes: Uint8Array, offset: number, size: number): Uint8Array {
  if (offset === 0 && size === 8 * bytes.length) return bytes;
  if (offset < 0 || offset + size > 8 * bytes.length) throw new AbsentValueError("optimized out");
  return extract(bytes.subarray(firstByte(offset), firstByte(offset) + byteSpan(offset, size)), offset, size);
}

export class MemoryHome implements Home {
  constructor(
    private readonly memory: Memory,
    readonly address: bigint,
  ) {}

  read(offset: number, size: number): Uint8Array {
    return extract(readBytes(this.memory, this.at(offset), byteSpan(offset, size)), offset, size);
  }

  write(offset: number, size: number, bits: Uint8Array): void {
    const surrounded = () =>
      inserted(readBytes(this.memory, this.at(offset), byteSpan(offset, size)), offset, size, bits);
    this.memory.write(this.at(offset), isAligned(offset, size) ? bits : surrounded());
  }

  capture(offset: number, size: number): Home {
    return new CapturedHome(
      this,
      firstByte(offset),
      this.memory.readAvailable(this.at(offset), byteSpan(offset, size)),
    );
  }

  private at(offset: number): bigint {
    return offset === 0 ? this.address : BigInt.asUintN(64, this.address + BigInt(firstByte(offset)));
  }
}

class CapturedHome implements Home {
  readonly address: bigint | undefined;

  constructor(
    readonly source: Home,
    private readonly start: number,
    private bytes: Uint8Array,
  ) {
    this.address = source.address;
  }

  read(offset: number, size: number): Uint8Array {
    return this.holds(offset, size) ? slice(this.bytes, offset - 8 * this.start, size) : this.source.read(offset, size);
  }

  write(offset: number, size: number, bits: Uint8Array): void {
    this.source.write(offset, size, bits);
    if (!this.holds(offset, size)) return;
    this.bytes = Uint8Array.from(this.bytes);
    overwrite(this.bytes, offset - 8 * this.start, size, bits);
  }

  capture(offset: number, size: number): Home {
    return this.holds(offset, size) ? this : this.source.capture(offset, size);
  }

  private holds(offset: number, size: number): boolean {
    return offset >= 8 * this.start && offset + size <= 8 * (this.start + this.bytes.length);
  }
}

export class RegisterHome implements Home {
  constructor(
    private readonly frame: FrameContext,
    private readonly register: number,
  ) {}

  read(offset: number, size: number): Uint8Array {
    const bytes = this.frame.registerBytes(this.register);
    // A long double fills 16 bytes of memory, of which its register has only the 10 that matter.
    const isPadded = bytes.length === 10 && offset + size <= 128;
    return slice(isPadded ? Buffer.concat([bytes], 16) : bytes, offset, size);
  }

  write(offset: number, size: number, bits: Uint8Array): void {
    const bytes = Uint8Array.from(this.frame.registerBytes(this.register));
    overwrite(bytes, offset, Math.min(size, 8 * bytes.length - offset), bits);
    this.frame.writeRegister(this.register, bytes);
  }

  capture(): Home {
    try {
      const bytes = this.frame.registerBytes(this.register);
      return new CapturedHome(this, 0, bytes.length === 10 ? Buffer.concat([bytes], 16) : bytes);
    } catch (error) {
      if (error instanceof AbsentValueError) return new AbsentHome(error);
      throw error;
    }
  }
}

export class BytesHome implements Home {
  constructor(
    private readonly bytes: Uint8Array,
    private readonly isWritable = false,
  ) {}

  read(offset: number, size: number): Uint8Array {
    return slice(this.bytes, offset, size);
  }

  write(offset: number, size: number, bits: Uint8Array): void {
    if (!this.isWritable) throw new HaltpointError("That value cannot be changed: it is computed, and stored nowhere.");
    overwrite(this.bytes, offset, size, bits);
  }

  capture(): Home {
    return this;
  }
}

export class AbsentHome implements Home {
  constructor(
    private readonly error: HaltpointError,
    private readonly synthetic?: () => SyntheticTarget,
  ) {}

  read(): Uint8Array {
    throw this.error;
  }

  write(): void {
    throw this.error;
  }

  capture(): Home {
    return this;
  }

  syntheticAt(): SyntheticTarget | undefined {
    return this.synthetic?.();
  }
}

interface Part {
  readonly home: Home;
  /** Where it starts in the whole, and in its own home. */
  readonly start: number;
  readonly inner: number;
  readonly size: number;
}

export class PiecesHome implements Home {
  private readonly parts: Part[] = [];

  constructor(pieces: readonly { home: Home; inner: number; size: number }[]) {
    let start = 0;
    for (const piece of pieces) {
      this.parts.push({ ...piece, start });
      start += piece.size;
    }
  }

  read(offset: number, size: number): Uint8Array {
    const result = new Uint8Array(Math.ceil(size / 8));
    for (const { home, start, inner, size: count } of this.overlapping(offset, size)) {
      overwrite(result, start, count, home.read(inner, count));
    }
    return result;
  }

  write(offset: number, size: number, bits: Uint8Array): void {
    const parts = this.overlapping(offset, size);
    // Check every piece first, so that a value is never half written.
    for (const { home, inner, size: count } of parts) home.write(inner, count, home.read(inner, count));
    for (const { home, start, inner, size: count } of parts) home.write(inner, count, slice(bits, start, count));
  }

  capture(): Home {
    return new PiecesHome(this.parts.map((part) => ({ ...part, home: part.home.capture(part.inner, part.size) })));
  }

  syntheticAt(offset: number): SyntheticTarget | undefined {
    return this.parts.find((part) => part.start === offset)?.home.syntheticAt?.(0);
  }

  /** The parts cut to a range, with `start` relative to it. */
  private overlapping(offset: number, size: number): Part[] {
    const last = this.parts.at(-1);
    if (!last || offset < 0 || offset + size > last.start + last.size) throw new AbsentValueError("optimized out");
    return this.parts.flatMap((part) => {
      const from = Math.max(part.start, offset);
      const to = Math.min(part.start + part.size, offset + size);
      return from < to
        ? [{ home: part.home, start: from - offset, inner: part.inner + from - part.start, size: to - from }]
        : [];
    });
  }
}

const SYNTHETIC = new AbsentValueError(
  "optimized out",
  "the pointer itself is gone, though what it points to can be shown",
);

export function homeAt(location: Location, frame: FrameContext): Home {
  if (location.kind !== "pieces") return homeOfPlace(location, frame);
  return new PiecesHome(
    location.pieces.map(({ place, bitOffset, bitSize }) => ({
      home: homeOfPlace(place, frame),
      inner: bitOffset,
      size: bitSize,
    })),
  );
}

function homeOfPlace(place: Place, frame: FrameContext): Home {
  switch (place.kind) {
    case "memory":
      return new MemoryHome(frame.memory, place.address);
    case "register":
      return new RegisterHome(frame, place.register);
    case "bytes":
      return new BytesHome(place.bytes);
    case "absent":
      return new AbsentHome(place.error);
    case "synthetic-pointer":
      return new AbsentHome(SYNTHETIC, () => ({ home: homeAt(place.target(), frame), byteOffset: place.byteOffset }));
  }
}
