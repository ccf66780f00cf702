// Unwinds by the size of a function's frame, for a dump whose program's file, with its tables, is not at hand.
import { X64 } from "../../arch/x64/registers.js";
import { AbsentValueError } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { UnwindPlan } from "../symbol-file.js";
import type { Procedure } from "./procedure.js";

const WORD = 8;

/** Undefined in a prologue, and where the frame's size varies. */
export function framePlan(procedure: Procedure, address: number): UnwindPlan | undefined {
  const layout = procedure.layout();
  if (layout.size === undefined) return undefined;
  const isAtEntry = address === procedure.scope.entry;
  if (!isAtEntry && layout.size > WORD && !layout.isInBody(address)) return undefined;
  const offset = BigInt(isAtEntry ? WORD : layout.size);
  // Nothing says which registers it saves, or where.
  const savesNothing = offset === BigInt(WORD);
  return {
    isSignalFrame: false,
    isFallible: true,
    frameRule: { register: X64.rsp, offset },
    canonicalFrameAddress(registers) {
      const sp = registers[X64.rsp];
      if (sp === undefined) throw new AbsentValueError("unavailable", "the stack pointer is not known");
      return sp + offset;
    },
    recover(caller, _registers, cfa, memory) {
      if (!savesNothing) caller.fill(undefined);
      caller[X64.rsp] = cfa;
      caller[X64.rip] = readUnsigned(memory, cfa - BigInt(WORD));
    },
    savedPlace: (register, _registers, cfa) =>
      register === X64.rip ? cfa - BigInt(WORD) : savesNothing ? undefined : null,
  };
}
