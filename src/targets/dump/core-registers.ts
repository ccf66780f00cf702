import type { RegisterFile } from "../../arch/architecture.js";
import { toBigInt } from "../../base/byte-reader.js";
import type { CoreThread } from "../../formats/elf/core-notes.js";
import { COMPONENT, joinSpans, SLOTS, spansOf } from "../linux-abi/x64-registers.js";
import { refuseChange } from "./frozen.js";

/** An older core file does not say where its CPU kept the AVX-512 registers, but the two makers' areas differ in size. */
const INTEL = { [COMPONENT.opmask]: 1088, [COMPONENT.zmmHigh]: 1152, [COMPONENT.zmmExtra]: 1664 };
const AMD = { [COMPONENT.opmask]: 832, [COMPONENT.zmmHigh]: 896, [COMPONENT.zmmExtra]: 1408 };
const SMALLEST_INTEL_AREA = 2688;

export function coreRegisters(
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
