// `rep movs` and `rep stos`, a page at a time. The CPU may be interrupted between elements too, so each is a real state.
import { PAGE_SIZE } from "../../../base/memory.js";
import { X64 } from "../registers.js";
import { FLAG, FLAGS_WORD } from "./arithmetic.js";
import { NOT_SIMULATED, type Simulation, SLOT } from "./machine.js";

const roomAt = (address: bigint): number => PAGE_SIZE - Number(address % BigInt(PAGE_SIZE));

export function repeatedString(isCopy: boolean, size: number, address: bigint): Simulation {
  return ({ registers, words, memory }) => {
    const [from, to, left] = [registers[X64.rsi], registers[X64.rdi], registers[X64.rcx]];
    if (left === 0n) return;
    const count = Math.min(Number(left), Math.floor(Math.min(roomAt(to), isCopy ? roomAt(from) : PAGE_SIZE) / size));
    const length = count * size;
    const overlaps = isCopy && to > from && to < from + BigInt(length);
    if (count === 0 || overlaps || words[FLAGS_WORD] & FLAG.direction) throw NOT_SIMULATED;
    const source = isCopy ? memory.span(from, length, false) : new Uint8Array(registers.buffer, 8 * X64.rax, size);
    const target = memory.span(to, length, true);
    for (let at = 0; at < length; at += source.length) target.set(source, at);
    if (isCopy) registers[X64.rsi] += BigInt(length);
    registers[X64.rdi] += BigInt(length);
    registers[X64.rcx] -= BigInt(count);
    if (registers[X64.rcx] !== 0n) registers[SLOT.rip] = address;
  };
}
