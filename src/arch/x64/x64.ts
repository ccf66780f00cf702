import { FLOAT_FORMATS } from "../../base/floats.js";
import type { Architecture } from "../architecture.js";
import { memoryAccesses } from "./accesses.js";
import { JUMP_SIZE } from "./assembler.js";
import {
  AT_ENTRY,
  INTEGER_ARGUMENTS,
  placeArguments,
  RED_ZONE,
  RESULT_REGISTERS,
  returnPlace,
  setResult,
  setUpCall,
} from "./calling-convention.js";
import { readCode } from "./code-reader.js";
import { decode, endsInCall, format, isPadding, isSystemCall } from "./decoder.js";
import { destinationOf } from "./destinations.js";
import { buildDetour } from "./detour.js";
import { emulate } from "./emulator.js";
import { guessFrame } from "./frame-guess.js";
import { GO_CONVENTION } from "./go-convention.js";
import { longJumpTargets } from "./long-jumps.js";
import { buildProbe } from "./probe.js";
import { clockReader } from "./record-code.js";
import { isPreserved, X64, X64_REGISTERS } from "./registers.js";
import { RELOCATED_SIZE, relocate } from "./relocator.js";
import { forEachPossibleJump, survey } from "./survey.js";

export const x64: Architecture = {
  name: "x86-64",
  pointerSize: 8,
  cTypes: { isCharSigned: true, longDouble: FLOAT_FORMATS.extended },
  registers: X64_REGISTERS,
  pc: X64.rip,
  sp: X64.rsp,
  framePointer: X64.rbp,
  unwoundRegisters: X64.rip + 1,
  integerArguments: INTEGER_ARGUMENTS,
  integerResult: X64.rax,
  resultRegisters: RESULT_REGISTERS,
  go: GO_CONVENTION,
  threadPointer: X64.fs_base,
  atEntry: AT_ENTRY,
  redZone: RED_ZONE,
  trap: Uint8Array.of(0xcc),
  maxInstructionLength: 15,
  relocatedSize: RELOCATED_SIZE,
  relocationReach: 1n << 30n,
  probing: { jumpSize: JUMP_SIZE, build: buildProbe, buildDetour, clockReader, survey, forEachPossibleJump, isPadding },
  isPreserved,
  decode,
  format,
  readCode,
  isSystemCall,
  relocate,
  emulate,
  endsInCall,
  guessFrame,
  returnPlace,
  placeArguments,
  destinationOf,
  longJumpTargets,
  setResult,
  setUpCall,
  memoryAccesses,
};
