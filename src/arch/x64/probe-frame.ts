// Where a probe keeps what it borrows from its thread: in a frame below the red zone.
import { fromBigInt } from "../../base/byte-reader.js";
import { type Memory, readBytes, readUnsigned } from "../../base/memory.js";
import type { RegisterFile } from "../architecture.js";
import type { Address, Assembler } from "./assembler.js";
import { RED_ZONE } from "./calling-convention.js";
import { X64 } from "./registers.js";

const GENERAL = [
  ["RAX", X64.rax, 0],
  ["RCX", X64.rcx, 8],
  ["RDX", X64.rdx, 16],
] as const;
const VECTORS = [
  ["XMM0", X64.xmm0, 32],
  ["XMM1", X64.xmm0 + 1, 48],
] as const;
const [FLAGS, MXCSR, PLAIN_MXCSR, TEMPORARIES] = [24, 64, 68, 72];
export const [MAX_TEMPORARIES, MAX_KEPT] = [16, 16];
/** It must stay below the 800 bytes that Go leaves free under a frame. */
export const FRAME_SIZE: number = TEMPORARIES + 8 * (MAX_TEMPORARIES + MAX_KEPT) + RED_ZONE;

/** Rounding to nearest, with every exception masked. */
const USUAL_MXCSR = 0x1f80;
/** Those that `lahf` copies, the overflow flag, and the one that a fault sets. */
const [STATUS_FLAGS, OVERFLOW, RESUME] = [0xd5n, 0x800n, 0x10000n];

const slot = (offset: number): Address => ["RSP", offset];
export const temporary = (index: number): Address => slot(TEMPORARIES + 8 * index);
export const keptValue = (index: number): Address => temporary(MAX_TEMPORARIES + index);

export class ProbeFrame {
  /** The offsets in the code from which each thing may differ from the thread's own. All lie before `closedAt`. */
  private readonly borrowedFrom = { stack: 0, general: 0, flags: 0, vectors: Number.POSITIVE_INFINITY };

  constructor(private readonly usesVectors: boolean) {}

  /** Where the thread's own value of a register is, if it is in the frame. */
  slotOf(register: number, half: number): Address | undefined {
    const [, , offset] =
      [...GENERAL, ...(this.usesVectors ? VECTORS : [])].find(([, number]) => number === register) ?? [];
    return offset === undefined ? undefined : slot(offset + 8 * half);
  }

  open(code: Assembler): void {
    const { borrowedFrom } = this;
    borrowedFrom.stack = code.emit("Lea_r64_m", "RSP", slot(-FRAME_SIZE)).offset;
    for (const [name, , offset] of GENERAL) code.emit("Mov_rm64_r64", slot(offset), name);
    borrowedFrom.general = code.offset;
    // These are many times faster than `pushf` and `popf`.
    borrowedFrom.flags = code.emit("Lahf").emit("Seto_rm8", "AL").emit("Mov_rm64_r64", slot(FLAGS), "RAX").offset;
    if (!this.usesVectors) return;
    // Instructions without a VEX prefix leave the upper parts of these registers alone.
    for (const [name, , offset] of VECTORS) code.emit("Movups_xmmm128_xmm", slot(offset), name);
    borrowedFrom.vectors = code.emit("Stmxcsr_m32", slot(MXCSR)).offset;
    code.emit("Mov_rm32_imm32", slot(PLAIN_MXCSR), USUAL_MXCSR).emit("Ldmxcsr_m32", slot(PLAIN_MXCSR));
  }

  close(code: Assembler): void {
    if (this.usesVectors) {
      for (const [name, , offset] of VECTORS) code.emit("Movups_xmm_xmmm128", name, slot(offset));
      code.emit("Ldmxcsr_m32", slot(MXCSR));
    }
    code.emit("Mov_r64_rm64", "RAX", slot(FLAGS)).emit("Add_AL_imm8", "AL", 0x7f).emit("Sahf");
    for (const [name, , offset] of GENERAL) code.emit("Mov_r64_rm64", name, slot(offset));
    code.emit("Lea_r64_m", "RSP", slot(FRAME_SIZE));
  }

  /** Gives a thread back its own registers. It is stopped at this offset, before the frame has been closed. */
  undo(offset: number, registers: RegisterFile, memory: Memory): void {
    const { borrowedFrom } = this;
    if (offset < borrowedFrom.stack) return;
    const sp = registers.get(X64.rsp);
    const saved = (at: number): bigint => readUnsigned(memory, sp + BigInt(at));
    if (offset >= borrowedFrom.vectors) {
      for (const [, number, at] of VECTORS) {
        const whole = Uint8Array.from(registers.read(number) ?? []);
        whole.set(readBytes(memory, sp + BigInt(at), 16));
        registers.write(number, whole);
      }
      registers.write(X64.mxcsr, fromBigInt(saved(MXCSR), 4));
    }
    let flags = registers.get(X64.eflags) & ~RESUME;
    if (offset >= borrowedFrom.flags) {
      const kept = saved(FLAGS);
      flags = (flags & ~(STATUS_FLAGS | OVERFLOW)) | ((kept >> 8n) & STATUS_FLAGS) | (kept & 1n ? OVERFLOW : 0n);
    }
    registers.set(X64.eflags, flags);
    if (offset >= borrowedFrom.general) for (const [, number, at] of GENERAL) registers.set(number, saved(at));
    registers.set(X64.rsp, sp + BigInt(FRAME_SIZE));
  }
}
