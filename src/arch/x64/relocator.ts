// Rewrites instructions to run at another address and then carry on at the original place. Only an operand that is
// relative to the instruction needs the copy to be nearby: the jumps that we add can reach anywhere.
import type * as Iced from "iced-x86";
import { asBuffer, fromBigInt } from "../../base/byte-reader.js";
import type { RelocatedInstruction, RelocationPoint } from "../architecture.js";
import { JUMP, JUMP_SIZE } from "./assembler.js";
import { flowOf, iced, withInstruction } from "./decoder.js";

export const RELOCATED_SIZE = 48;

const FAR_JUMP_SIZE = 14;
const INT3 = 0xcc;

class CodeBuilder {
  private readonly bytes: number[] = [];
  private readonly points: RelocationPoint[] = [];

  /** `origin` is the address of the original instruction that is being rewritten. */
  constructor(
    public origin: bigint,
    private readonly start: bigint,
  ) {}

  get here(): bigint {
    return this.start + BigInt(this.bytes.length);
  }

  /** An instruction before which the original has not had its effect, and `pushed` bytes are extra on the stack. */
  pending(bytes: Iterable<number>, pushed = 0): this {
    this.points.push({ offset: this.bytes.length, pc: this.origin, done: false, stackAdjustment: BigInt(pushed) });
    this.bytes.push(...bytes);
    return this;
  }

  /** A near jump, or else `jmp [rip]` followed by its destination. Both take the same room. */
  leaveTo(pc: bigint): RelocatedInstruction {
    this.points.push({ offset: this.bytes.length, pc, done: true, stackAdjustment: 0n });
    const distance = pc - this.here - BigInt(JUMP_SIZE);
    if (distance !== BigInt.asIntN(32, distance)) this.bytes.push(0xff, 0x25, 0, 0, 0, 0, ...fromBigInt(pc, 8));
    else this.bytes.push(JUMP, ...fromBigInt(distance, 4), ...Array(FAR_JUMP_SIZE - JUMP_SIZE).fill(INT3));
    return this.finish();
  }

  /** Overwrites the stack slot at `offset` with an address, without touching a register or a flag. */
  store(offset: number, address: bigint, pushed: number): this {
    const move = (at: number, value: bigint): number[] => [0xc7, 0x44, 0x24, at, ...fromBigInt(value, 4)];
    return this.pending(move(offset, address), pushed).pending(move(offset + 4, address >> 32n), pushed);
  }

  finish(): RelocatedInstruction {
    return { code: Uint8Array.from(this.bytes), points: this.points };
  }
}

export function relocate(code: Uint8Array, from: bigint, to: bigint): RelocatedInstruction | undefined {
  const builder = new CodeBuilder(from, to);
  const relocated = withInstruction(code, from, (instruction, decoder) => {
    const copy = copyFor(code, instruction, decoder, to);
    return copy ? build(builder, copy, instruction) : "too far";
  });
  if (relocated === "too far") return undefined;
  // Bytes that do not decode are left to the CPU to refuse; `ud2` makes it do so.
  return relocated ?? builder.pending([0x0f, 0x0b]).finish();
}

/** Several whole instructions. What follows one that does not go on to the next is left out. */
export function relocateRun(code: Uint8Array, from: bigint, to: bigint): RelocatedInstruction | undefined {
  const builder = new CodeBuilder(from, to);
  let result: RelocatedInstruction | "more" | undefined = "more";
  while (result === "more") {
    const rest = code.subarray(Number(builder.origin - from));
    result = withInstruction(rest, builder.origin, (instruction, decoder) => {
      const flow = flowOf(instruction);
      const copy = copyFor(rest, instruction, decoder, builder.here);
      if (!copy) return undefined;
      if (copy.length === rest.length || (flow !== "next" && flow !== "branch"))
        return build(builder, copy, instruction);
      const moved = flow === "next" ? copy : nearBranch(instruction, builder.here);
      if (!moved) return undefined;
      builder.pending(moved).origin = instruction.nextIP;
      return "more";
    });
  }
  return result;
}

/** Undefined for the branches that have only a short form. */
function nearBranch(instruction: Iced.Instruction, at: bigint): Uint8Array | undefined {
  const distance = instruction.nearBranchTarget - at;
  if (!instruction.isJccShortOrNear || distance !== BigInt.asIntN(31, distance)) return undefined;
  const encoder = new (iced().Encoder)(64);
  try {
    instruction.asNearBranch();
    encoder.encode(instruction, at);
    return encoder.takeBuffer();
  } finally {
    encoder.free();
  }
}

function build(builder: CodeBuilder, copy: Uint8Array, instruction: Iced.Instruction): RelocatedInstruction {
  const next = instruction.nextIP;
  switch (flowOf(instruction)) {
    case "jump":
      return builder.leaveTo(instruction.nearBranchTarget);
    case "branch": {
      // Taken, the copy now skips the jump that follows it. Its displacement is its last byte, or its last four.
      const isShort = !instruction.isJccNear && instruction.mnemonic !== iced().Mnemonic.Xbegin;
      const displacement = fromBigInt(BigInt(FAR_JUMP_SIZE), isShort ? 1 : 4);
      copy.set(displacement, copy.length - displacement.length);
      builder.pending(copy).leaveTo(next);
      return builder.leaveTo(instruction.nearBranchTarget);
    }
    case "call": {
      const pushRax = [0x50];
      return builder.pending(pushRax).store(0, next, 8).leaveTo(instruction.nearBranchTarget);
    }
    case "indirect-call": {
      // The callee must see the original return address. So push the destination twice, put the return address over
      // the first, and `ret` to the second. `push` differs from `call` in three bits of the byte after the opcode.
      const modRm = copy.indexOf(0xff) + 1;
      copy[modRm] = (copy[modRm] & 0xc7) | (6 << 3);
      const pushTop = [0xff, 0x34, 0x24];
      return builder
        .pending(withoutBranchPrefixes(copy))
        .pending(pushTop, 8)
        .store(8, next, 16)
        .pending([0xc3], 16)
        .finish();
    }
    default:
      return builder.pending(copy).leaveTo(next);
  }
}

/** `bnd` and the operand-size prefix mean nothing on a call, but would change a push. Each becomes a null prefix. */
function withoutBranchPrefixes(code: Uint8Array): Uint8Array {
  const opcode = code.indexOf(0xff);
  return code.map((byte, at) => (at < opcode && (byte === 0xf2 || byte === 0x66) ? 0x3e : byte));
}

/** The instruction's bytes, with a relative operand adjusted to reach the same place from `to`. */
function copyFor(
  code: Uint8Array,
  instruction: Iced.Instruction,
  decoder: Iced.Decoder,
  to: bigint,
): Uint8Array | undefined {
  const copy = Uint8Array.from(code.subarray(0, instruction.length));
  if (!instruction.isIpRelMemoryOperand) return copy;
  const displacement = instruction.ipRelMemoryAddress - (to + BigInt(copy.length));
  if (displacement !== BigInt.asIntN(32, displacement)) return undefined;
  const offsets = decoder.getConstantOffsets(instruction);
  asBuffer(copy).writeInt32LE(Number(displacement), offsets.displacementOffset);
  offsets.free();
  return copy;
}
