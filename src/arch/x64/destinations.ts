import type * as Iced from "iced-x86";
import { binary, constant, type Formula, load, plus, register } from "../formula.js";
import { iced, withInstruction } from "./decoder.js";
import { GENERAL_NAMES } from "./formula-code.js";

function general(name: Iced.Register): Formula | undefined {
  const number = GENERAL_NAMES.findIndex((each) => iced().Register[each] === name);
  return number < 0 ? undefined : register(number);
}

/** Undefined for an operand in a segment of its own, or with 32-bit registers. */
export function destinationOf(code: Uint8Array, address: bigint): Formula | undefined {
  const { OpKind, Register } = iced();
  return withInstruction(code, address, (instruction) => {
    if (instruction.op0Kind === OpKind.Register) return general(instruction.op0Register);
    if (instruction.op0Kind !== OpKind.Memory || [Register.FS, Register.GS].includes(instruction.memorySegment))
      return undefined;
    if (instruction.isIpRelMemoryOperand) return load(constant(instruction.ipRelMemoryAddress));
    const [base, index] = [instruction.memoryBase, instruction.memoryIndex].map((name) =>
      name === Register.None ? constant(0) : general(name),
    );
    if (!base || !index) return undefined;
    const scaled = binary("*", index, constant(instruction.memoryIndexScale));
    return load(plus(index.kind === "constant" ? base : binary("+", base, scaled), instruction.memoryDisplacement));
  });
}
