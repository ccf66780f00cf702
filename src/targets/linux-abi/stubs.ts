// The stubs through which a module calls into others, as each CPU's linkers make them.
import { addressMade, matches, transferIn, WORD_SIZE, wordIn } from "../../arch/arm64/encoding.js";
import { asBuffer } from "../../base/byte-reader.js";
import { attempt } from "../../base/errors.js";
import type { ElfFile, Section } from "../../formats/elf/elf-file.js";

export interface Stub {
  readonly start: number;
  readonly size: number;
  /** What it jumps through. Unset for other code in the table. */
  readonly slot?: number;
}

export interface Linkage {
  /** The types of the relocations that put a function's address in a slot: by its name, or by calling its resolver. */
  readonly byName: readonly number[];
  readonly byResolver: number;
  stubAt(elf: ElfFile, table: Section, address: number): Stub;
}

const codeAt = (elf: ElfFile, start: number, size: number): Buffer =>
  asBuffer(attempt(() => elf.contentsAt(start, size)) ?? new Uint8Array());

const JUMP_THROUGH_SLOT = Buffer.of(0xff, 0x25);

export const X64_LINKAGE: Linkage = {
  byName: [6, 7],
  byResolver: 37,
  stubAt(elf, table, address) {
    const size = table.entrySize === 8 || table.size % 16 !== 0 ? 8 : 16;
    const start = address - ((address - table.address) % size);
    const code = codeAt(elf, start, size);
    const jump = code.indexOf(JUMP_THROUGH_SLOT);
    const hasJump = jump >= 0 && jump + 6 <= code.length;
    return { start, size, slot: hasJump ? start + jump + 6 + code.readInt32LE(jump + 2) : undefined };
  },
};

const [BTI_C, NOP, BR_X17] = [0xd503245f, 0xd503201f, 0xd61f0220];
/** With a landing place or a check of a signature, a stub has this size in place of 16. */
const LONGEST_STUB = 24;

export const ARM64_LINKAGE: Linkage = {
  byName: [1025, 1026],
  byResolver: 1032,
  // The table does not say how long its entries are. Each has `adrp x16`, then `ldr x17`, and ends in `br x17`.
  stubAt(elf, table, address) {
    const here = address - (address % WORD_SIZE);
    const first = Math.max(here - LONGEST_STUB, table.address);
    const code = codeAt(elf, first, Math.min(here + 2 * LONGEST_STUB, table.address + table.size) - first);
    const wordAt = (at: number): number => wordIn(code, at - first) ?? 0;
    let page = wordAt(here) === BTI_C ? here + WORD_SIZE : here;
    while (page >= first && !matches(wordAt(page), 0x9f00001f, 0x90000010)) page -= WORD_SIZE;
    let end = page + 2 * WORD_SIZE;
    while (end < page + LONGEST_STUB && wordAt(end - WORD_SIZE) !== BR_X17) end += WORD_SIZE;
    while (wordAt(end) === NOP) end += WORD_SIZE;
    const [made, load] = [addressMade(wordAt(page), BigInt(page)), transferIn(wordAt(page + WORD_SIZE))];
    if (made === undefined || !load || here >= end) return { start: here, size: WORD_SIZE };
    const start = wordAt(page - WORD_SIZE) === BTI_C ? page - WORD_SIZE : page;
    return { start, size: end - start, slot: Number(made) + load.offset };
  },
};
