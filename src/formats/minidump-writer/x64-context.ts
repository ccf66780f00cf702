import { type Field, record } from "../record.js";

const CONTEXT_SIZE = 1232;
/** CONTEXT_AMD64, with its control, integer, segment and floating-point parts. */
const CONTEXT_FLAGS = 0x10000f;
const SEGMENTS = ["cs", "ds", "es", "fs", "gs", "ss"] as const;
const INTEGERS = [
  ...(["rax", "rcx", "rdx", "rbx", "rsp", "rbp", "rsi", "rdi"] as const),
  ...(["r8", "r9", "r10", "r11", "r12", "r13", "r14", "r15", "rip"] as const),
];
const FXSAVE = { mxcsr: 24, size: 512 };

export type ContextRegister = (typeof SEGMENTS)[number] | (typeof INTEGERS)[number] | "eflags";

/** Windows' CONTEXT, which minidumps of every system use. `extended` starts with what FXSAVE stores. */
export function encodeX64Context(registerValue: (name: ContextRegister) => bigint, extended: Uint8Array): Buffer {
  return record(
    CONTEXT_SIZE,
    [48, 4, CONTEXT_FLAGS],
    [52, extended.subarray(FXSAVE.mxcsr, FXSAVE.mxcsr + 4)],
    ...SEGMENTS.map((name, index): Field => [56 + 2 * index, 2, BigInt.asUintN(16, registerValue(name))]),
    [68, 4, BigInt.asUintN(32, registerValue("eflags"))],
    ...INTEGERS.map((name, index): Field => [120 + 8 * index, 8, registerValue(name)]),
    [256, extended.subarray(0, FXSAVE.size)],
  );
}
