// Any stop between a load-exclusive and its store makes the store fail, and the code then tries again. A debugger that
// stops there on every try keeps the program in that loop for ever.
import type { Memory } from "../../base/memory.js";
import type { AtomicSequence } from "../architecture.js";
import { decodeWord } from "./decoder.js";
import { matches, NEXT, wordAt } from "./encoding.js";

/** The architecture promises progress only if the store is within 128 bytes of the load. */
export const MAX_SEQUENCE_BYTES = 128n;

/** Of one register or of a pair, which is told from a compare-and-swap by its size. */
const isExclusive = (word: number, load: number): boolean =>
  matches(word, 0x3fe00000, 0x08000000 + load) || matches(word, 0xbfe00000, 0x88200000 + load);
const LOAD = 0x400000;

export function atomicSequenceAt(start: bigint, memory: Memory): AtomicSequence | undefined {
  if (!isExclusive(wordAt(memory, start) ?? 0, LOAD)) return undefined;
  const inside = new Set([start + NEXT]);
  const exits = new Set<bigint>();
  const beyond = new Set<bigint>();
  let end = start;
  // A compare-and-swap of a pair has a store on each of two paths.
  for (const address of inside) {
    const word = wordAt(memory, address) ?? 0;
    const { flow, target } = decodeWord(word, address);
    const isNear = address > start && address <= start + MAX_SEQUENCE_BYTES;
    if (isNear && isExclusive(word, 0)) {
      exits.add(address + NEXT);
      if (address >= end) end = address + NEXT;
    } else if (!isNear || isExclusive(word, LOAD) || !["next", "branch", "jump"].includes(flow)) beyond.add(address);
    else {
      if (flow !== "jump") inside.add(address + NEXT);
      if (target !== undefined) inside.add(target);
    }
  }
  if (exits.size === 0) return undefined;
  // A path that gives up without storing leaves at its first instruction past the last store.
  const isOutside = (address: bigint): boolean => address >= end || address <= start || beyond.has(address);
  for (const address of [...inside].filter((each) => !isOutside(each))) {
    const { flow, target } = decodeWord(wordAt(memory, address) ?? 0, address);
    for (const next of [flow === "jump" ? undefined : address + NEXT, target])
      if (next !== undefined && isOutside(next)) exits.add(next);
  }
  return { start, end, exits: [...exits] };
}
