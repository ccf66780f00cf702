// Names from Microsoft's "PE Format", without their IMAGE_ prefixes.

export const MACHINE = { I386: 0x14c, ARMNT: 0x1c4, AMD64: 0x8664, ARM64: 0xaa64 } as const;

export const FILE = { DLL: 0x2000 } as const;

export const SCN = {
  MEM_DISCARDABLE: 0x2000000,
  MEM_EXECUTE: 0x20000000,
  MEM_READ: 0x40000000,
  MEM_WRITE: 0x80000000,
} as const;

export const DIRECTORY = {
  EXPORT: 0,
  IMPORT: 1,
  EXCEPTION: 3,
  BASERELOC: 5,
  DEBUG: 6,
  TLS: 9,
  IAT: 12,
  DELAY_IMPORT: 13,
} as const;

const MACHINE_NAMES: Readonly<Record<number, string>> = {
  [MACHINE.I386]: "x86",
  [MACHINE.ARMNT]: "ARM",
  [MACHINE.AMD64]: "x86-64",
  [MACHINE.ARM64]: "ARM64",
};

export const machineName = (machine: number): string => MACHINE_NAMES[machine] ?? `machine 0x${machine.toString(16)}`;
