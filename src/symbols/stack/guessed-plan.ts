import type { GuessedFrame } from "../../arch/architecture.js";
import { AbsentValueError } from "../../base/errors.js";
import { type Memory, readUnsigned } from "../../base/memory.js";
import type { RegisterValues, SavedPlace, UnwindPlan } from "../symbol-file.js";

/** Unwinds by the architecture's guess, for code that has no tables. */
export class GuessedPlan implements UnwindPlan {
  readonly isSignalFrame: boolean;

  constructor(
    private readonly guess: GuessedFrame,
    private readonly pointerSize: number,
    readonly deadEnd?: string,
  ) {
    this.isSignalFrame = guess.isSignalFrame;
  }

  canonicalFrameAddress(registers: RegisterValues): bigint {
    const base = registers[this.guess.cfaRegister];
    if (!base) throw new AbsentValueError("unavailable", "the code has no unwinding tables and no frame pointer");
    return base + this.guess.cfaOffset;
  }

  recover(caller: RegisterValues, _registers: RegisterValues, cfa: bigint, memory: Memory): void {
    for (const [register, offset] of this.guess.saved)
      if (register < caller.length) caller[register] = readUnsigned(memory, cfa + offset, this.pointerSize);
  }

  savedPlace(register: number, _registers: RegisterValues, cfa: bigint): SavedPlace {
    const offset = this.guess.saved.get(register);
    return offset === undefined ? undefined : cfa + offset;
  }
}
