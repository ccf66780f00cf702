// Turns a function's entry in `.pdata` into the plan for one of its addresses.
import { X64 } from "../../arch/x64/registers.js";
import type { FunctionTable, PrologueStep, RuntimeFunction, UnwindInfo } from "../../formats/pe/function-table.js";
import type { PeFile } from "../../formats/pe/pe-file.js";
import type { UnwindPlan } from "../symbol-file.js";
import { EPILOGUE_BYTES, type Epilogue, readEpilogue } from "./epilogue.js";
import { type FrameLayout, FramePlan } from "./frame-plan.js";

/** Our numbers for the registers, in the order in which instructions and thread contexts have them. */
export const ENCODED: readonly number[] = [
  ...[X64.rax, X64.rcx, X64.rdx, X64.rbx, X64.rsp, X64.rbp, X64.rsi, X64.rdi],
  ...[X64.r8, X64.r9, X64.r10, X64.r11, X64.r12, X64.r13, X64.r14, X64.r15],
];

const WORD = 8;
/** From the interrupted program counter to the interrupted stack pointer, in what the CPU pushes. */
const MACHINE_FRAME_SP = 24;

export function tablePlan(pe: PeFile, table: FunctionTable, piece: RuntimeFunction, address: number): UnwindPlan {
  const { steps, frame } = stepsBefore(table, piece, address);
  const body = new FramePlan(prologueLayout(steps, frame));
  if (body.isSignalFrame || steps.length === 0) return body;
  const epilogue = readEpilogue(pe.contentsAt(address, EPILOGUE_BYTES), {
    frameRegister: frame?.register,
    isTailCall: (distance) => isFunctionEntry(table, address + distance),
  });
  return epilogue ? new FramePlan(epilogueLayout(epilogue), body) : body;
}

/** The steps of prologues that have run by the time that a thread is at an address. */
function stepsBefore(
  table: FunctionTable,
  piece: RuntimeFunction,
  address: number,
): { steps: PrologueStep[]; frame: UnwindInfo["frame"] } {
  const infos = table.chain(piece).map(({ info }) => info);
  const [own, ...earlier] = infos;
  const offset = address - piece.start;
  const done = offset >= own.prologueSize ? own.steps : own.steps.filter(({ end }) => end <= offset);
  const frame = infos.find((info) => info.frame)?.frame;
  return { steps: [...earlier.reverse().flatMap((info) => info.steps), ...done], frame };
}

/** A jump to code that expects a frame, as the cold part of a function does, stays in the activation. */
function isFunctionEntry(table: FunctionTable, address: number): boolean {
  const piece = table.find(address);
  return !piece || (piece.start === address && stepsBefore(table, piece, address).steps.length === 0);
}

export function prologueLayout(steps: readonly PrologueStep[], frame: UnwindInfo["frame"]): FrameLayout {
  const saved = new Map<number, number>([[X64.rip, -WORD]]);
  // If a register is saved twice, the first copy is the caller's.
  const save = (register: number, offset: number): void => void (saved.has(register) || saved.set(register, offset));
  // How far the stack pointer is below the frame's address: now, and when the frame register was set.
  let depth = WORD;
  let frameDepth: number | undefined;
  let isSignalFrame = false;
  for (const step of steps) {
    if (step.kind === "push") {
      depth += WORD;
      save(ENCODED[step.register], -depth);
    } else if (step.kind === "allocate") depth += step.size;
    else if (step.kind === "set-frame" && frame) frameDepth ??= depth;
    else if (step.kind === "machine-frame") {
      const pc = (step.hasErrorCode ? WORD : 0) - depth;
      saved.set(X64.rip, pc).set(X64.rsp, pc + MACHINE_FRAME_SP);
      isSignalFrame = true;
    }
  }
  for (const step of steps) {
    if (step.kind === "save") save(ENCODED[step.register], step.offset - (frameDepth ?? depth));
    else if (step.kind === "save-vector") save(X64.xmm0 + step.register, step.offset - (frameDepth ?? depth));
  }
  return frame && frameDepth !== undefined
    ? { register: ENCODED[frame.register], offset: frameDepth - frame.offset, saved, isSignalFrame }
    : { register: X64.rsp, offset: depth, saved, isSignalFrame };
}

export function epilogueLayout({ base, pops }: Epilogue): FrameLayout {
  const size = WORD * (pops.length + 1);
  const saved = new Map(
    [...pops.map((popped) => ENCODED[popped]), X64.rip].map((each, at) => [each, WORD * at - size]),
  );
  return { register: ENCODED[base.register], offset: base.offset + size, saved };
}
