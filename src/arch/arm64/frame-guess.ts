// Unwinding where there are no tables: by following the function's code from its start, or else by the frame pointer.
import type { Memory } from "../../base/memory.js";
import type { FrameClues, GuessedFrame } from "../architecture.js";
import { decodeWord } from "./decoder.js";
import { mayWrite, NEXT, sumIn, transferIn, wordAt } from "./encoding.js";
import { ARM64, isPreserved, PRESERVED_FLOATS, registersFrom } from "./registers.js";

/** `mov x8, #139; svc #0`: Linux's return from a signal handler. */
const SIGRETURN = [0xd2801168, 0xd4000001];
/** Offsets from a handler's stack pointer, where a `siginfo_t` is followed by a `ucontext_t`. */
export const SIGNAL_CONTEXT = { faultAddress: 304, general: 312, vectors: 608 } as const;

const SIGNAL_FRAME: GuessedFrame = {
  cfaRegister: ARM64.sp,
  cfaOffset: 0n,
  saved: new Map([
    ...registersFrom(0, ARM64.pc + 1).map((number) => [number, BigInt(SIGNAL_CONTEXT.general + 8 * number)] as const),
    ...PRESERVED_FLOATS.map((number) => [number, BigInt(SIGNAL_CONTEXT.vectors + 16 * (number - ARM64.v0))] as const),
  ]),
  isSignalFrame: true,
};

const UNSTARTED: GuessedFrame = { cfaRegister: ARM64.sp, cfaOffset: 0n, saved: new Map(), isSignalFrame: false };
/** A frame's record may be anywhere in it, so the caller's stack pointer is only at least this. */
const CHAINED: GuessedFrame = {
  cfaRegister: ARM64.fp,
  cfaOffset: 16n,
  saved: new Map([
    [ARM64.fp, -16n],
    [ARM64.lr, -8n],
  ]),
  isSignalFrame: false,
};

/** The first entry of a table of stubs, which pushes two words for the loader. */
const STUB_HEADER_SIZE = 32n;
const MAX_FOLLOWED = 8192;

export function guessFrame(clues: FrameClues, memory: Memory): GuessedFrame {
  const { pc, isInterrupted, functionStart, stubTable, isInModule } = clues;
  const isReturning = (start: bigint): boolean =>
    SIGRETURN.every((word, index) => wordAt(memory, start + NEXT * BigInt(index)) === word);
  if (isReturning(pc) || (isInterrupted && isReturning(pc - NEXT))) return SIGNAL_FRAME;
  // No code at all means a call through a bad pointer, which has only set the link register.
  const isNowhere = !isInModule && wordAt(memory, pc) === undefined;
  const isInStub = stubTable !== undefined && pc >= stubTable + STUB_HEADER_SIZE;
  if (isInterrupted && (pc === functionStart || isNowhere || isInStub)) return UNSTARTED;
  const start = stubTable ?? functionStart;
  const followed = start === undefined ? undefined : frameAt(isInterrupted ? pc : pc - NEXT, start, memory);
  return followed && (isInterrupted || followed.saved.has(ARM64.lr)) ? followed : CHAINED;
}

/** What a function has done to its frame. All are relative to the canonical frame address. */
interface Progress {
  readonly sp: number | undefined;
  readonly fp: number | undefined;
  readonly saved: ReadonlyMap<number, bigint>;
}

/** Every path to an instruction leaves the frame the same, so the first that is found will do. */
function frameAt(wanted: bigint, start: bigint, memory: Memory): GuessedFrame | undefined {
  const paths: [bigint, Progress][] = [[start, { sp: 0, fp: undefined, saved: new Map() }]];
  const seen = new Set<bigint>();
  for (let path = paths.pop(); path && seen.size < MAX_FOLLOWED; path = paths.pop()) {
    const [address, progress] = path;
    if (address === wanted) return frameOf(progress);
    const word = seen.has(address) ? undefined : wordAt(memory, address);
    seen.add(address);
    if (word === undefined) continue;
    const { flow, target } = decodeWord(word, address);
    // A call may never return, so what follows it is tried last.
    if (flow.endsWith("call")) paths.unshift([address + NEXT, progress]);
    else if (target !== undefined && target >= start) paths.push([target, progress]);
    if (flow === "branch") paths.push([address + NEXT, progress]);
    if (flow === "next") paths.push([address + NEXT, after(word, progress)]);
  }
  return undefined;
}

function frameOf({ sp, fp, saved }: Progress): GuessedFrame | undefined {
  const [cfaRegister, offset] = fp === undefined ? [ARM64.sp, sp] : [ARM64.fp, fp];
  return offset === undefined ? undefined : { cfaRegister, cfaOffset: BigInt(-offset), saved, isSignalFrame: false };
}

function after(word: number, before: Progress): Progress {
  const [sum, transfer] = [sumIn(word), transferIn(word)];
  const offsetIn = (register: number, addend: number): number | undefined => {
    const offset = register === ARM64.sp ? before.sp : register === ARM64.fp ? before.fp : undefined;
    return offset === undefined ? undefined : offset + addend;
  };
  const updated = (register: number): number | undefined => {
    if (!mayWrite(word, register)) return offsetIn(register, 0);
    if (sum) return offsetIn(sum.from, sum.addend);
    return transfer?.base === register && transfer.writeBack ? offsetIn(register, transfer.writeBack) : undefined;
  };
  const place = transfer?.size === 8 ? offsetIn(transfer.base, transfer.offset) : undefined;
  let { saved } = before;
  if (transfer && place !== undefined) {
    const changed = new Map(saved);
    for (const [index, register] of transfer.registers.entries()) {
      const slot = BigInt(place + 8 * index);
      if (transfer.isLoad && saved.get(register) === slot) changed.delete(register);
      const isSave = !transfer.isLoad && register !== ARM64.sp && isPreserved(register) && !saved.has(register);
      if (isSave) changed.set(register, slot);
    }
    saved = changed;
  }
  return { sp: updated(ARM64.sp), fp: updated(ARM64.fp), saved };
}
