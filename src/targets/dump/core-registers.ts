import type { RegisterFile } from "../../arch/architecture.js";
import { ARM64 } from "../../arch/arm64/registers.js";
import { toBigInt } from "../../base/byte-reader.js";
import { AbsentValueError } from "../../base/errors.js";
import type { CoreThread } from "../../formats/elf/core-notes.js";
import { COMPONENT, joinSpans, SLOTS, spansOf } from "../linux-abi/x64-registers.js";
import { refuseChange } from "./frozen.js";

/** An older core file does not say where its CPU kept the AVX-512 registers, but the two makers' areas differ in size. */
const INTEL = { [COMPONENT.opmask]: 1088, [COMPONENT.zmmHigh]: 1152, [COMPONENT.zmmExtra]: 1664 };
const AMD = { [COMPONENT.opmask]: 832, [COMPONENT.zmmHigh]: 896, [COMPONENT.zmmExtra]: 1408 };
const SMALLEST_INTEL_AREA = 2688;

export function x64Registers(
  { general, extended = new Uint8Array() }: CoreThread,
  offsets: Readonly<Record<number, number>> = extended.length >= SMALLEST_INTEL_AREA ? INTEL : AMD,
): RegisterFile {
  return {
    get: (register) => toBigInt(general, 8 * SLOTS[register], 8),
    read: (register) =>
      SLOTS[register] === undefined
        ? joinSpans(
            extended,
            spansOf(register, extended, (component) => offsets[component]),
          )
        : general.slice(8 * SLOTS[register], 8 * SLOTS[register] + 8),
    set: refuseChange,
    write: refuseChange,
  };
}

/** x0 to x30, sp, pc and the flags. */
export const ARM64_GENERAL_SIZE = 8 * 34;
const VECTORS_SIZE = 16 * 32;
const NOT_DUMPED = new AbsentValueError("unavailable", "the dump does not have that register");

export function arm64Registers({ general, extended, threadPointer }: CoreThread): RegisterFile {
  const part = (bytes: Uint8Array | undefined, offset: number, size: number): Uint8Array | undefined =>
    bytes && offset + size <= bytes.length
      ? Buffer.concat([bytes.subarray(offset, offset + size)], Math.max(size, 8))
      : undefined;
  const read = (register: number): Uint8Array | undefined => {
    if (register <= ARM64.pc) return part(general, 8 * register, 8);
    if (register === ARM64.cpsr) return part(general, ARM64_GENERAL_SIZE - 8, 8);
    if (register === ARM64.tpidr) return part(threadPointer, 0, 8);
    if (register === ARM64.fpsr) return part(extended, VECTORS_SIZE, 4);
    if (register === ARM64.fpcr) return part(extended, VECTORS_SIZE + 4, 4);
    const offset = 16 * (register - ARM64.v0);
    return offset >= 0 && offset < VECTORS_SIZE ? part(extended, offset, 16) : undefined;
  };
  const get = (register: number): bigint => {
    const bytes = read(register);
    if (!bytes) throw NOT_DUMPED;
    return toBigInt(bytes);
  };
  return { get, read, set: refuseChange, write: refuseChange };
}
