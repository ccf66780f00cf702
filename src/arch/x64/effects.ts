// All the memory that an instruction may write when the CPU steps it. It may be too much, but never too little.
import type * as Iced from "iced-x86";
import { toBigInt } from "../../base/byte-reader.js";
import type { MemoryAccess, RegisterFile } from "../architecture.js";
import { memoryAccesses } from "./accesses.js";
import { iced, withInstruction } from "./decoder.js";
import { X64_REGISTERS } from "./registers.js";

type Registers = Pick<RegisterFile, "get" | "read">;

export interface Effects {
  readonly name: string;
  readonly isSystemCall: boolean;
  /** Whether it may stay where it is, to go on with its next element. */
  readonly repeats: boolean;
  /** Whether it writes all that it is said to, which one with a mask or a condition may not. */
  readonly isUnconditional: boolean;
  /** Undefined if they cannot be known. `areaSize` is that of the CPU's whole XSAVE area. */
  accesses(registers: Registers, areaSize: number): MemoryAccess[] | undefined;
}

/** They call the kernel in other ways, or write where iced does not say. */
const UNKNOWABLE =
  /^(Int|Sysenter|Clzero|Enclu|Wrss[dq]|Rstorssp|Saveprevssp|Tilestored|Bndstx|Lwp\w+|Xbegin|Enqcmd|Senduipi)$/;

function registerValue(register: Iced.Register, registers: Registers): Uint8Array {
  const name = iced()
    .Register[register].toLowerCase()
    .replace(/^([fg]s)$/, "$1_base");
  const info = /^(none|rip|[cdes]s)$/.test(name) ? undefined : X64_REGISTERS.find((each) => each.name === name);
  return (info && registers.read(info.number)?.subarray(0, info.size)) ?? new Uint8Array(8);
}

export function effectsOf(code: Uint8Array, address: bigint): Effects {
  const describe = (instruction: Iced.Instruction): Effects => {
    const name = iced().Mnemonic[instruction.mnemonic];
    const accesses = UNKNOWABLE.test(name) ? () => undefined : specialAccesses(name, instruction);
    return {
      name: name.toLowerCase(),
      isSystemCall: name === "Syscall",
      repeats: instruction.isStringInstruction,
      isUnconditional: !instruction.hasOpMask && !instruction.hasRepPrefix && !/mask|cmpxchg/i.test(name),
      accesses: accesses ?? ((registers) => memoryAccesses(code, registers)),
    };
  };
  // What is no instruction faults, and so writes nothing.
  return (
    withInstruction(code, address, describe) ?? {
      name: "(bad)",
      isSystemCall: false,
      repeats: false,
      isUnconditional: false,
      accesses: () => [],
    }
  );
}

function specialAccesses(name: string, instruction: Iced.Instruction): Effects["accesses"] | undefined {
  const { MemorySizeExt, OpKind } = iced();
  const { memoryBase, memoryIndex, memorySegment, memoryDisplacement, op1Register } = instruction;
  const scale = BigInt(instruction.memoryIndexScale);
  const size = MemorySizeExt.size(instruction.memorySize);
  const placeFor = (index: bigint, registers: Registers): bigint =>
    [memoryBase, memorySegment].reduce(
      (sum, each) => sum + toBigInt(registerValue(each, registers)),
      memoryDisplacement + index * scale,
    );
  const place = (registers: Registers): bigint => placeFor(toBigInt(registerValue(memoryIndex, registers)), registers);
  const possible = (at: bigint, length: number): MemoryAccess => ({
    address: BigInt.asUintN(64, at),
    size: length,
    kind: "possible",
  });
  if (/^Xsave/.test(name)) return (registers, areaSize) => [possible(place(registers), areaSize)];
  if (/^(Xrstor|Vp?gather|Xlatb|Clflush|Clwb|Prefetch|Monitor|Umonitor)/.test(name)) return () => [];
  if (/^Bt[crs]$/.test(name) && instruction.op0Kind === OpKind.Memory && instruction.op1Kind === OpKind.Register) {
    // The bit's number may lead far beyond the operand.
    return (registers) => {
      const bit = BigInt.asIntN(8 * size, toBigInt(registerValue(op1Register, registers)));
      return [possible(place(registers) + (bit >> 3n), 1)];
    };
  }
  if (!instruction.isVsib) return undefined;
  const laneSize = instruction.isVsib32 ? 4 : 8;
  return (registers) => {
    const lanes = registerValue(memoryIndex, registers);
    const indexAt = (lane: number): bigint => BigInt.asIntN(8 * laneSize, toBigInt(lanes, lane * laneSize, laneSize));
    return Array.from({ length: lanes.length / laneSize }, (_, lane) =>
      possible(placeFor(indexAt(lane), registers), size),
    );
  };
}
