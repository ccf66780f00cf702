/** General registers are at their DWARF numbers, and these follow them. */
export const SLOT = { rip: 16, eflags: 17, fs_base: 18, gs_base: 19 } as const;

/** What a simulated instruction works on. Its memory throws NOT_SIMULATED for any access that only the CPU can judge. */
export interface Machine {
  readonly registers: BigUint64Array;
  /** The same, in halves. */
  readonly words: Uint32Array;
  readonly memory: SimulatedMemory;
}

export interface SimulatedMemory {
  load(address: bigint, size: number): bigint;
  store(address: bigint, size: number, value: bigint): void;
  /** Bytes of one page, which the caller may change if it says so. */
  span(address: bigint, size: number, isWritten: boolean): Uint8Array;
}

/**
 * Carries out one instruction. If it throws, it has written nothing to memory, though it may have changed registers.
 * Its program counter is already that of the next instruction.
 */
export type Simulation = (machine: Machine) => void;

export const NOT_SIMULATED = Object.freeze({ isNotSimulated: true });
