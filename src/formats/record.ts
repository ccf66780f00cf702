/** An unsigned little-endian integer at an offset, or bytes there. */
export type Field =
  readonly [offset: number, size: 1 | 2 | 4 | 8, value: number | bigint] | readonly [offset: number, bytes: Uint8Array];

/** Encodes a structure of a fixed size. What no field covers is zero. */
export function record(size: number, ...fields: readonly Field[]): Buffer {
  const bytes = Buffer.alloc(size);
  for (const field of fields) {
    if (field.length === 2) bytes.set(field[1], field[0]);
    else if (field[1] === 8) bytes.writeBigUInt64LE(BigInt(field[2]), field[0]);
    else bytes.writeUIntLE(Number(field[2]), field[0], field[1]);
  }
  return bytes;
}
