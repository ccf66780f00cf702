// A Go function starts by checking its stack. If that is too small it is moved, and the function starts again.
import type { Instruction } from "../../arch/architecture.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { CodeLocation } from "../../symbols/code-location.js";

/** The longest check, and the most instructions that it takes to put the arguments aside when it fails. */
const [CHECK_LENGTH, SPILL_LENGTH] = [6, 40];

function* straightRun({ architecture, memory }: AddressSpace, start: bigint, most: number): Iterable<Instruction> {
  for (let [address, count] = [start, 0]; count < most; count++) {
    const instruction = architecture.decode(memory.readAvailable(address, architecture.maxInstructionLength), address);
    if (!instruction) return;
    yield instruction;
    if (instruction.flow !== "next" && instruction.flow !== "branch") return;
    address += BigInt(instruction.length);
  }
}

/**
 * The first instruction that the function at a location comes to once in each call. The stack pointer and the arguments
 * are still as they were at its entry. Undefined if it does not check its stack.
 */
export function afterStackCheck(space: AddressSpace, location: CodeLocation): bigint | undefined {
  const growsStack = (start: bigint): boolean => {
    const { flow, target = 0n } = [...straightRun(space, start, SPILL_LENGTH)].at(-1) ?? {};
    return flow === "call" && /^runtime\.morestack(_noctxt)?(\.abi0)?$/.test(space.locate(target).symbol()?.name ?? "");
  };
  const check = [...straightRun(space, location.functionEntry() ?? location.address, CHECK_LENGTH)].findLast(
    ({ flow, target = 0n }) => flow === "branch" && growsStack(target),
  );
  return check && check.address + BigInt(check.length);
}
