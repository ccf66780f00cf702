import type * as Iced from "iced-x86";
import { iced } from "../decoder.js";
import { X64, X64_REGISTERS } from "../registers.js";
import { type Machine, NOT_SIMULATED, SLOT } from "./machine.js";

/** Its value is unsigned. */
export interface Operand {
  readonly bits: number;
  get(machine: Machine): bigint;
  set(machine: Machine, value: bigint): void;
}

export function registerOperand(name: string): Operand {
  // Ours by that name is the whole stack pointer.
  const info = name === "sp" ? undefined : X64_REGISTERS.find((each) => each.name === name && each.number <= X64.r15);
  if (!info) throw NOT_SIMULATED;
  const { number, size, offset } = info;
  const [bits, shift] = [8 * size, BigInt(8 * offset)];
  const kept = ~(((1n << BigInt(bits)) - 1n) << shift);
  if (size === 8)
    return {
      bits,
      get: ({ registers }) => registers[number],
      set({ registers }, value) {
        registers[number] = value;
      },
    };
  return {
    bits,
    get:
      size === 4
        ? ({ words }) => BigInt(words[2 * number])
        : ({ registers }) => BigInt.asUintN(bits, registers[number] >> shift),
    set({ registers }, value) {
      // Writing 32 bits clears the upper half, while writing fewer leaves the rest alone.
      registers[number] = (size === 4 ? 0n : registers[number] & kept) | (BigInt.asUintN(bits, value) << shift);
    },
  };
}

const nameOf = (register: Iced.Register): string => iced().Register[register].toLowerCase();

/** `lea` takes no account of a segment. */
export function addressIn(instruction: Iced.Instruction, hasSegment: boolean): (machine: Machine) => bigint {
  const displacement = instruction.memoryDisplacement;
  const [base, index] = [instruction.memoryBase, instruction.memoryIndex].map(nameOf).map((name) => {
    const operand = name === "none" || name === "rip" ? undefined : registerOperand(name);
    if (operand && operand.bits !== 64) throw NOT_SIMULATED;
    return operand;
  });
  const scale = BigInt(instruction.memoryIndexScale);
  const segment = hasSegment
    ? ({ fs: SLOT.fs_base, gs: SLOT.gs_base } as Record<string, number>)[nameOf(instruction.memorySegment)]
    : undefined;
  return (machine) => {
    let address = base ? displacement + base.get(machine) : displacement;
    if (index) address += index.get(machine) * scale;
    if (segment !== undefined) address += machine.registers[segment];
    return BigInt.asUintN(64, address);
  };
}

/** An immediate has its sign extended to `bits`. */
export function operandOf(instruction: Iced.Instruction, index: number, bits = 64): Operand {
  const { OpKind, MemorySizeExt } = iced();
  const kind = OpKind[instruction.opKind(index)];
  if (kind === "Register") return registerOperand(nameOf(instruction.opRegister(index)));
  if (kind === "Memory") {
    const size = MemorySizeExt.size(instruction.memorySize);
    if (![1, 2, 4, 8].includes(size)) throw NOT_SIMULATED;
    const address = addressIn(instruction, true);
    return {
      bits: 8 * size,
      get: (machine) => machine.memory.load(address(machine), size),
      set: (machine, value) => machine.memory.store(address(machine), size, value),
    };
  }
  if (kind !== "NearBranch64" && !kind.startsWith("Immediate")) throw NOT_SIMULATED;
  const value =
    kind === "NearBranch64" ? instruction.nearBranchTarget : BigInt.asUintN(bits, instruction.immediate(index));
  return { bits, get: () => value, set: () => undefined };
}
