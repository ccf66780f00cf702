// Memory and machine code. Neither shows our breakpoints.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { attempt } from "../../base/errors.js";
import { PAGE_SIZE } from "../../base/memory.js";
import { escapeText, hex } from "../../base/text.js";
import { type DisassembledInstruction, LIMITS, type Process } from "../../session/api.js";
import type { Client } from "../client.js";
import { ADDRESS, type Body, COUNT, FLAG, offsetFrom, type Requests, request, z } from "../request.js";

const PLACE = { memoryReference: ADDRESS, offset: z.int().optional() };
const INSTRUCTIONS = z
  .int()
  .min(-LIMITS.instructions / 2)
  .max(LIMITS.instructions / 2);

/** How many of `count` bytes come before the next page that can be read. */
function unreadableAt(process: Process, address: bigint, count: number): number {
  let skipped = 0;
  while (skipped < count && process.readMemory(address + BigInt(skipped), 1, { partial: true }).length === 0)
    skipped += PAGE_SIZE - Number((address + BigInt(skipped)) % BigInt(PAGE_SIZE));
  return Math.min(skipped, count);
}

function describeInstruction(each: DisassembledInstruction, client: Client): DebugProtocol.DisassembledInstruction {
  const position = client.sources.positionOf(each);
  return {
    address: hex(each.address),
    instructionBytes: Buffer.from(each.bytes)
      .toString("hex")
      .replace(/(..)(?=.)/g, "$1 "),
    instruction: escapeText(each.reference ? `${each.text} ${each.reference}` : each.text),
    symbol: each.symbol?.includes("+") || !each.symbol ? undefined : escapeText(each.symbol),
    location: position?.source,
    line: position?.line,
  };
}

/** The client must get as many as it asked for, so each byte that cannot be read stands as one. */
const filler = (address: bigint): DebugProtocol.DisassembledInstruction => ({
  address: hex(BigInt.asUintN(64, address)),
  instruction: "??",
  presentationHint: "invalid",
});

export const MEMORY_REQUESTS: Requests = {
  readMemory: request(
    { ...PLACE, count: COUNT },
    ({ memoryReference, offset, count }, { process }): Body<DebugProtocol.ReadMemoryResponse> => {
      const address = offsetFrom(memoryReference, offset);
      const bytes = process.readMemory(address, count, { partial: true });
      const unreadableBytes = unreadableAt(process, address + BigInt(bytes.length), count - bytes.length);
      return { address: hex(address), data: Buffer.from(bytes).toString("base64"), unreadableBytes };
    },
  ),

  writeMemory: request(
    { ...PLACE, data: z.base64(), allowPartial: FLAG },
    ({ memoryReference, offset, data, allowPartial }, client, turn): Body<DebugProtocol.WriteMemoryResponse> => {
      const address = offsetFrom(memoryReference, offset);
      const all = Buffer.from(data, "base64");
      const reachable = client.process.readMemory(address, all.length, { partial: allowPartial }).length;
      if (reachable > 0) client.process.writeMemory(address, all.subarray(0, reachable));
      turn.holdEvents();
      client.invalidateValues();
      return { bytesWritten: reachable };
    },
  ),

  disassemble: request(
    { ...PLACE, instructionOffset: INSTRUCTIONS.optional(), instructionCount: INSTRUCTIONS.nonnegative() },
    (
      { memoryReference, offset, instructionOffset = 0, instructionCount },
      client,
    ): Body<DebugProtocol.DisassembleResponse> => {
      const { process } = client;
      const syntax = process.settings.get("assembly-syntax");
      const address = offsetFrom(memoryReference, offset);
      const [before, after] = [Math.max(-instructionOffset, 0), Math.max(instructionOffset + instructionCount, 0)];
      const earlier = process
        .instructionsBefore(address, before)
        .flatMap((start) => process.disassemble({ start, syntax }));
      const later = (after > 0 && attempt(() => process.disassemble({ start: address, count: after, syntax }))) || [];
      const [first, last] = [earlier[0]?.address ?? address, later.at(-1)];
      const end = last ? last.address + BigInt(last.bytes.length) : address;
      const all = [
        ...Array.from({ length: before - earlier.length }, (_, index) =>
          filler(first - BigInt(before - earlier.length - index)),
        ),
        ...[...earlier, ...later].map((each) => describeInstruction(each, client)),
        ...Array.from({ length: after - later.length }, (_, index) => filler(end + BigInt(index))),
      ];
      const skipped = Math.max(instructionOffset, 0);
      return { instructions: all.slice(skipped, skipped + instructionCount) };
    },
  ),
};
