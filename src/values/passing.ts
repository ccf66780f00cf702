// Reads and writes a value where a calling convention has it.
import type { PassedPiece, Passing, RegisterFile } from "../arch/architecture.js";
import { fromBigInt, toBigInt } from "../base/byte-reader.js";
import { readBytes } from "../base/memory.js";
import type { Type } from "../symbols/types.js";
import { isInteger } from "./conversions.js";
import { TargetValue, type ValueHost } from "./value.js";

/** A thread at a function's entry, or just after its return. */
export interface CallBoundary {
  readonly host: ValueHost;
  readonly registers: RegisterFile;
  /** The call's canonical frame address. */
  readonly frameAddress: bigint;
}

const WORD = 8;

export const addressIn = (register: number): Passing => ({
  pieces: [{ offset: 0, size: WORD, register }],
  isIndirect: true,
});

function readPiece(piece: PassedPiece, { host, registers, frameAddress }: CallBoundary): Uint8Array {
  if ("stack" in piece) return readBytes(host.memory, frameAddress + BigInt(piece.stack), piece.size);
  return registers.read(piece.register)?.subarray(0, piece.size) ?? new Uint8Array();
}

function join({ pieces }: Passing, size: number, at: CallBoundary): Uint8Array {
  const bytes = new Uint8Array(size);
  for (const piece of pieces) bytes.set(readPiece(piece, at).subarray(0, size - piece.offset), piece.offset);
  return bytes;
}

/** It keeps what it holds now. */
export function readPassed(type: Type, passing: Passing, at: CallBoundary): TargetValue {
  if (passing.isIndirect) return TargetValue.at(at.host, type, toBigInt(join(passing, WORD, at))).captured();
  return TargetValue.fromBytes(at.host, type, join(passing, type.size, at));
}

/** The value has the type that is passed. */
export function writePassed(value: TargetValue, passing: Passing, at: CallBoundary): void {
  const { host, registers, frameAddress } = at;
  if (passing.isIndirect) {
    host.memory.write(toBigInt(join(passing, WORD, at)), value.bytes());
    return;
  }
  // Some compilers count on a small integer's being extended in its register.
  const isSmall = isInteger(value) && value.type.size < WORD;
  for (const piece of passing.pieces) {
    const bytes = value.bytes(piece.offset, Math.min(piece.size, value.type.size - piece.offset));
    if ("stack" in piece) host.memory.write(frameAddress + BigInt(piece.stack), bytes);
    else {
      const own = isSmall ? fromBigInt(value.integer(), WORD) : bytes;
      registers.write(piece.register, Buffer.concat([own], registers.read(piece.register)?.length));
    }
  }
}
