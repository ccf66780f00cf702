// Where a register's value came from, as far as the straight run of code before an instruction tells.
import type { Memory } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import { type Formula, plus, register } from "../formula.js";
import { decodeWord, isSupervisorCall } from "./decoder.js";
import { addressMade, destination, mayWrite, NEXT, sumIn, transferIn, WORD_SIZE, wordAt, wordIn } from "./encoding.js";
import { ARM64, isPreserved } from "./registers.js";

export const RESULT_ADDRESS = 8;
const MAX_LOOK_BACK = 48;
const MAX_CALLER_BYTES = 1n << 20n;

/** The instructions that run just before an address, nearest first. */
function* runBefore(memory: Memory, end: bigint): Iterable<{ word: number; address: bigint }> {
  for (let [address, count] = [end - NEXT, 0]; address >= 0n && count < MAX_LOOK_BACK; address -= NEXT, count++) {
    const word = wordAt(memory, address);
    if (word === undefined || isSupervisorCall(word)) return;
    const { flow } = decodeWord(word, address);
    if (flow !== "next" && flow !== "branch") return;
    yield { word, address };
  }
}

/** The address that a register has from an `adrp` and what was added to it, when the thread comes to `end`. */
export function addressIn(wanted: number, end: bigint, memory: Memory): bigint | undefined {
  let [source, offset] = [wanted, 0];
  for (const { word, address } of runBefore(memory, end)) {
    if (!mayWrite(word, source)) continue;
    const [made, sum] = [addressMade(word, address), sumIn(word)];
    if (made !== undefined && destination(word) === source) return made + BigInt(offset);
    if (!sum) return undefined;
    [source, offset] = [sum.from, offset + sum.addend];
  }
  return undefined;
}

/** What an `add`, a load or a store refers to, if it supplies the low bits for an `adrp`. */
export function completedAddress(address: bigint, memory: Memory): bigint | undefined {
  const word = wordAt(memory, address) ?? 0;
  const [sum, transfer] = [sumIn(word), transferIn(word)];
  const from = sum?.from ?? transfer?.base;
  const page = from === undefined || from === ARM64.sp ? undefined : addressIn(from, address, memory);
  return page === undefined ? undefined : page + BigInt(sum?.addend ?? transfer?.offset ?? 0);
}

export function isResultAddressIntact(pc: bigint, callee: AddressRange, memory: Memory): boolean {
  if (pc === callee.start) return true;
  const joins = joinsIn(callee, memory);
  for (const { word, address } of runBefore(memory, pc)) {
    if (!joins || joins.has(address + NEXT) || mayWrite(word, RESULT_ADDRESS)) return false;
    if (address === callee.start) return true;
  }
  return false;
}

/**
 * Callers mostly make the address of room for a result from the stack pointer or from a register that calls preserve.
 * It can then be worked out again after the call.
 */
export function resultAddressAfter(returnAddress: bigint, caller: AddressRange, memory: Memory): Formula | undefined {
  const joins = joinsIn(caller, memory);
  const call = returnAddress - NEXT;
  const passed: number[] = [];
  let [source, offset] = [RESULT_ADDRESS, 0];
  for (const { word, address } of runBefore(memory, call)) {
    // Code that jumps into the run may have set the register in another way.
    if (!joins || joins.has(address + NEXT) || address < caller.start) return undefined;
    passed.push(word);
    if (!mayWrite(word, source)) continue;
    const sum = sumIn(word);
    if (!sum) return undefined;
    [source, offset] = [sum.from, offset + sum.addend];
    const lasts = isPreserved(source) && source !== ARM64.lr && !passed.some((later) => mayWrite(later, source));
    if (lasts) return plus(register(source), offset);
  }
  return undefined;
}

/** The targets of a function's jumps. Undefined if they cannot all be known. */
function joinsIn({ start, end }: AddressRange, memory: Memory): Set<bigint> | undefined {
  const code = memory.readAvailable(start, end - start > MAX_CALLER_BYTES ? 0 : Number(end - start));
  if (BigInt(code.length) !== end - start) return undefined;
  const joins = new Set<bigint>();
  for (let at = 0; at < code.length; at += WORD_SIZE) {
    const { flow, target } = decodeWord(wordIn(code, at) ?? 0, start + BigInt(at));
    if (flow === "indirect-jump") return undefined;
    if (target !== undefined) joins.add(target);
  }
  return joins;
}
