// The fields of an A64 instruction, by the Arm Architecture Reference Manual, chapter C4.
import { asBuffer } from "../../base/byte-reader.js";
import type { Memory } from "../../base/memory.js";
import { ARM64 } from "./registers.js";

export const WORD_SIZE = 4;
export const NEXT = BigInt(WORD_SIZE);

export const wordIn = (code: Uint8Array, offset = 0): number | undefined =>
  offset >= 0 && offset + WORD_SIZE <= code.length ? asBuffer(code).readUInt32LE(offset) : undefined;
export const wordAt = (memory: Memory, address: bigint): number | undefined =>
  wordIn(memory.readAvailable(address, WORD_SIZE));

export const matches = (word: number, mask: number, bits: number): boolean => (word & mask) >>> 0 === bits;
export const field = (word: number, low: number, width: number): number => (word >>> low) & ((1 << width) - 1);
export const signedField = (word: number, low: number, width: number): number =>
  (word << (32 - low - width)) >> (32 - width);

export const destination = (word: number): number => field(word, 0, 5);
export const base = (word: number): number => field(word, 5, 5);

/** The address that `adr` or `adrp` makes. */
export function addressMade(word: number, address: bigint): bigint | undefined {
  if (!matches(word, 0x1f000000, 0x10000000)) return undefined;
  const offset = BigInt(4 * signedField(word, 5, 19) + field(word, 29, 2));
  return BigInt.asUintN(64, word >>> 31 ? (address & ~0xfffn) + (offset << 12n) : address + offset);
}

/** A 64-bit `add` or `sub` of a constant, or a `mov` between registers. */
export function sumIn(word: number): { to: number; from: number; addend: number } | undefined {
  const to = destination(word);
  if (matches(word, 0xffe0ffe0, 0xaa0003e0)) {
    const from = field(word, 16, 5);
    // Here 31 is the zero register, and not the stack pointer.
    return to === ARM64.sp || from === ARM64.sp ? undefined : { to, from, addend: 0 };
  }
  if (!matches(word, 0xbf800000, 0x91000000)) return undefined;
  const amount = field(word, 10, 12) << (12 * field(word, 22, 1));
  return { to, from: base(word), addend: field(word, 30, 1) ? -amount : amount };
}

/** A load or a store of one register or a pair, at a constant distance from another. */
export interface Transfer {
  readonly isLoad: boolean;
  /** By their DWARF numbers, where 31 is the zero register. Each takes `size` bytes. */
  readonly registers: readonly number[];
  readonly size: number;
  readonly base: number;
  readonly offset: number;
  /** What is added to the base register. */
  readonly writeBack: number;
}

const [AFTER, BEFORE] = [1, 3];

export function transferIn(word: number): Transfer | undefined {
  const isVector = field(word, 26, 1) === 1;
  const first = isVector ? ARM64.v0 : 0;
  const indexed = (mode: number, amount: number): Pick<Transfer, "base" | "offset" | "writeBack"> => ({
    base: base(word),
    offset: mode === AFTER ? 0 : amount,
    writeBack: mode === AFTER || mode === BEFORE ? amount : 0,
  });
  if (matches(word, 0x3a000000, 0x28000000)) {
    const size = 4 << (isVector ? word >>> 30 : word >>> 31);
    const registers = [first + destination(word), first + field(word, 10, 5)];
    const isLoad = field(word, 22, 1) === 1;
    return { isLoad, registers, size, ...indexed(field(word, 23, 2), size * signedField(word, 15, 7)) };
  }
  const isScaled = matches(word, 0x3b000000, 0x39000000);
  if (!isScaled && !matches(word, 0x3b200000, 0x38000000)) return undefined;
  const size = isVector && field(word, 23, 1) ? 16 : 1 << (word >>> 30);
  const isLoad = field(word, 22, isVector ? 1 : 2) !== 0;
  const place = isScaled
    ? indexed(0, size * field(word, 10, 12))
    : indexed(field(word, 10, 2), signedField(word, 12, 9));
  return { isLoad, registers: [first + destination(word)], size, ...place };
}

const isMemoryAccess = (word: number): boolean => matches(word, 0x0a000000, 0x08000000);
const hasIndexRegister = (word: number): boolean => matches(word, 0x3b200c00, 0x38200800);

/** Whether an instruction that is no branch may change a general register or the stack pointer. It errs towards yes. */
export function mayWrite(word: number, register: number): boolean {
  const transfer = transferIn(word);
  if (transfer) {
    const isLoaded = transfer.isLoad && register !== ARM64.sp && transfer.registers.includes(register);
    return isLoaded || (transfer.writeBack !== 0 && transfer.base === register);
  }
  if (register === ARM64.sp) return mayWriteStackPointer(word);
  if (!isMemoryAccess(word) || hasIndexRegister(word)) return destination(word) === register;
  // The atomic ones have up to two pairs of registers.
  return [0, 5, 10, 16].some((low) => field(word, low, 5) >> 1 === register >> 1);
}

/** In most instructions, 31 is the zero register. */
function mayWriteStackPointer(word: number): boolean {
  if (isMemoryAccess(word)) return base(word) === ARM64.sp && matches(word, 0xbe800000, 0x0c800000);
  const isSum = matches(word, 0x3f000000, 0x11000000) || matches(word, 0x3fe00000, 0x0b200000);
  const isMask = matches(word, 0x1f800000, 0x12000000) && field(word, 29, 2) !== 3;
  const isScalableSum = matches(word, 0xffa0f000, 0x04205000);
  return destination(word) === ARM64.sp && (isSum || isMask || isScalableSum);
}
