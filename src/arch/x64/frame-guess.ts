// Unwinding where there are no tables: by the code around the instruction, and failing that by the frame pointer.
import type { Memory } from "../../base/memory.js";
import type { FrameClues, GuessedFrame } from "../architecture.js";
import { ENDBR64, RET, startsWith } from "./emulator.js";
import { X64 } from "./registers.js";

const PUSH_RBP = 0x55;
/** `mov rax, 15; syscall`: Linux's return from a signal handler. */
const SIGRETURN = [0x48, 0xc7, 0xc0, 0x0f, 0x00, 0x00, 0x00, 0x0f, 0x05];

/** The order of the registers in a `ucontext_t`, where they start 40 bytes in. */
const CONTEXT_ORDER = "r8 r9 r10 r11 r12 r13 r14 r15 rdi rsi rbp rbx rdx rax rcx rsp rip".split(
  " ",
) as (keyof typeof X64)[];

const SIGNAL_FRAME: GuessedFrame = {
  cfaRegister: X64.rsp,
  cfaOffset: 0n,
  saved: new Map(CONTEXT_ORDER.map((name, index) => [X64[name], BigInt(40 + 8 * index)])),
  isSignalFrame: true,
};

function frame(cfaRegister: number, cfaOffset: number, savesFramePointer: boolean): GuessedFrame {
  const saved = new Map<number, bigint>([[X64.rip, -8n]]);
  if (savesFramePointer) saved.set(X64.rbp, -16n);
  return { cfaRegister, cfaOffset: BigInt(cfaOffset), saved, isSignalFrame: false };
}

export function guessFrame(
  { pc, isInterrupted, functionStart, stubTable, isInModule }: FrameClues,
  memory: Memory,
): GuessedFrame {
  const code = memory.readAvailable(pc, SIGRETURN.length);
  if (startsWith(code, SIGRETURN)) return SIGNAL_FRAME;
  if (!isInterrupted) return frame(X64.rbp, 16, true);
  // A thread that is stopped inside that call is past its last instruction, where the tables have ended.
  const isReturning = (back: bigint): boolean =>
    startsWith(memory.readAvailable(pc - back, SIGRETURN.length), SIGRETURN);
  if (pc !== functionStart && [7n, 9n].some(isReturning)) return SIGNAL_FRAME;
  if (stubTable !== undefined) return frame(X64.rsp, 8 + 8 * pushesInStub(Number(pc - stubTable)), false);
  // No code at all means a call through a bad pointer, which has pushed its return address and nothing else.
  if ((code.length === 0 && !isInModule) || code[0] === RET || pc === functionStart) return frame(X64.rsp, 8, false);
  if (startsWith(code, ENDBR64) || startsWith(code, [PUSH_RBP, 0x48, 0x89, 0xe5])) return frame(X64.rsp, 8, false);
  const followsPush = memory.readAvailable(pc - 1n, 1)[0] === PUSH_RBP;
  return followsPush && startsWith(code, [0x48, 0x89, 0xe5]) ? frame(X64.rsp, 16, true) : frame(X64.rbp, 16, true);
}

/** A lazy stub pushes its number and goes to the table's first entry, which pushes once more. */
function pushesInStub(offset: number): number {
  if (offset < 16) return offset < 6 ? 1 : 2;
  return offset % 16 >= 11 ? 1 : 0;
}
