import type { AssemblySyntax, Instruction } from "../arch/architecture.js";
import { HaltpointError, MemoryError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { PAGE_SIZE } from "../base/memory.js";
import { hex } from "../base/text.js";
import type { AddressSpace } from "../symbols/address-space.js";
import { sourceName } from "../symbols/names/demangle.js";
import type { SourceFiles } from "./source-files.js";

export interface DisassemblyRequest {
  readonly start: bigint;
  /** Stop at this address or after this many instructions, whichever comes first. Give at least one. */
  readonly end?: bigint;
  readonly count?: number;
  readonly syntax?: AssemblySyntax;
}

export interface DisassembledInstruction {
  readonly address: bigint;
  readonly bytes: Uint8Array;
  readonly text: string;
  /** The instruction's own place, as `name+offset`. */
  readonly symbol: string | undefined;
  /** What it calls, jumps to or refers to, by name where there is one. */
  readonly reference: string | undefined;
  readonly file: string | undefined;
  readonly line: number | undefined;
}

/** @internal */
export function disassemble(
  space: AddressSpace,
  request: DisassemblyRequest,
  sources: SourceFiles,
): DisassembledInstruction[] {
  const { start, end, count = end === undefined ? 1 : Number.POSITIVE_INFINITY, syntax = "intel" } = request;
  const { architecture, memory } = space;
  if (
    Math.min(count, end === undefined ? count : Number(end - start) / architecture.maxInstructionLength) >
    LIMITS.instructions
  ) {
    throw new HaltpointError(`At most ${LIMITS.instructions} instructions are disassembled at once.`);
  }
  const instructions: DisassembledInstruction[] = [];
  for (let address = start; instructions.length < count && (end === undefined || address < end); ) {
    const code = memory.readAvailable(address, architecture.maxInstructionLength);
    if (code.length === 0 && instructions.length === 0) throw new MemoryError(address);
    if (code.length === 0) break;
    const instruction = architecture.decode(code, address);
    const position = space.locate(address).line();
    const bytes = Uint8Array.from(code.subarray(0, instruction?.length ?? 1));
    instructions.push({
      address,
      bytes,
      text: architecture.format(code, address, syntax),
      symbol: space.symbolic(address),
      reference: instruction && referenceOf(instruction, space),
      file: position && (sources.locate(position.file) ?? position.file),
      line: position?.line,
    });
    address += BigInt(bytes.length);
  }
  return instructions;
}

/**
 * The addresses of up to `count` instructions before the one at `address`. Decoding from well before it soon falls into
 * step with the real instructions.
 * @internal
 */
export function instructionsBefore({ architecture, memory }: AddressSpace, address: bigint, count: number): bigint[] {
  const longest = architecture.maxInstructionLength;
  let start = address - BigInt((Math.min(count, LIMITS.instructions) + RUN_UP) * longest);
  const isReadable = (): boolean =>
    memory.readAvailable(start, Number(address - start)).length === Number(address - start);
  while (start < address && !isReadable()) start = (start | BigInt(PAGE_SIZE - 1)) + 1n;
  const code = start < address ? memory.readAvailable(start, Number(address - start)) : new Uint8Array();
  const found: bigint[] = [];
  for (let at = 0; at < code.length; ) {
    found.push(start + BigInt(at));
    // What would run on past `address` does not decode, and is passed a byte at a time.
    at += architecture.decode(code.subarray(at, at + longest), start + BigInt(at))?.length ?? 1;
  }
  return found.slice(Math.max(found.length - count, 0));
}

const RUN_UP = 16;

function referenceOf(instruction: Instruction, space: AddressSpace): string | undefined {
  const { address, target } = instruction;
  const dataAddress = instruction.dataAddress ?? space.architecture.splitAddresses?.completedAt(address, space.memory);
  if (target !== undefined) {
    const name = space.symbolic(target);
    return name && `<${name}>`;
  }
  if (dataAddress === undefined) return undefined;
  const module = space.moduleAt(dataAddress);
  const imported = module?.file.importAt(module.toLinkTime(dataAddress));
  const name = imported ? `${sourceName(imported)}@got` : space.symbolic(dataAddress);
  return `# ${hex(dataAddress)}${name ? ` <${name}>` : ""}`;
}
