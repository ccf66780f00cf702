// Where each register is in a minidump's record of a thread's context.
import type { Architecture, RegisterFile } from "../../arch/architecture.js";
import { ARM64, arm64 } from "../../arch/arm64/arm64.js";
import { X64 } from "../../arch/x64/registers.js";
import { x64 } from "../../arch/x64/x64.js";
import { X86, x86 } from "../../arch/x86/x86.js";
import { asBuffer, fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { AbsentValueError } from "../../base/errors.js";
import type { SystemRecord } from "../../formats/minidump/streams.js";
import { refuseChange } from "./frozen.js";

type Fields = (readonly [register: number, field: { readonly offset: number; readonly size: number }])[];

export interface ContextLayout {
  readonly architecture: Architecture;
  readonly general: Fields;
  /** They are there only if the context's flags have `floatFlag`. */
  readonly float: Fields;
  readonly flagsOffset: number;
  readonly floatFlag: number;
}

const inRow = (registers: readonly number[], offset: number, size: number, stride = size): Fields =>
  registers.map((register, index) => [register, { offset: offset + stride * index, size }]);

const from = (first: number, count: number): number[] => Array.from({ length: count }, (_, index) => first + index);

const { rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi } = X64;
const ARM64_GENERAL = inRow(from(0, ARM64.pc + 1), 8, 8);

export const CONTEXT_LAYOUTS: Readonly<Record<SystemRecord["cpu"], ContextLayout>> = {
  x86: {
    architecture: x86,
    general: inRow(
      [
        X86.gs,
        X86.fs,
        X86.es,
        X86.ds,
        X86.edi,
        X86.esi,
        X86.ebx,
        X86.edx,
        X86.ecx,
        X86.eax,
        X86.ebp,
        X86.eip,
        X86.cs,
        X86.eflags,
        X86.esp,
        X86.ss,
      ],
      140,
      4,
    ),
    float: inRow(from(X86.xmm0, 8), 364, 16),
    flagsOffset: 0,
    floatFlag: 0x20,
  },
  "x86-64": {
    architecture: x64,
    general: [
      ...inRow([X64.cs, X64.ds, X64.es, X64.fs, X64.gs, X64.ss], 56, 2),
      ...inRow([X64.eflags], 68, 4),
      ...inRow([rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi, ...from(X64.r8, 8), X64.rip], 120, 8),
    ],
    float: [
      ...inRow([X64.fctrl, X64.fstat], 256, 2),
      ...inRow([X64.ftag], 260, 1),
      ...inRow([X64.mxcsr], 280, 4),
      ...inRow(from(X64.st0, 8), 288, 10, 16),
      ...inRow(from(X64.xmm0, 16), 416, 16),
    ],
    flagsOffset: 48,
    floatFlag: 0x8,
  },
  arm64: {
    architecture: arm64,
    general: [...inRow([ARM64.cpsr], 4, 4), ...ARM64_GENERAL],
    float: [...inRow(from(ARM64.v0, 32), 272, 16), ...inRow([ARM64.fpcr, ARM64.fpsr], 784, 4)],
    flagsOffset: 0,
    floatFlag: 0x4,
  },
  "arm64-old": {
    architecture: arm64,
    general: [...ARM64_GENERAL, ...inRow([ARM64.cpsr], 272, 4)],
    float: [...inRow([ARM64.fpsr, ARM64.fpcr], 276, 4), ...inRow(from(ARM64.v0, 32), 284, 16)],
    flagsOffset: 0,
    floatFlag: 0x4,
  },
};

const sizeOf = (fields: Fields): number => Math.max(...fields.map(([, { offset, size }]) => offset + size));

/** What follows this many bytes of a context is not read. */
export const usedSize = ({ general, float }: ContextLayout): number => sizeOf([...general, ...float]);

const NOT_DUMPED = new AbsentValueError("unavailable", "the dump does not have that register");

/** Undefined if the context is too short to have the general registers. `others` are kept outside it. */
export function contextRegisters(
  context: Uint8Array,
  layout: ContextLayout,
  others: ReadonlyMap<number, bigint>,
): RegisterFile | undefined {
  if (context.length < sizeOf(layout.general)) return undefined;
  const hasFloat =
    context.length >= usedSize(layout) && asBuffer(context).readUInt32LE(layout.flagsOffset) & layout.floatFlag;
  const read = (register: number): Uint8Array | undefined => {
    const other = others.get(register);
    if (other !== undefined) return fromBigInt(other, layout.architecture.pointerSize);
    const general = layout.general.find(([each]) => each === register);
    const [, field] = general ?? (hasFloat ? layout.float.find(([each]) => each === register) : undefined) ?? [];
    const bytes = field && context.subarray(field.offset, field.offset + field.size);
    return bytes && (general ? Buffer.concat([bytes], layout.architecture.pointerSize) : bytes);
  };
  const get = (register: number): bigint => {
    const bytes = read(register);
    if (!bytes) throw NOT_DUMPED;
    return toBigInt(bytes);
  };
  return { get, read, set: refuseChange, write: refuseChange };
}
