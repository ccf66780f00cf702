// x86-64 as Windows uses it.
import { readUnsigned } from "../../base/memory.js";
import type { Architecture } from "../architecture.js";
import { isPreserved, X64, X64_REGISTERS } from "./registers.js";
import { INTEGER_ARGUMENTS, placeArguments, returnPlace, setResult, setUpCall } from "./windows-convention.js";
import { x64 } from "./x64.js";

const PRESERVED_FLOATS = Array.from({ length: 10 }, (_, index) => X64.xmm0 + 6 + index);
const ALSO_PRESERVED: readonly number[] = [X64.rsi, X64.rdi, ...PRESERVED_FLOATS];
const [JUMP_SP, JUMP_PC] = [16n, 80n];
const LINUX_ONLY = ["orig_rax", "fs_base"];
/** Wine's system call, which goes through a pointer to code that no trap may be put in. */
const WINE_CALL = [0xff, 0x14, 0x25, 0x00, 0x10, 0xfe, 0x7f];

const isWineCall = (code: Uint8Array): boolean => WINE_CALL.every((byte, index) => code[index] === byte);

export const windowsX64: Architecture = {
  ...x64,
  cTypes: { ...x64.cTypes, longSize: 4, wideCharSize: 2 },
  registers: X64_REGISTERS.filter(({ name }) => !LINUX_ONLY.includes(name)),
  preservedFloats: { registers: PRESERVED_FLOATS, size: 16 },
  integerArguments: INTEGER_ARGUMENTS,
  threadPointer: X64.gs_base,
  // Where Go keeps the current goroutine in the thread's block varies with its version, but its register does not.
  go: { ...x64.go, slotOffset: undefined, preemptsFromOutside: true },
  redZone: 0,
  systemUnwinds: true,
  isSystemCall: (code) => isWineCall(code) || x64.isSystemCall(code),
  decode(code, address) {
    return isWineCall(code) ? { address, length: WINE_CALL.length, flow: "next" } : x64.decode(code, address);
  },
  isPreserved: (register) => ALSO_PRESERVED.includes(register) || isPreserved(register),
  returnPlace,
  placeArguments,
  setResult,
  setUpCall,
  longJumpTargets: ({ buffer, memory }) => [
    { pc: readUnsigned(memory, buffer + JUMP_PC), sp: readUnsigned(memory, buffer + JUMP_SP) },
  ],
};
