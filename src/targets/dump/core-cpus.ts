// What differs between the core files of each CPU.
import type { Architecture, RegisterFile } from "../../arch/architecture.js";
import { arm64 } from "../../arch/arm64/arm64.js";
import { X64 } from "../../arch/x64/registers.js";
import { x64 } from "../../arch/x64/x64.js";
import { toBigInt } from "../../base/byte-reader.js";
import { CorruptDataError } from "../../base/errors.js";
import { EM, machineName } from "../../formats/elf/constants.js";
import type { CoreNotes, CoreThread } from "../../formats/elf/core-notes.js";
import { systemCallName } from "../linux-abi/system-calls.js";
import { GENERAL_ORDER } from "../linux-abi/x64-registers.js";
import { ARM64_GENERAL_SIZE, arm64Registers, x64Registers } from "./core-registers.js";

export interface CoreCpu {
  architecture(notes: CoreNotes): Architecture;
  /** The bytes of a thread's general registers. */
  readonly generalSize: number;
  /** How far past a trap the program counter is left. */
  readonly afterTrap: bigint;
  isTrap(code: Uint8Array): boolean;
  registers(thread: CoreThread, notes: CoreNotes): RegisterFile;
  currentCall(registers: RegisterFile): string | undefined;
}

const CPUS: Readonly<Record<number, CoreCpu>> = {
  [EM.X86_64]: {
    architecture: () => x64,
    generalSize: 8 * GENERAL_ORDER.length,
    afterTrap: 1n,
    isTrap: (code) => code[0] === x64.trap[0],
    registers: (thread, notes) => x64Registers(thread, notes.componentOffsets),
    currentCall(registers) {
      const number = Number(BigInt.asIntN(32, registers.get(X64.orig_rax)));
      return number >= 0 && BigInt.asIntN(64, registers.get(X64.rax)) < 0n ? systemCallName(number) : undefined;
    },
  },
  [EM.AARCH64]: {
    // The first mask is for pointers to data, and the second for those to code.
    architecture: ({ signatureMasks: masks }) =>
      masks?.length === 16 ? { ...arm64, signatureMask: toBigInt(masks, 8, 8) } : arm64,
    generalSize: ARM64_GENERAL_SIZE,
    afterTrap: 0n,
    isTrap: (code) => arm64.decode(code, 0n)?.flow === "stop",
    registers: arm64Registers,
    currentCall: () => undefined,
  },
};

export function coreCpu(machine: number): CoreCpu {
  const cpu = CPUS[machine];
  if (cpu) return cpu;
  throw new CorruptDataError(`it is from ${machineName(machine)}, and only x86-64 and ARM64 are supported`);
}
