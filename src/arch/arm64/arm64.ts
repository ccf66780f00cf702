import { asBuffer } from "../../base/byte-reader.js";
import { hex } from "../../base/text.js";
import type { Architecture, Flow, FrameClues, GuessedFrame, Instruction } from "../architecture.js";
import { dumpOnly, registerInfo } from "../dump-only.js";

/** DWARF numbers from Arm's ABI, where x0 is 0. From 200 on they are ours. */
export const ARM64 = { fp: 29, lr: 30, sp: 31, pc: 32, v0: 64, cpsr: 200, fpsr: 201, fpcr: 202 } as const;

const FIRST_PRESERVED = 19;
const INSTRUCTION_SIZE = 4;

/** Each has the bits that tell it, and their values. The last three cover the forms that check a signature. */
const BRANCHES: readonly (readonly [flow: Flow, mask: number, bits: number])[] = [
  ["jump", 0xfc000000, 0x14000000],
  ["call", 0xfc000000, 0x94000000],
  ["indirect-jump", 0xfefff000, 0xd61f0000],
  ["indirect-call", 0xfefff000, 0xd63f0000],
  ["return", 0xfffff000, 0xd65f0000],
];

/** Only as far as unwinding needs: conditional branches count as going on. */
function decode(code: Uint8Array, address: bigint): Instruction | undefined {
  if (code.length < INSTRUCTION_SIZE) return undefined;
  const word = asBuffer(code).readUInt32LE();
  const [flow] = BRANCHES.find(([, mask, bits]) => (word & mask) >>> 0 === bits) ?? ["next" as const];
  const target =
    flow === "jump" || flow === "call" ? address + BigInt(((word << 6) >> 6) * INSTRUCTION_SIZE) : undefined;
  return { address, length: INSTRUCTION_SIZE, flow, target };
}

const UNSTARTED: GuessedFrame = { cfaRegister: ARM64.sp, cfaOffset: 0n, saved: new Map(), isSignalFrame: false };
/** A frame's record may be anywhere in it, so the caller's stack pointer is only at least this. */
const CHAINED: GuessedFrame = {
  cfaRegister: ARM64.fp,
  cfaOffset: 16n,
  saved: new Map([
    [ARM64.fp, -16n],
    [ARM64.lr, -8n],
  ]),
  isSignalFrame: false,
};

const guessFrame = ({ pc, isInterrupted, functionStart, isInModule }: FrameClues): GuessedFrame =>
  isInterrupted && (pc === functionStart || !isInModule) ? UNSTARTED : CHAINED;

export const arm64: Architecture = dumpOnly({
  name: "arm64",
  pointerSize: 8,
  registers: [
    ...Array.from({ length: ARM64.sp }, (_, index) => [
      registerInfo(`x${index}`, index, 8, "integer", "general"),
      registerInfo(`w${index}`, index, 4, "integer"),
    ]).flat(),
    registerInfo("fp", ARM64.fp, 8, "data-pointer"),
    registerInfo("lr", ARM64.lr, 8, "code-pointer"),
    registerInfo("sp", ARM64.sp, 8, "data-pointer", "general"),
    registerInfo("pc", ARM64.pc, 8, "code-pointer", "general"),
    { ...registerInfo("cpsr", ARM64.cpsr, 4, "flags", "general"), flags: { 28: "V", 29: "C", 30: "Z", 31: "N" } },
    ...Array.from({ length: 32 }, (_, index) => registerInfo(`v${index}`, ARM64.v0 + index, 16, "vector", "vector")),
    registerInfo("fpsr", ARM64.fpsr, 4, "unsigned", "float"),
    registerInfo("fpcr", ARM64.fpcr, 4, "unsigned", "float"),
  ],
  pc: ARM64.pc,
  sp: ARM64.sp,
  framePointer: ARM64.fp,
  linkRegister: ARM64.lr,
  unwoundRegisters: ARM64.pc + 1,
  trap: Uint8Array.of(0x00, 0x00, 0x20, 0xd4),
  maxInstructionLength: INSTRUCTION_SIZE,
  isPreserved: (register) => register >= FIRST_PRESERVED && register <= ARM64.pc,
  decode,
  format: (code) => (code.length < INSTRUCTION_SIZE ? "(bad)" : `.inst  ${hex(asBuffer(code).readUInt32LE(), 8)}`),
  endsInCall: (code) => decode(code, 0n)?.flow.endsWith("call") === true,
  guessFrame,
});
