import { binary, choose, constant, type Formula, isZero, load, ZERO } from "../../arch/formula.js";

const SLOT_BITS = 16;
const SCATTER = 0x9e3779b97f4a7c15n;

export const KNOWN_ADDRESSES_SIZE: number = 8 << SLOT_BITS;

/** A set of words in shared memory, which compiled code can ask. It may fail to keep one, which only costs traps. */
export class KnownAddresses {
  constructor(
    private readonly address: bigint,
    private readonly slots: BigUint64Array,
  ) {}

  /** Each word may be in either slot of a pair. */
  add(word: bigint): void {
    const { slots } = this;
    const first = Number(BigInt.asUintN(64, word * SCATTER) >> BigInt(64 - SLOT_BITS)) & ~1;
    const free = [first, first + 1].find((slot) => slots[slot] === 0n || slots[slot] === word);
    if (free !== undefined) Atomics.store(slots, free, word);
  }

  clear(): void {
    this.slots.fill(0n);
  }

  /** 0 if the word is in the set. */
  lacks(word: Formula): Formula {
    const index = binary("u>>", binary("*", word, constant(SCATTER)), constant(64 - SLOT_BITS + 1));
    const pair = binary("+", binary("<<", index, constant(4)), constant(this.address));
    const isIn = (slot: Formula): Formula => binary("==", load(slot), word);
    return choose(isIn(pair), ZERO, isZero(isIn(binary("+", pair, constant(8)))));
  }
}
