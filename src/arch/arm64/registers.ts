import type { RegisterInfo } from "../architecture.js";
import { registerInfo } from "../dump-only.js";

/** DWARF numbers from Arm's ABI, where x0 is 0. From 200 on they are ours. */
export const ARM64 = { fp: 29, lr: 30, sp: 31, pc: 32, tpidr: 36, v0: 64, cpsr: 200, fpsr: 201, fpcr: 202 } as const;

export const registersFrom = (first: number, count: number): number[] =>
  Array.from({ length: count }, (_, index) => first + index);

const CPSR = { 12: "SSBS", 20: "IL", 21: "SS", 24: "DIT", 25: "TCO", 28: "V", 29: "C", 30: "Z", 31: "N" };
const FPSR = { 0: "IOC", 1: "DZC", 2: "OFC", 3: "UFC", 4: "IXC", 7: "IDC", 27: "QC" };

export const ARM64_REGISTERS: readonly RegisterInfo[] = [
  ...registersFrom(0, ARM64.sp).flatMap((index) => [
    registerInfo(`x${index}`, index, 8, "integer", "general"),
    registerInfo(`w${index}`, index, 4, "integer"),
  ]),
  registerInfo("fp", ARM64.fp, 8, "data-pointer"),
  registerInfo("lr", ARM64.lr, 8, "code-pointer"),
  registerInfo("sp", ARM64.sp, 8, "data-pointer", "general"),
  registerInfo("pc", ARM64.pc, 8, "code-pointer", "general"),
  { ...registerInfo("cpsr", ARM64.cpsr, 4, "flags", "general"), flags: CPSR },
  registerInfo("tpidr", ARM64.tpidr, 8, "data-pointer", "segment"),
  ...registersFrom(ARM64.v0, 32).flatMap((number, index) => [
    registerInfo(`v${index}`, number, 16, "vector", "vector"),
    registerInfo(`q${index}`, number, 16, "unsigned"),
    registerInfo(`d${index}`, number, 8, "float", "float"),
    registerInfo(`s${index}`, number, 4, "float"),
    registerInfo(`h${index}`, number, 2, "float"),
    registerInfo(`b${index}`, number, 1, "unsigned"),
  ]),
  { ...registerInfo("fpsr", ARM64.fpsr, 4, "flags", "float"), flags: FPSR },
  registerInfo("fpcr", ARM64.fpcr, 4, "unsigned", "float"),
];

const FIRST_PRESERVED = 19;

/** d8 to d15. */
export const PRESERVED_FLOATS: readonly number[] = registersFrom(ARM64.v0 + 8, 8);

export const isPreserved = (register: number): boolean =>
  (register >= FIRST_PRESERVED && register <= ARM64.tpidr) || PRESERVED_FLOATS.includes(register);
