import type { Architecture } from "../arch/architecture.js";
import { arm64 } from "../arch/arm64/arm64.js";
import { x64 } from "../arch/x64/x64.js";
import { CorruptDataError } from "../base/errors.js";
import { EM, machineName } from "../formats/elf/constants.js";
import type { ElfFile } from "../formats/elf/elf-file.js";
import { ARM64_LINKAGE, type Linkage, X64_LINKAGE } from "./linux-abi/stubs.js";

export interface ElfCpu {
  readonly architecture: Architecture;
  /** As `uname -m` has it, which is in the names of emulators and of cross compilers' folders. */
  readonly machine: string;
  readonly linkage: Linkage;
  /** Whether the blocks of thread-local variables follow the thread pointer, or come before it. */
  readonly hasBlocksAbove: boolean;
  /** Whether compilers put the places of those variables in debug information. */
  readonly locatesThreadLocals: boolean;
}

const BY_MACHINE: Readonly<Record<number, ElfCpu>> = {
  [EM.X86_64]: {
    architecture: x64,
    machine: "x86_64",
    linkage: X64_LINKAGE,
    hasBlocksAbove: false,
    locatesThreadLocals: true,
  },
  [EM.AARCH64]: {
    architecture: arm64,
    machine: "aarch64",
    linkage: ARM64_LINKAGE,
    hasBlocksAbove: true,
    locatesThreadLocals: false,
  },
};

export const findCpu = ({ machine }: Pick<ElfFile, "machine">): ElfCpu | undefined => BY_MACHINE[machine];

/** The CPU that a program or a core file is for. */
export function cpuOf({ machine }: ElfFile): ElfCpu {
  const cpu = BY_MACHINE[machine];
  if (cpu) return cpu;
  throw new CorruptDataError(`it is built for ${machineName(machine)}, and only x86-64 and ARM64 are supported`);
}
