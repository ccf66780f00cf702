// The tables by which x86-64 code is unwound: `.pdata` lists the functions, and `.xdata` describes their prologues.
import { attempt, CorruptDataError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { lastAtOrBelow, type Range } from "../../base/ranges.js";
import { DIRECTORY } from "./constants.js";
import type { PeFile } from "./pe-file.js";

/** A function, or one of its pieces. */
export interface RuntimeFunction extends Range {
  /** The link-time address of its description. */
  readonly info: number;
}

/** What one instruction of a prologue does. Registers have the numbers that instructions encode. */
export type PrologueStep = { /** Where the instruction ends, from the start of the piece. */ readonly end: number } & (
  | { readonly kind: "push"; readonly register: number }
  | { readonly kind: "allocate"; readonly size: number }
  | { readonly kind: "set-frame" }
  | { readonly kind: "save" | "save-vector"; readonly register: number; readonly offset: number }
  | { readonly kind: "machine-frame"; readonly hasErrorCode: boolean }
);

export interface UnwindInfo {
  readonly prologueSize: number;
  /** The register that the function keeps its frame in, and how far above the stack pointer it sets it. */
  readonly frame: { readonly register: number; readonly offset: number } | undefined;
  /** In the order in which they run. */
  readonly steps: readonly PrologueStep[];
  /** The piece whose prologue ran before this one's. */
  readonly parent: RuntimeFunction | undefined;
  /** The function that exceptions are offered to, and the data whose form only it knows. */
  readonly handler: { readonly address: number; readonly data: number } | undefined;
}

const UWOP = {
  PUSH_NONVOL: 0,
  ALLOC_LARGE: 1,
  ALLOC_SMALL: 2,
  SET_FPREG: 3,
  SAVE_NONVOL: 4,
  SAVE_NONVOL_FAR: 5,
  EPILOG: 6,
  SPARE_CODE: 7,
  SAVE_XMM128: 8,
  SAVE_XMM128_FAR: 9,
  PUSH_MACHFRAME: 10,
} as const;
const UNW_FLAG = { HANDLERS: 3, CHAININFO: 4 } as const;
const ENTRY_WORDS = 3;
/** A header, 256 codes, and a chained entry. */
const MAX_INFO_BYTES = 4 + 512 + 12;
/** Windows has the same limit. */
const MAX_CHAIN = 32;

export class FunctionTable {
  private readonly words: Uint32Array;
  private readonly infos = new Map<number, UnwindInfo>();

  constructor(private readonly pe: PeFile) {
    const range = pe.directory(DIRECTORY.EXCEPTION);
    const bytes = range ? pe.contentsAt(range.start, range.end - range.start) : new Uint8Array();
    this.words = new Uint32Array(bytes.buffer, 0, bytes.length >>> 2);
  }

  get count(): number {
    return Math.floor(this.words.length / ENTRY_WORDS);
  }

  entry(index: number): RuntimeFunction {
    const { words } = this;
    const { imageBase } = this.pe;
    const at = index * ENTRY_WORDS;
    return { start: imageBase + words[at], end: imageBase + words[at + 1], info: imageBase + words[at + 2] };
  }

  /** The index of the last entry that starts at or below an address, or -1. */
  private indexAt(address: number): number {
    return lastAtOrBelow(this.count, (index) => this.words[index * ENTRY_WORDS], address - this.pe.imageBase);
  }

  find(address: number): RuntimeFunction | undefined {
    // LLVM lists a chained piece inside the range of its function, so that may be a little further back.
    const last = this.indexAt(address);
    for (let index = last; index >= 0 && index > last - MAX_CHAIN; index--) {
      const entry = this.entry(index);
      if (address < entry.end) return entry;
    }
    return undefined;
  }

  /** The piece at an address, with the pieces of the same function that run on from the function's start. */
  extentAt(address: number): Range | undefined {
    const piece = this.find(address);
    if (!piece) return undefined;
    const firstOf = (each: RuntimeFunction): RuntimeFunction => attempt(() => this.chain(each).at(-1)?.piece) ?? each;
    const { start } = firstOf(piece);
    let end = start;
    for (let next = this.find(end); next && firstOf(next).start === start; next = this.find(end)) end = next.end;
    return address >= start && address < end ? { start, end } : { start: piece.start, end: piece.end };
  }

  /** Undefined unless a function with tables starts at `entry`. */
  prologueEnd(entry: number): number | undefined {
    const piece = this.find(entry);
    return piece?.start === entry ? attempt(() => entry + this.chain(piece)[0].info.prologueSize) : undefined;
  }

  /** The start of the first piece above an address. */
  startAfter(address: number): number | undefined {
    const next = this.indexAt(address) + 1;
    return next < this.count ? Math.max(address, this.entry(next).start) : undefined;
  }

  /** The description of a piece, and then those of the pieces that it continues. The last is the function's start. */
  chain(piece: RuntimeFunction): { readonly piece: RuntimeFunction; readonly info: UnwindInfo }[] {
    const links = [];
    for (let next: RuntimeFunction | undefined = piece; next; ) {
      if (links.length >= MAX_CHAIN)
        throw new CorruptDataError("The chain of a function's unwinding tables has no end.");
      const address: number = next.info;
      const info = cached(this.infos, address, () => readInfo(this.pe, address));
      links.push({ piece: next, info });
      next = info.parent;
    }
    return links;
  }
}

function readInfo(pe: PeFile, address: number): UnwindInfo {
  // An odd address is that of another entry of the table, whose prologue this piece shares.
  const isIndirect = (address - pe.imageBase) % 2 === 1;
  const reader = pe.readerAt(isIndirect ? address - 1 : address, MAX_INFO_BYTES);
  const linked = (): number => pe.imageBase + reader.u32();
  const entry = (): RuntimeFunction => ({ start: linked(), end: linked(), info: linked() });
  if (isIndirect) return { prologueSize: 0, frame: undefined, steps: [], parent: entry(), handler: undefined };

  const [first, prologueSize, count, frameByte] = reader.take(4);
  const [version, flags] = [first & 7, first >> 3];
  if (version !== 1 && version !== 2) throw new CorruptDataError(`Version ${version} of unwinding tables is unknown.`);
  const steps: PrologueStep[] = [];
  const codesEnd = 4 + 2 * count;
  while (reader.position < codesEnd) {
    const [end, code] = reader.take(2);
    const [operation, register] = [code & 0xf, code >> 4];
    if (operation === UWOP.PUSH_NONVOL) steps.push({ end, kind: "push", register });
    else if (operation === UWOP.ALLOC_SMALL) steps.push({ end, kind: "allocate", size: 8 * register + 8 });
    else if (operation === UWOP.ALLOC_LARGE)
      steps.push({ end, kind: "allocate", size: register === 0 ? 8 * reader.u16() : reader.u32() });
    else if (operation === UWOP.SET_FPREG) steps.push({ end, kind: "set-frame" });
    else if (operation === UWOP.SAVE_NONVOL) steps.push({ end, kind: "save", register, offset: 8 * reader.u16() });
    else if (operation === UWOP.SAVE_NONVOL_FAR) steps.push({ end, kind: "save", register, offset: reader.u32() });
    else if (operation === UWOP.SAVE_XMM128)
      steps.push({ end, kind: "save-vector", register, offset: 16 * reader.u16() });
    else if (operation === UWOP.SAVE_XMM128_FAR)
      steps.push({ end, kind: "save-vector", register, offset: reader.u32() });
    else if (operation === UWOP.PUSH_MACHFRAME)
      steps.push({ end, kind: "machine-frame", hasErrorCode: register === 1 });
    // Version 2 lists its epilogues, which are recognised by their code here. In version 1 these two saved half of a
    // vector register, and no compiler uses them.
    else if (operation === UWOP.EPILOG) reader.skip(version === 2 ? 0 : 2);
    else if (operation === UWOP.SPARE_CODE) reader.skip(4);
    else throw new CorruptDataError(`Operation ${operation} of unwinding tables is unknown.`);
  }
  if (reader.position > codesEnd) throw new CorruptDataError("An operation of the unwinding tables is cut short.");
  reader.position += 2 * (count % 2);
  const parent = flags & UNW_FLAG.CHAININFO ? entry() : undefined;
  const handler =
    !parent && flags & UNW_FLAG.HANDLERS ? { address: linked(), data: address + reader.position } : undefined;
  const frame = frameByte & 0xf ? { register: frameByte & 0xf, offset: 16 * (frameByte >> 4) } : undefined;
  return { prologueSize, frame, steps: steps.reverse(), parent, handler };
}
