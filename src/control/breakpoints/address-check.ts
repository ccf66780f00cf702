import { hex } from "../../base/text.js";
import type { AddressSpace } from "../../symbols/address-space.js";

/** How far into a function its instructions are decoded to find their boundaries. */
const MAX_DECODED_BYTES = 1n << 20n;

const insideInstruction = (address: bigint, start: bigint): string =>
  `${hex(address)} is inside the instruction at ${hex(start)}, which a trap there would corrupt.`;

/** Why a trap at this address would damage the program, if it would. */
export function trapHazard(space: AddressSpace, address: bigint): string | undefined {
  const location = space.locate(address);
  const { module, offset } = location;
  if (!module) return undefined;
  if (!module.file.isCode(offset))
    return `${hex(address)} holds data, not code. Use \`watch\` to stop when data changes.`;
  const { architecture, memory } = space;
  const { atomics, trap } = architecture;
  const unit = BigInt(trap.length);
  if (address % unit !== 0n) return insideInstruction(address, address - (address % unit));
  for (let start = address - unit; atomics && start >= address - atomics.maxBytes; start -= unit)
    if (address < (atomics.sequenceAt(start, memory)?.end ?? 0n))
      return `${hex(address)} is inside the atomic sequence that starts at ${hex(start)}, which could never finish with a trap there.`;
  // A row of the line table is the nearest address that is known to start an instruction.
  const known = location.line()?.start ?? module.file.unwindRange(offset)?.start;
  if (known === undefined || address - module.toRuntime(known) > MAX_DECODED_BYTES) return undefined;
  let start = module.toRuntime(known);
  while (start < address) {
    const instruction = architecture.decode(memory.readAvailable(start, architecture.maxInstructionLength), start);
    // Code may jump past an instruction's prefix, which makes that a boundary too.
    if (!instruction || instruction.target === address) return undefined;
    const next = start + BigInt(instruction.length);
    if (next > address) return insideInstruction(address, start);
    start = next;
  }
  return undefined;
}
