// What a function's locals are counted from. Their offsets hold only while its frame is set up.
import type { FrameSymbol, ProcedureSymbol } from "../../formats/pdb/symbols.js";
import { type Cpu, FRAME_POINTER, STACK_POINTER } from "./registers.js";

/** So far from a register, or from the canonical frame address; or why it cannot be found. */
export type FrameBase = { readonly from: number | "cfa"; readonly offset: number } | { readonly problem: string };

export class FrameLayout {
  constructor(
    private readonly cpu: Cpu,
    private readonly symbol: ProcedureSymbol,
    private readonly frame: FrameSymbol | undefined,
    readonly entry: number,
    /** Given for clang, which does not mark a function's body, and whose sizes of frames are exact. */
    private readonly prologueEnd: number | undefined,
  ) {}

  /** From the stack pointer, in the function's body, to the canonical frame address. Undefined if that varies. */
  get size(): number | undefined {
    const { frame, cpu } = this;
    const isFixed =
      frame && !frame.hasAlloca && frame.localBase <= STACK_POINTER && frame.parameterBase <= STACK_POINTER;
    return isFixed && cpu.hasFrameSizes ? frame.size + frame.savedRegisterBytes + cpu.pointerSize : undefined;
  }

  get mayClaimUnusedSlots(): boolean {
    return this.cpu.hasFrameSizes && this.symbol.isOptimised && this.prologueEnd === undefined;
  }

  isInBody(address: number): boolean {
    const { bodyStart, bodyEnd, size } = this.symbol;
    const offset = address - this.entry;
    if (offset < 0 || offset >= size) return true;
    if (this.prologueEnd !== undefined) return address >= this.prologueEnd;
    return offset >= bodyStart && (offset <= bodyEnd || bodyEnd === 0);
  }

  /** The register that the frame's record names. */
  registerFor(isParameter: boolean): number | undefined {
    return this.cpu.frameBases[(isParameter ? this.frame?.parameterBase : this.frame?.localBase) ?? FRAME_POINTER];
  }

  /** Where a register points in the function's body, seen from any address in the function. */
  base(register: number | undefined, address: number): FrameBase {
    if (register === undefined) return { problem: "it is found from a register that is not known" };
    const size = register === this.cpu.frameBases[STACK_POINTER] ? this.size : undefined;
    // That also holds in each epilogue, which nothing marks.
    if (size !== undefined && this.prologueEnd !== undefined) return { from: "cfa", offset: -size };
    if (this.isInBody(address)) return { from: register, offset: 0 };
    // Unoptimised code copies its arguments to their places in the prologue.
    if (size !== undefined && this.symbol.isOptimised) return { from: "cfa", offset: -size };
    return { problem: "its function's frame is not set up here" };
  }
}
