// Finds where control may enter a stretch of code, besides by falling through.
import type * as Iced from "iced-x86";
import { asBuffer } from "../../base/byte-reader.js";
import type { CodeSurvey } from "../architecture.js";
import { flowOf, iced } from "./decoder.js";

export function survey(code: Uint8Array, address: bigint): CodeSurvey | undefined {
  const { Decoder, DecoderOptions, Instruction } = iced();
  const [decoder, instruction] = [new Decoder(64, code, DecoderOptions.None), new Instruction()];
  const found = {
    starts: new Set<number>(),
    targets: new Set<bigint>(),
    mentioned: new Set<bigint>(),
    hasIndirectJump: false,
  };
  decoder.ip = address;
  try {
    while (decoder.canDecode) {
      found.starts.add(decoder.position);
      decoder.decodeOut(instruction);
      if (instruction.isInvalid) return undefined;
      const flow = flowOf(instruction);
      if (flow === "jump" || flow === "branch" || flow === "call") found.targets.add(instruction.nearBranchTarget);
      else if (instruction.length >= 5) for (const each of constantsIn(instruction)) found.mentioned.add(each);
      found.hasIndirectJump ||= flow === "indirect-jump";
    }
    return found;
  } finally {
    instruction.free();
    decoder.free();
  }
}

/** Those that could be addresses. iced gives a relative operand as the address that it comes to. */
function* constantsIn(instruction: Iced.Instruction): Iterable<bigint> {
  const { OpKind } = iced();
  for (let operand = 0; operand < instruction.opCount; operand++) {
    const kind = instruction.opKind(operand);
    if (kind === OpKind.Memory) yield instruction.memoryDisplacement;
    else if (kind === OpKind.Immediate32 || kind === OpKind.Immediate32to64 || kind === OpKind.Immediate64)
      yield instruction.immediate(operand);
  }
}

export function forEachPossibleJump(code: Uint8Array, visit: (from: number, to: number) => void): void {
  const bytes = asBuffer(code);
  for (let at = 0; at + 2 <= code.length; at++) {
    const opcode = code[at];
    const isShort = opcode === 0xeb || (opcode & 0xf0) === 0x70 || (opcode & 0xfc) === 0xe0;
    if (isShort) visit(at, at + 2 + bytes.readInt8(at + 1));
    const isNear = opcode === 0xe9 || opcode === 0xe8 || ((opcode & 0xf0) === 0x80 && code[at - 1] === 0x0f);
    if (isNear && at + 5 <= code.length) visit(at, at + 5 + bytes.readInt32LE(at + 1));
  }
}
