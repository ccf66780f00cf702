// The dynamic loader's hook is an empty function that every run passes. Emulating its few possible instructions here
// means that a run which passes no other trap neither loads the decoder nor writes a relocated copy.
import { toBigInt } from "../../base/byte-reader.js";
import type { Memory } from "../../base/memory.js";
import type { RegisterFile } from "../architecture.js";
import { X64 } from "./registers.js";

export const ENDBR64 = [0xf3, 0x0f, 0x1e, 0xfa];
export const RET = 0xc3;
const NOP = 0x90;

export function startsWith(code: Uint8Array, prefix: readonly number[]): boolean {
  return prefix.every((byte, at) => code[at] === byte);
}

export function emulate(code: Uint8Array, registers: RegisterFile, memory: Memory): boolean {
  if (code[0] === NOP || startsWith(code, ENDBR64)) {
    registers.set(X64.rip, registers.get(X64.rip) + (code[0] === NOP ? 1n : 4n));
    return true;
  }
  if (code[0] !== RET) return false;
  const sp = registers.get(X64.rsp);
  const slot = memory.readAvailable(sp, 8);
  // A return that would fault, to an address that is not canonical for one, is left to the CPU.
  if (slot.length < 8 || toBigInt(slot) >= 1n << 47n) return false;
  registers.set(X64.rip, toBigInt(slot));
  registers.set(X64.rsp, sp + 8n);
  return true;
}
