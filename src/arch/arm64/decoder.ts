// The flow of control. It is a few masks, so stepping and unwinding never wait for the disassembler to load.
import type { CodeReader, Flow, Instruction, Step } from "../architecture.js";
import { type Formula, register, wrapped } from "../formula.js";
import { addressMade, base, field, matches, signedField, WORD_SIZE, wordIn } from "./encoding.js";

/** The bits that tell it and their values, and the place and the width of its count of instructions to the target. */
type Form = readonly [flow: Flow, mask: number, bits: number, low?: number, width?: number];

const FORMS: readonly Form[] = [
  ["jump", 0xfc000000, 0x14000000, 0, 26],
  ["call", 0xfc000000, 0x94000000, 0, 26],
  // b.al and b.nv, which are always taken; b.cond and bc.cond; cbz and cbnz; tbz and tbnz
  ["jump", 0xff00000e, 0x5400000e, 5, 19],
  ["branch", 0xff000000, 0x54000000, 5, 19],
  ["branch", 0x7e000000, 0x34000000, 5, 19],
  ["branch", 0x7e000000, 0x36000000, 5, 14],
  // These cover the forms that check a signature.
  ["indirect-jump", 0xfefff000, 0xd61f0000],
  ["indirect-call", 0xfefff000, 0xd63f0000],
  ["return", 0xfffff000, 0xd65f0000],
  // brk, hlt and udf
  ["stop", 0xffe0001f, 0xd4200000],
  ["stop", 0xffe0001f, 0xd4400000],
  ["stop", 0xffff0000, 0x00000000],
];

const NOP = 0xd503201f;
/** Linux gives a program no more, unless it asks. */
const ADDRESS_BITS = 48;

const isLiteralLoad = (word: number): boolean => matches(word, 0x3b000000, 0x18000000);
const isAdr = (word: number): boolean => matches(word, 0x9f000000, 0x10000000);
export const isSupervisorCall = (word: number): boolean => matches(word, 0xffe0001f, 0xd4000001);

export function decodeWord(word: number, address: bigint): Instruction {
  const [flow = "next", , , low, width] = FORMS.find(([, mask, bits]) => matches(word, mask, bits)) ?? [];
  const relative = (count: number): bigint => BigInt.asUintN(64, address + BigInt(WORD_SIZE * count));
  const target = low === undefined || width === undefined ? undefined : relative(signedField(word, low, width));
  // `adrp` gives only a page, which refers to nothing until a later instruction adds to it.
  const made = isAdr(word) ? addressMade(word, address) : undefined;
  const dataAddress = isLiteralLoad(word) ? relative(signedField(word, 5, 19)) : made;
  return { address, length: WORD_SIZE, flow, target, dataAddress };
}

export function decode(code: Uint8Array, address: bigint): Instruction | undefined {
  const word = wordIn(code);
  return word === undefined ? undefined : decodeWord(word, address);
}

export const endsInCall = (code: Uint8Array): boolean => decode(code, 0n)?.flow.endsWith("call") === true;
export const isSystemCall = (code: Uint8Array): boolean => isSupervisorCall(wordIn(code) ?? 0);

export function destinationOf(code: Uint8Array, address: bigint): Formula | undefined {
  const word = wordIn(code);
  if (word === undefined || !decodeWord(word, address).flow.startsWith("indirect")) return undefined;
  const isSigned = field(word, 11, 1) === 1;
  return isSigned ? wrapped(register(base(word)), ADDRESS_BITS, false) : register(base(word));
}

export function readCode(code: Uint8Array, start: number): CodeReader {
  const at = (address: number): Step | undefined => {
    const word = address % WORD_SIZE === 0 ? wordIn(code, address - start) : undefined;
    if (word === undefined) return undefined;
    const { flow, target, dataAddress } = decodeWord(word, BigInt(address));
    return {
      length: WORD_SIZE,
      flow,
      target: target === undefined ? undefined : Number(target),
      mentioned: dataAddress === undefined ? undefined : Number(dataAddress),
      accessesMentioned: isLiteralLoad(word),
      isSystemCall: isSupervisorCall(word),
      isPadding: word === NOP || word === 0,
      // These two groups of encodings are not allocated.
      isOdd: matches(word, 0x1a000000, 0x02000000),
    };
  };
  return { at, hidesTables: true, close() {} };
}
