// The part of a probe that writes a record. All that could fault is worked out before a slot is claimed.
import { fromBigInt } from "../../base/byte-reader.js";
import type { Memory } from "../../base/memory.js";
import type { RecordPlan, RegisterFile } from "../architecture.js";
import { NotCompilableError } from "../formula.js";
import { MAX_RECORD_WORDS, RING, RING_CAPACITY, SLOT, SLOT_SIZE, slotOffset } from "../record-layout.js";
import { Assembler, type Label } from "./assembler.js";
import type { FormulaWriter } from "./formula-code.js";
import { temporary } from "./probe-frame.js";
import { X64 } from "./registers.js";

const ZERO_FLAG = 0x40n;

const readClock = (code: Assembler): Assembler =>
  code.emit("Rdtsc").emit("Shl_rm64_imm8", "RDX", 32).emit("Or_r64_rm64", "RAX", "RDX");

export const clockReader = (): Uint8Array => readClock(new Assembler()).emit("Retnq").finish();

/** Voids the slot of a thread that is stopped at an offset, if it has claimed one and not yet stamped it. */
export type RecordUndoer = (offset: number, registers: RegisterFile, memory: Memory) => void;

export function writeRecord(
  code: Assembler,
  writer: FormulaWriter,
  { ring, tag, words }: RecordPlan,
  full: Label,
): RecordUndoer {
  if (words.length > MAX_RECORD_WORDS) throw new NotCompilableError("it has too many values to record");
  for (const [index, word] of words.entries()) {
    writer.write(word, index);
    code.emit("Mov_rm64_r64", temporary(index), "RAX");
  }
  const time = temporary(words.length);
  readClock(code).emit("Mov_rm64_r64", time, "RAX");

  // From here on, rax is the record's number.
  const retry: Label = {};
  code.emit("Mov_r64_imm64", "RDX", ring).emit("Mov_r64_rm64", "RAX", ["RDX", RING.head]);
  code.place(retry).emit("Cmp_r64_rm64", "RAX", ["RDX", RING.limit]).jump(full, "notBelow");
  code.emit("Lea_r64_m", "RCX", ["RAX", 1]);
  const triedAt = code.locked().emit("Cmpxchg_rm64_r64", ["RDX", RING.head], "RCX").offset;
  const claimedAt = code.jump(retry, "notZero").offset;

  code.emit("Mov_r64_rm64", "RCX", "RAX").emit("And_rm64_imm32", "RCX", RING_CAPACITY - 1);
  code.emit("Shl_rm64_imm8", "RCX", Math.log2(SLOT_SIZE)).emit("Add_r64_rm64", "RCX", "RDX");
  const inSlot = (offset: number) => ["RCX", RING.slots + offset] as const;
  code.emit("Mov_r64_rm64", "RDX", time).emit("Mov_rm64_r64", inSlot(SLOT.time), "RDX");
  for (const index of words.keys())
    code.emit("Mov_r64_rm64", "RDX", temporary(index)).emit("Mov_rm64_r64", inSlot(SLOT.words + 8 * index), "RDX");
  code.emit("Mov_rm32_imm32", inSlot(SLOT.tag), tag).emit("Lea_r64_m", "RDX", ["RAX", 1]);
  const stampedAt = code.emit("Mov_rm32_r32", inSlot(SLOT.stamp), "EDX").offset;

  return (offset, registers, memory) => {
    const hasJustClaimed = offset === triedAt && (registers.get(X64.eflags) & ZERO_FLAG) !== 0n;
    if (!hasJustClaimed && (offset < claimedAt || offset >= stampedAt)) return;
    const number = registers.get(X64.rax);
    memory.write(ring + BigInt(slotOffset(Number(number))), fromBigInt(BigInt.asUintN(32, number + 1n), 8));
  };
}
