import { FLOAT_FORMATS } from "../../base/floats.js";
import type { Architecture } from "../architecture.js";
import { register } from "../formula.js";
import {
  INTEGER_ARGUMENTS,
  placeArguments,
  RESULT_REGISTERS,
  returnPlace,
  setResult,
  setUpCall,
} from "./calling-convention.js";
import { decode, destinationOf, endsInCall, isSystemCall, readCode } from "./decoder.js";
import { format } from "./disassembler.js";
import { WORD_SIZE } from "./encoding.js";
import { atomicSequenceAt, MAX_SEQUENCE_BYTES } from "./exclusives.js";
import { guessFrame } from "./frame-guess.js";
import { GO_CONVENTION } from "./go-convention.js";
import { longJumpTargets } from "./long-jumps.js";
import { addressIn, completedAddress, isResultAddressIntact, RESULT_ADDRESS, resultAddressAfter } from "./origins.js";
import { ARM64, ARM64_REGISTERS, isPreserved, PRESERVED_FLOATS } from "./registers.js";

export { ARM64 };

export const arm64: Architecture = {
  name: "arm64",
  pointerSize: 8,
  cTypes: { isCharSigned: false, longDouble: FLOAT_FORMATS.quad },
  registers: ARM64_REGISTERS,
  pc: ARM64.pc,
  sp: ARM64.sp,
  framePointer: ARM64.fp,
  linkRegister: ARM64.lr,
  unwoundRegisters: ARM64.pc + 1,
  preservedFloats: { registers: PRESERVED_FLOATS, size: 8 },
  integerArguments: INTEGER_ARGUMENTS,
  integerResult: 0,
  resultRegisters: RESULT_REGISTERS,
  resultAddress: { register: RESULT_ADDRESS, isIntactAt: isResultAddressIntact, after: resultAddressAfter },
  go: GO_CONVENTION,
  threadPointer: ARM64.tpidr,
  atEntry: { returnAddress: register(ARM64.lr), frameAddress: register(ARM64.sp) },
  redZone: 0,
  trap: Uint8Array.of(0x00, 0x00, 0x20, 0xd4),
  maxInstructionLength: WORD_SIZE,
  atomics: { maxBytes: MAX_SEQUENCE_BYTES, sequenceAt: atomicSequenceAt },
  splitAddresses: { completedAt: completedAddress, heldIn: addressIn },
  // Its programs run only under stubs, which pass their own traps and find their own watchpoints.
  relocatedSize: 0,
  relocationReach: 0n,
  relocate: () => undefined,
  emulate: () => false,
  memoryAccesses: () => undefined,
  isPreserved,
  decode,
  format,
  readCode,
  isSystemCall,
  endsInCall,
  guessFrame,
  returnPlace,
  placeArguments,
  destinationOf,
  longJumpTargets,
  setResult,
  setUpCall,
};
