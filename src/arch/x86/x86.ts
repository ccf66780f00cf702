import type { Memory } from "../../base/memory.js";
import type { Architecture, FrameClues, GuessedFrame } from "../architecture.js";
import { dumpOnly, registerInfo } from "../dump-only.js";
import { decode, endsInCall, format } from "../x64/decoder.js";
import { EFLAGS } from "../x64/registers.js";

/** DWARF numbers from the System V ABI. */
export const X86 = {
  eax: 0,
  ecx: 1,
  edx: 2,
  ebx: 3,
  esp: 4,
  ebp: 5,
  esi: 6,
  edi: 7,
  eip: 8,
  eflags: 9,
  xmm0: 21,
  es: 40,
  cs: 41,
  ss: 42,
  ds: 43,
  fs: 44,
  gs: 45,
} as const;

const SEGMENTS = ["cs", "ss", "ds", "es", "fs", "gs"] as const;
const PRESERVED: ReadonlySet<number> = new Set([
  X86.ebx,
  X86.esp,
  X86.ebp,
  X86.esi,
  X86.edi,
  X86.eip,
  ...SEGMENTS.map((name) => X86[name]),
]);
const RET = 0xc3;

const UNSTARTED: GuessedFrame = {
  cfaRegister: X86.esp,
  cfaOffset: 4n,
  saved: new Map([[X86.eip, -4n]]),
  isSignalFrame: false,
};
const CHAINED: GuessedFrame = {
  cfaRegister: X86.ebp,
  cfaOffset: 8n,
  saved: new Map([
    [X86.eip, -4n],
    [X86.ebp, -8n],
  ]),
  isSignalFrame: false,
};

function guessFrame({ pc, isInterrupted, functionStart, isInModule }: FrameClues, memory: Memory): GuessedFrame {
  const [first] = memory.readAvailable(pc, 1);
  const hasNoFrame = pc === functionStart || first === RET || (first === undefined && !isInModule);
  return isInterrupted && hasNoFrame ? UNSTARTED : CHAINED;
}

export const x86: Architecture = dumpOnly({
  name: "x86",
  pointerSize: 4,
  registers: [
    ...(["eax", "ebx", "ecx", "edx", "esi", "edi"] as const).map((name) =>
      registerInfo(name, X86[name], 4, "integer", "general"),
    ),
    registerInfo("ebp", X86.ebp, 4, "data-pointer", "general"),
    registerInfo("esp", X86.esp, 4, "data-pointer", "general"),
    registerInfo("eip", X86.eip, 4, "code-pointer", "general"),
    { ...registerInfo("eflags", X86.eflags, 4, "flags", "general"), flags: EFLAGS },
    registerInfo("pc", X86.eip, 4, "code-pointer"),
    registerInfo("sp", X86.esp, 4, "data-pointer"),
    registerInfo("fp", X86.ebp, 4, "data-pointer"),
    ...SEGMENTS.map((name) => registerInfo(name, X86[name], 2, "unsigned", "segment")),
    ...Array.from({ length: 8 }, (_, index) => registerInfo(`xmm${index}`, X86.xmm0 + index, 16, "vector", "vector")),
  ],
  pc: X86.eip,
  sp: X86.esp,
  framePointer: X86.ebp,
  unwoundRegisters: X86.eip + 1,
  trap: Uint8Array.of(0xcc),
  maxInstructionLength: 15,
  isPreserved: (register) => PRESERVED.has(register),
  decode: (code, address) => decode(code, address, 32),
  format: (code, address, syntax) => format(code, address, syntax, 32),
  endsInCall: (code) => endsInCall(code, 32),
  guessFrame,
});
