// The code that a site jumps to:
//
//           borrow registers; work the formula out; if it holds, go to `holds`
//           write a record, if there is one to write
//   pass:   give the registers back
//           the displaced instructions, and a jump back
//   holds:  take one from the allowance, and if there was one, go to `pass`
//   trap:   int3
import { fromBigInt } from "../../base/byte-reader.js";
import type { ProbeCode, ProbePlan } from "../architecture.js";
import { NotCompilableError } from "../formula.js";
import { Assembler, JUMP, JUMP_SIZE, type Label } from "./assembler.js";
import { FormulaWriter, usesVectors } from "./formula-code.js";
import { ProbeFrame } from "./probe-frame.js";
import { writeRecord } from "./record-code.js";
import { X64 } from "./registers.js";
import { relocateRun } from "./relocator.js";

const SIGN_FLAG = 0x80n;

export function buildProbe({ site, displaced, formula, allowance, record }: ProbePlan, address: bigint): ProbeCode {
  const code = new Assembler();
  const formulas = [formula, ...(record?.words ?? [])];
  const frame = new ProbeFrame(usesVectors(formulas));
  const [pass, holds, trap]: Label[] = [{}, {}, {}];
  frame.open(code);
  const writer = new FormulaWriter(code, frame, trap, formulas);
  writer.write(formula);
  code.emit("Test_rm64_r64", "RAX", "RAX").jump(holds, "notZero");
  const undoRecord = record && writeRecord(code, writer, record, trap);
  const passAt = code.place(pass).offset;
  frame.close(code);
  const copyAt = code.offset;
  const copy = relocateRun(displaced, site, address + BigInt(copyAt));
  if (!copy) throw new NotCompilableError("its instructions cannot be moved");
  const holdsAt = code.append(copy.code).place(holds).offset;
  let takenAt: number | undefined;
  if (allowance !== undefined) {
    takenAt = code.emit("Mov_r64_imm64", "RCX", allowance).locked().emit("Sub_rm64_imm8", ["RCX", 0], 1).offset;
    code.jump(pass, "notSign");
  }
  // A thread that has trapped is just past the first, and so still inside.
  code.place(trap).emit("Int3").emit("Int3");
  return {
    code: code.finish(),
    jump: Uint8Array.of(JUMP, ...fromBigInt(address - site - BigInt(JUMP_SIZE), 4)),
    points: copy.points.map((point) => ({ ...point, offset: copyAt + point.offset })),
    undo(offset, registers, memory) {
      const hasTaken = offset === takenAt && (registers.get(X64.eflags) & SIGN_FLAG) === 0n;
      undoRecord?.(offset, registers, memory);
      frame.undo(offset, registers, memory);
      return { hasPassed: hasTaken || (offset >= passAt && offset < holdsAt) };
    },
  };
}
