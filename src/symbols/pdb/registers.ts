// CodeView has a number for each size of each register. These are ours for them.
import { ARM64 } from "../../arch/arm64/registers.js";
import { X64 } from "../../arch/x64/registers.js";
import { X86 } from "../../arch/x86/x86.js";
import { FLOAT_FORMATS, type FloatFormat } from "../../base/floats.js";

export interface RegisterPart {
  readonly register: number;
  /** In bytes. */
  readonly size: number;
  readonly offset: number;
}

export interface Cpu {
  readonly pointerSize: number;
  readonly registers: ReadonlyMap<number, RegisterPart>;
  /** By the number that a frame's record has for them: none, the stack pointer, the frame pointer, and a third. */
  readonly frameBases: readonly (number | undefined)[];
  /** Set if a frame's record says how far the stack pointer is from the return address. */
  readonly hasFrameSizes: boolean;
  readonly longDouble: FloatFormat;
}

export const STACK_POINTER = 1;
export const FRAME_POINTER = 2;

const run = (first: number, size: number, registers: readonly number[], offset = 0): [number, RegisterPart][] =>
  registers.map((register, index) => [first + index, { register, size, offset }]);
const from = (first: number, count: number): number[] => Array.from({ length: count }, (_, index) => first + index);

/** `classic` has the eight first registers in the order of their encoding. */
const intelRegisters = (classic: readonly number[], xmm0: number): [number, RegisterPart][] => [
  ...run(1, 1, classic.slice(0, 4)),
  ...run(5, 1, classic.slice(0, 4), 1),
  ...run(9, 2, classic),
  ...run(17, 4, classic),
  ...run(154, 16, from(xmm0, 8)),
  // The lowest float of each, and the lowest double.
  ...from(0, 8).flatMap((index) => run(162 + 4 * index, 4, [xmm0 + index])),
  ...run(194, 8, from(xmm0, 8)),
];

function x64(): Cpu {
  const { rax, rbx, rcx, rdx, rsi, rdi, rbp, rsp, r8, r13, xmm0 } = X64;
  const registers = new Map([
    ...intelRegisters([rax, rcx, rdx, rbx, rsp, rbp, rsi, rdi], xmm0),
    ...run(252, 16, from(xmm0 + 8, 8)),
    ...from(0, 8).flatMap((index) => run(260 + 4 * index, 4, [xmm0 + 8 + index])),
    ...run(292, 8, from(xmm0 + 8, 8)),
    ...run(324, 1, [rsi, rdi, rbp, rsp]),
    ...run(328, 8, [rax, rbx, rcx, rdx, rsi, rdi, rbp, rsp, ...from(r8, 8)]),
    ...[1, 2, 4].flatMap((size, index) => run(344 + 8 * index, size, from(r8, 8))),
    ...run(368, 32, from(xmm0, 16)),
  ]);
  const frameBases = [undefined, rsp, rbp, r13];
  return { pointerSize: 8, registers, frameBases, hasFrameSizes: true, longDouble: FLOAT_FORMATS.extended };
}

/** Without a frame pointer, locals are found from a virtual frame, whose programs we do not read. */
function x86(): Cpu {
  const registers = new Map(intelRegisters(from(X86.eax, 8), X86.xmm0));
  const frameBases = [undefined, undefined, X86.ebp, X86.ebx];
  return { pointerSize: 4, registers, frameBases, hasFrameSizes: false, longDouble: FLOAT_FORMATS.extended };
}

function arm64(): Cpu {
  const registers = new Map([
    ...run(10, 4, from(0, 31)),
    ...run(50, 8, from(0, 32)),
    ...[4, 8, 16].flatMap((size, index) => run(100 + 40 * index, size, from(ARM64.v0, 32))),
  ]);
  const frameBases = [undefined, ARM64.sp, ARM64.fp, 19];
  return { pointerSize: 8, registers, frameBases, hasFrameSizes: false, longDouble: FLOAT_FORMATS.quad };
}

/** By the number that PE files have for them. */
const CPUS: ReadonlyMap<number, () => Cpu> = new Map([
  [0x8664, x64],
  [0x14c, x86],
  [0xaa64, arm64],
]);

/** On a CPU that we do not know, no local can be found. */
export const cpuOf = (machine: number): Cpu =>
  CPUS.get(machine)?.() ?? { ...x64(), registers: new Map(), frameBases: [], hasFrameSizes: false };
