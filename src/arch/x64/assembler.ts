// Encodes instructions one after another, with labels.
import type * as Iced from "iced-x86";
import { asBuffer } from "../../base/byte-reader.js";
import { iced } from "./decoder.js";

export type Code = keyof typeof Iced.Code;
export type RegisterName = keyof typeof Iced.Register;
export type Address = readonly [base: RegisterName, offset: number];
type Operand = RegisterName | Address | number | bigint;

export interface Label {
  offset?: number;
}

/** The second byte of each near conditional jump. */
const CONDITIONS = { overflow: 0x80, below: 0x82, notBelow: 0x83, zero: 0x84, notZero: 0x85, notSign: 0x89 } as const;
export const JUMP = 0xe9;
export const JUMP_SIZE = 5;

/** Code that we generate repeats a few instructions over and over. */
const encoded = new Map<string, Uint8Array>();
const MAX_REMEMBERED = 10_000;

function create(code: Iced.Code, operands: readonly Operand[]): Iced.Instruction {
  const { Instruction, MemoryOperand, Register } = iced();
  const memory = ([base, offset]: Address) => MemoryOperand.createBaseDispl(Register[base], BigInt(offset));
  const [first, second] = operands;
  if (first === undefined) return Instruction.create(code);
  if (typeof first === "object") {
    if (second === undefined) return Instruction.createMem(code, memory(first));
    return typeof second === "string"
      ? Instruction.createMemReg(code, memory(first), Register[second])
      : Instruction.createMemI32(code, memory(first), Number(second));
  }
  const target = Register[first as RegisterName];
  if (second === undefined) return Instruction.createReg(code, target);
  if (typeof second === "object") return Instruction.createRegMem(code, target, memory(second));
  if (typeof second === "string") return Instruction.createRegReg(code, target, Register[second]);
  return typeof second === "bigint"
    ? Instruction.createRegU64(code, target, second)
    : Instruction.createRegI32(code, target, second);
}

function encode(code: Code, operands: readonly Operand[]): Uint8Array {
  const [encoder, instruction] = [new (iced().Encoder)(64), create(iced().Code[code], operands)];
  try {
    encoder.encode(instruction, 0n);
    return encoder.takeBuffer();
  } finally {
    instruction.free();
    encoder.free();
  }
}

export class Assembler {
  private readonly bytes: number[] = [];
  private readonly jumps: { end: number; to: Label }[] = [];

  get offset(): number {
    return this.bytes.length;
  }

  /** None of these depends on where it is. */
  emit(code: Code, ...operands: Operand[]): this {
    const key = `${code} ${operands}`;
    const bytes = encoded.get(key) ?? encode(code, operands);
    if (encoded.size < MAX_REMEMBERED) encoded.set(key, bytes);
    return this.append(bytes);
  }

  /** Makes the next instruction atomic. */
  locked(): this {
    return this.append([0xf0]);
  }

  /** Makes the next instruction's address relative to a thread pointer. */
  inSegment(segment: "fs" | "gs"): this {
    return this.append([segment === "fs" ? 0x64 : 0x65]);
  }

  append(bytes: Iterable<number>): this {
    this.bytes.push(...bytes);
    return this;
  }

  jump(to: Label, condition?: keyof typeof CONDITIONS): this {
    this.append([...(condition ? [0x0f, CONDITIONS[condition]] : [JUMP]), 0, 0, 0, 0]);
    this.jumps.push({ end: this.offset, to });
    return this;
  }

  place(label: Label): this {
    label.offset = this.offset;
    return this;
  }

  finish(): Uint8Array {
    const code = Uint8Array.from(this.bytes);
    for (const { end, to } of this.jumps) asBuffer(code).writeInt32LE((to.offset as number) - end, end - 4);
    return code;
  }
}
