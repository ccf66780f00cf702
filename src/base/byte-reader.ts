import { CorruptDataError } from "./errors.js";
import { decodeBytes } from "./text.js";

/** A little-endian cursor that refuses to read past its end. */
export class ByteReader {
  readonly end: number;

  constructor(
    readonly bytes: Uint8Array,
    public position = 0,
    end = bytes.length,
  ) {
    this.end = Math.min(end, bytes.length);
  }

  get atEnd(): boolean {
    return this.position >= this.end;
  }

  /** Moves over `count` bytes, and gives the position of the first. */
  skip(count: number): number {
    const start = this.position;
    if (!(count >= 0 && start >= 0 && start + count <= this.end)) {
      throw new CorruptDataError(`${count} bytes at offset 0x${start.toString(16)} lie past the end of the data`);
    }
    this.position = start + count;
    return start;
  }

  u8(): number {
    return this.bytes[this.skip(1)];
  }

  i8(): number {
    return (this.u8() << 24) >> 24;
  }

  u16(): number {
    const at = this.skip(2);
    return this.bytes[at] | (this.bytes[at + 1] << 8);
  }

  i16(): number {
    return (this.u16() << 16) >> 16;
  }

  i32(): number {
    const at = this.skip(4);
    const bytes = this.bytes;
    return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
  }

  u32(): number {
    return this.i32() >>> 0;
  }

  /** For offsets and link-time addresses, which stay below 2^53. Use `big` where every bit counts. */
  u64(): number {
    return this.u32() + this.u32() * 2 ** 32;
  }

  i64(): number {
    return this.u32() + this.i32() * 2 ** 32;
  }

  unsigned(size: number): number {
    if (size === 4) return this.u32();
    if (size === 8) return this.u64();
    let value = 0;
    for (let index = 0; index < size; index++) value += this.u8() * 2 ** (8 * index);
    return value;
  }

  big(size: number): bigint {
    return toBigInt(this.take(size));
  }

  uleb(): number {
    const first = this.u8();
    if (first < 0x80) return first;
    let value = first & 0x7f;
    for (let scale = 128; ; scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value;
    }
  }

  sleb(): number {
    const start = this.position;
    let value = 0;
    for (let scale = 1; scale < 2 ** 49; scale *= 128) {
      const byte = this.u8();
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return byte & 0x40 ? value - scale * 128 : value;
    }
    this.position = start;
    return Number(this.bigLeb(true));
  }

  bigLeb(signed: boolean): bigint {
    let value = 0n;
    for (let shift = 0; shift < 256; shift += 7) {
      const byte = this.u8();
      value |= BigInt(byte & 0x7f) << BigInt(shift);
      if (byte < 0x80) return signed ? BigInt.asIntN(shift + 7, value) : value;
    }
    throw new CorruptDataError(`the number before offset 0x${this.position.toString(16)} has no end`);
  }

  take(count: number): Uint8Array {
    const start = this.skip(count);
    return this.bytes.subarray(start, start + count);
  }

  /** Moves over a NUL-terminated string, and gives its position. */
  skipString(): number {
    let at = this.position;
    while (at < this.end && this.bytes[at] !== 0) at++;
    return this.skip(at + 1 - this.position);
  }

  string(): string {
    const start = this.skipString();
    return decodeBytes(this.bytes, start, this.position - 1);
  }
}

export function stringAt(table: Uint8Array, offset: number): string {
  return new ByteReader(table, offset).string();
}

/** The unsigned little-endian integer in `size` bytes. */
export function toBigInt(bytes: Uint8Array, at = 0, size = bytes.length - at): bigint {
  if (size === 4) return BigInt(word(bytes, at));
  if (size === 8) {
    const high = word(bytes, at + 4);
    // Addresses and most integers fit a double, which saves two bigint operations.
    if (high < 2 ** 21) return BigInt(high * 2 ** 32 + word(bytes, at));
    return (BigInt(high) << 32n) | BigInt(word(bytes, at));
  }
  let value = 0n;
  for (let index = size - 1; index >= 0; index--) value = (value << 8n) | BigInt(bytes[at + index]);
  return value;
}

function word(bytes: Uint8Array, at: number): number {
  return (bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24)) >>> 0;
}

/** The low `size` bytes of an integer, in two's complement. */
export function fromBigInt(value: bigint, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let rest = value;
  for (let index = 0; index < size; index++) {
    bytes[index] = Number(rest & 0xffn);
    rest >>= 8n;
  }
  return bytes;
}

/** Memory that workers can read. Unlike an ArrayBuffer, it does not bring on a collection by being large. */
export const sharedBytes = (length: number): Uint8Array => new Uint8Array(new SharedArrayBuffer(length));

/** Into shared memory, `set` may copy a byte at a time. `fill` is always a memcpy. */
export function copyBytes(from: Uint8Array, into: Uint8Array, at: number): void {
  if (from.length > 0) asBuffer(into).fill(from, at, at + from.length);
}

/** A Buffer over the same memory, for Node's native search and decoding. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
