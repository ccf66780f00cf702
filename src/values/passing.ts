// Reads and writes a value where a calling convention has it.

import type { Architecture, PassedPiece, Passing, RegisterFile } from "../arch/architecture.js";
import { fromBigInt, toBigInt } from "../base/byte-reader.js";
import { AbsentValueError } from "../base/errors.js";
import { readBytes } from "../base/memory.js";
import type { Type } from "../symbols/types.js";
import { isInteger } from "./conversions.js";
import { AbsentHome } from "./homes.js";
import { TargetValue, type ValueHost } from "./value.js";

/** A thread at a function's entry, or just after its return. */
export interface CallBoundary {
  readonly host: ValueHost;
  readonly registers: RegisterFile;
  /** The call's canonical frame address. */
  readonly frameAddress: bigint;
  /** The address of room for the result, where that is not given back, and is known. */
  readonly resultAddress?: bigint;
}

const WORD = 8;

export const addressIn = (register: number): Passing => ({
  pieces: [{ offset: 0, size: WORD, register }],
  isIndirect: true,
});

/** Where a result that travels in memory is after the return. */
export function resultInMemory({ resultAddress, integerResult }: Architecture): Passing {
  return resultAddress ? { ...addressIn(resultAddress.register), isAtEntry: true } : addressIn(integerResult);
}

const ADDRESS_LOST = new AbsentValueError(
  "unavailable",
  "it is in memory, at an address that the function did not keep",
);

function addressOf(passing: Passing, at: CallBoundary): bigint | undefined {
  return passing.isAtEntry ? at.resultAddress : toBigInt(join(passing, WORD, at));
}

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
  if (!passing.isIndirect) return TargetValue.fromBytes(at.host, type, join(passing, type.size, at));
  const address = addressOf(passing, at);
  return address === undefined
    ? new TargetValue(at.host, type, new AbsentHome(ADDRESS_LOST))
    : TargetValue.at(at.host, type, address).captured();
}

/** The value has the type that is passed. */
export function writePassed(value: TargetValue, passing: Passing, at: CallBoundary): void {
  const { host, registers, frameAddress } = at;
  if (passing.isIndirect) {
    const address = addressOf(passing, at);
    if (address === undefined) throw ADDRESS_LOST;
    host.memory.write(address, value.bytes());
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
