import { AbsentValueError } from "../../base/errors.js";
import { type Memory, readUnsigned } from "../../base/memory.js";
import type { RegisterValues, SavedPlace, UnwindPlan } from "../symbol-file.js";

/** A frame whose address is so far from a register, with each saved register so far from that address. */
export interface FrameLayout {
  readonly register: number;
  readonly offset: number;
  readonly saved: ReadonlyMap<number, number>;
  /** Whether the system made it, from the registers of code that it interrupted. */
  readonly isSignalFrame?: boolean;
  readonly isFallible?: boolean;
}

export class FramePlan implements UnwindPlan {
  readonly isSignalFrame: boolean;
  readonly isFallible: boolean | undefined;
  readonly frameRule: NonNullable<UnwindPlan["frameRule"]>;

  constructor(
    private readonly layout: FrameLayout,
    readonly duringCall?: UnwindPlan,
  ) {
    this.isSignalFrame = layout.isSignalFrame ?? false;
    this.isFallible = layout.isFallible;
    this.frameRule = { register: layout.register, offset: BigInt(layout.offset) };
  }

  canonicalFrameAddress(registers: RegisterValues): bigint {
    const base = registers[this.frameRule.register];
    if (base === undefined) throw new AbsentValueError("unavailable", "a register that unwinding needs was not saved");
    return base + this.frameRule.offset;
  }

  recover(caller: RegisterValues, _registers: RegisterValues, cfa: bigint, memory: Memory): void {
    for (const [register, offset] of this.layout.saved)
      if (register < caller.length) caller[register] = readUnsigned(memory, cfa + BigInt(offset));
  }

  savedPlace(register: number, _registers: RegisterValues, cfa: bigint): SavedPlace {
    const offset = this.layout.saved.get(register);
    return offset === undefined ? undefined : cfa + BigInt(offset);
  }
}
