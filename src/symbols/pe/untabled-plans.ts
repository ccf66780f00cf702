// Code that `.pdata` does not list must leave the stack pointer alone, so its return address is on top. A few pieces of
// assembly language that nearly every program has break that rule, and their prologues are read instead.
import { X64 } from "../../arch/x64/registers.js";
import { asBuffer } from "../../base/byte-reader.js";
import type { PrologueStep } from "../../formats/pe/function-table.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { UnwindPlan } from "../symbol-file.js";
import { EPILOGUE_BYTES, readEpilogue } from "./epilogue.js";
import { FramePlan } from "./frame-plan.js";
import { ENCODED, epilogueLayout, prologueLayout } from "./table-plans.js";

/** A stripped program has no symbols for them. */
const RULE_BREAKERS = [
  // libgcc's probe of the stack, in which every overflow by a large frame happens.
  { start: Buffer.from("5150483d00100000", "hex"), size: 50 },
  // lld's call of the helper that loads a library on first use.
  { start: Buffer.from("5152415041514883ec48", "hex"), size: 83 },
];
const PROLOGUE_BYTES = 32;

/** `entry` is that of the symbol at the address, if there is one. */
export function untabledPlan(pe: PeFile, address: number, entry: number | undefined): UnwindPlan {
  const start = ruleBreakerAt(pe, address) ?? entry ?? address;
  const steps = readPrologue(pe.contentsAt(start, PROLOGUE_BYTES)).filter(({ end }) => start + end <= address);
  const body = new FramePlan({ ...prologueLayout(steps, undefined), isFallible: true });
  const context = { frameRegister: undefined, isTailCall: () => false, leavesByAnyRegister: true };
  const epilogue = steps.length > 0 && readEpilogue(pe.contentsAt(address, EPILOGUE_BYTES), context);
  return epilogue ? new FramePlan({ ...epilogueLayout(epilogue), isFallible: true }, body) : body;
}

function ruleBreakerAt(pe: PeFile, address: number): number | undefined {
  for (const { start, size } of RULE_BREAKERS) {
    const from = Math.max(address - size + 1, pe.sectionAt(address)?.address ?? address);
    const at = asBuffer(pe.contentsAt(from, address - from + start.length)).lastIndexOf(start);
    if (at >= 0) return from + at;
  }
  return undefined;
}

/** Pushes, and then at most one `sub rsp`. */
function readPrologue(code: Uint8Array): PrologueStep[] {
  const steps: PrologueStep[] = [];
  let end = 0;
  for (;;) {
    const prefixes = code[end] === 0x41 ? 1 : 0;
    const opcode = code[end + prefixes];
    if ((opcode & 0xf8) !== 0x50) break;
    end += prefixes + 1;
    steps.push({ end, kind: "push", register: (opcode & 7) + 8 * prefixes });
  }
  if (code[end] === 0x48 && code[end + 1] === 0x83 && code[end + 2] === 0xec && code[end + 3] < 0x80)
    steps.push({ end: end + 4, kind: "allocate", size: code[end + 3] });
  return steps;
}

export const DISPATCHER = "KiUserExceptionDispatcher";
const CONTEXT = { size: 0x4d0, integers: 0x78, vectors: 0x1a0 } as const;

/**
 * The system enters the dispatcher with the interrupted thread's context on top of the stack, and it stays there. The
 * dispatcher's own tables have only some of those registers, and Wine's do not say that it was an interruption.
 */
export const DISPATCHER_PLAN: UnwindPlan = new FramePlan({
  register: X64.rsp,
  offset: CONTEXT.size,
  isSignalFrame: true,
  saved: new Map([
    ...[...ENCODED, X64.rip].map((register, index) => [register, CONTEXT.integers + 8 * index - CONTEXT.size] as const),
    ...Array.from(
      { length: 16 },
      (_, index) => [X64.xmm0 + index, CONTEXT.vectors + 16 * index - CONTEXT.size] as const,
    ),
  ]),
});
