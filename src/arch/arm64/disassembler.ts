// The text of instructions, from Capstone. Its package's loader is asynchronous and looking is not, so its WebAssembly is
// instantiated here. The short names below are those of one build, which is why the package's version is pinned.
import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { stringAt } from "../../base/byte-reader.js";
import { lazy } from "../../base/lazy.js";
import { resolveDependency } from "../../base/require.js";
import { hex } from "../../base/text.js";
import { field, matches, WORD_SIZE, wordIn } from "./encoding.js";

interface Exports {
  readonly c: { readonly buffer: ArrayBuffer };
  d(): void;
  i(architecture: number, mode: number, handleOut: number): number;
  l(handle: number, code: number, size: number, address: bigint, count: number, listOut: number): number;
  m(list: number, count: number): void;
  x(size: number): number;
}

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: Exports };
};

const CS_ARCH_ARM64 = 1;
/** Offsets in a `cs_insn`. */
const [MNEMONIC, OPERANDS] = [42, 74];
const MNEMONIC_WIDTH = 6;

const capstone = lazy(() => {
  const path = join(dirname(resolveDependency("capstone-wasm")), "capstone.wasm");
  const growHeap = (): number => 0;
  const copy = (to: number, from: number, length: number): void => void heap.copyWithin(to, from, from + length);
  const instance = new WebAssembly.Instance(new WebAssembly.Module(readFileSync(path)), {
    a: { a: growHeap, b: copy },
  });
  const { c: memory, d: initialise, i: open, l: disassemble, m: free, x: malloc } = instance.exports;
  const heap: Buffer = Buffer.from(memory.buffer);
  initialise();
  const [code, out] = [malloc(WORD_SIZE), malloc(4)];
  open(CS_ARCH_ARM64, 0, out);
  const handle = heap.readUInt32LE(out);
  return (word: number, address: bigint): string[] | undefined => {
    heap.writeUInt32LE(word, code);
    if (disassemble(handle, code, WORD_SIZE, address, 1, out) === 0) return undefined;
    const instruction = heap.readUInt32LE(out);
    const parts = [MNEMONIC, OPERANDS].map((offset) => stringAt(heap, instruction + offset));
    free(instruction, 1);
    return parts;
  };
});

/** Capstone shows these as hints. */
const landingPlace = (word: number): string[] | undefined =>
  matches(word, 0xffffff3f, 0xd503241f) ? ["bti", ["", "c", "j", "jc"][field(word, 6, 2)]] : undefined;

export function format(code: Uint8Array, address: bigint): string {
  const word = wordIn(code);
  if (word === undefined) return "(bad)";
  const [mnemonic, operands] = landingPlace(word) ?? capstone()(word, address) ?? [".inst", hex(word, 8)];
  // An address is written as assemblers take it, without the sign of a constant.
  const endsInAddress =
    field(word, 26, 3) === 5 ? !matches(word, 0xfc000000, 0xd4000000) : /^(adrp?|ldr(sw)?)$/.test(mnemonic);
  const text = endsInAddress && !operands.includes("[") ? operands.replace(/#(\w+)$/, "$1") : operands;
  return `${mnemonic.padEnd(MNEMONIC_WIDTH)} ${text}`.trimEnd();
}
