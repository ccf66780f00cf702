import { hex } from "../../base/text.js";
import type { AddressSpace } from "../../symbols/address-space.js";

/** How far into a function its instructions are decoded to find their boundaries. */
const MAX_DECODED_BYTES = 1n << 20n;

/** Why a trap at this address would damage the program, if it would. */
export function trapHazard(space: AddressSpace, address: bigint): string | undefined {
  const location = space.locate(address);
  const { module, offset } = location;
  if (!module) return undefined;
  if (!module.file.isCode(offset))
    return `${hex(address)} holds data, not code. Use \`watch\` to stop when data changes.`;
  // A row of the line table is the nearest address that is known to start an instruction.
  const known = location.line()?.start ?? module.file.unwindRange(offset)?.start;
  if (known === undefined || address - module.toRuntime(known) > MAX_DECODED_BYTES) return undefined;
  const { architecture, memory } = space;
  let start = module.toRuntime(known);
  while (start < address) {
    const instruction = architecture.decode(memory.readAvailable(start, architecture.maxInstructionLength), start);
    // Code may jump past an instruction's prefix, which makes that a boundary too.
    if (!instruction || instruction.target === address) return undefined;
    const next = start + BigInt(instruction.length);
    if (next > address)
      return `${hex(address)} is inside the instruction at ${hex(start)}, which a trap there would corrupt.`;
    start = next;
  }
  return undefined;
}
