import type { GoConvention } from "../architecture.js";
import { X64 } from "./registers.js";

const SAVED_IN_FRAME = new Map([[X64.rbp, -16n]]);
const SAVED_FOR_C = new Map(
  [X64.rbp, X64.r15, X64.r14, X64.r13, X64.r12, X64.rbx].map((register, index) => [register, BigInt(-16 - 8 * index)]),
);

export const GO_CONVENTION: GoConvention = {
  integerRegisters: [X64.rax, X64.rbx, X64.rcx, X64.rdi, X64.rsi, X64.r8, X64.r9, X64.r10, X64.r11],
  floatRegisters: Array.from({ length: 15 }, (_, index) => X64.xmm0 + index),
  stackArguments: 0,
  framePointer: X64.rbp,
  goroutine: X64.r14,
  savedInFrame: () => SAVED_IN_FRAME,
  savedForC: () => SAVED_FOR_C,
  slotOffset: -8n,
};
