// Assembles a few small functions into WebAssembly, which is the only way from JavaScript to vector instructions.

export type ValueType = keyof typeof TYPES;

/** A function that gives an i32. Its code is in the flat text format, with `$name` for `local.get` and `=name` for `local.set`. */
export interface WasmFunction {
  readonly parameters: Readonly<Record<string, ValueType>>;
  readonly locals: Readonly<Record<string, ValueType>>;
  readonly code: string;
}

// Node has this, and only the browser's type declarations say so.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: { memory: { buffer: ArrayBuffer } } };
};

const TYPES = { i32: 0x7f, f32: 0x7d, f64: 0x7c, v128: 0x7b } as const;
const PAGE_BYTES = 1 << 16;

const unsigned = (value: number): number[] =>
  value < 0x80 ? [value] : [0x80 | (value & 0x7f), ...unsigned(value >> 7)];
const vector = (opcode: number): number[] => [0xfd, ...unsigned(opcode)];
const list = (items: readonly number[][]): number[] => [...unsigned(items.length), ...items.flat()];
const sized = (bytes: readonly number[]): number[] => [...unsigned(bytes.length), ...bytes];

const INSTRUCTIONS: Readonly<Record<string, number[]>> = {
  loop: [0x03, 0x40],
  if: [0x04, 0x40],
  end: [0x0b],
  "br_if:0": [0x0d, 0],
  return: [0x0f],
  "i32.const:16": [0x41, 16],
  "i32.lt_u": [0x49],
  "i32.ctz": [0x68],
  "i32.add": [0x6a],
  "i32.and": [0x71],
  "v128.load": [...vector(0x00), 0, 0],
  "i8x16.splat": vector(0x0f),
  "f32x4.splat": vector(0x13),
  "f64x2.splat": vector(0x14),
  "i8x16.eq": vector(0x23),
  "i8x16.ne": vector(0x24),
  "f32x4.le": vector(0x45),
  "f32x4.ge": vector(0x46),
  "f64x2.le": vector(0x4b),
  "f64x2.ge": vector(0x4c),
  "v128.and": vector(0x4e),
  "i8x16.bitmask": vector(0x64),
};

function bodyOf({ parameters, locals, code }: WasmFunction): number[] {
  const names = [...Object.keys(parameters), ...Object.keys(locals)];
  const encode = (word: string): number[] => {
    const local = /^[$=]/.test(word) ? names.indexOf(word.slice(1)) : -1;
    const bytes = local < 0 ? INSTRUCTIONS[word] : [word[0] === "$" ? 0x20 : 0x21, local];
    if (!bytes) throw new Error(`Cannot assemble ${word}`);
    return bytes;
  };
  const declarations = list(Object.values(locals).map((type) => [1, TYPES[type]]));
  return sized([...declarations, ...`${code} end`.trim().split(/\s+/).flatMap(encode)]);
}

/** Gives the functions, and the memory that they work on. */
export function assemble<Name extends string>(
  functions: Readonly<Record<Name, WasmFunction>>,
  memoryBytes: number,
): Record<Name, (...args: number[]) => number> & { memory: { buffer: ArrayBuffer } } {
  const all = Object.entries<WasmFunction>(functions);
  const section = (id: number, items: readonly number[][]): number[] => [id, ...sized(list(items))];
  const exported = (name: string, kind: number, index: number): number[] => [
    ...sized([...Buffer.from(name)]),
    kind,
    index,
  ];
  const signatures = all.map(([, { parameters }]) => {
    return [0x60, ...sized(Object.values(parameters).map((type) => TYPES[type])), 1, TYPES.i32];
  });
  const sections = [
    section(1, signatures),
    section(
      3,
      all.map((_, index) => [index]),
    ),
    section(5, [[0, ...unsigned(Math.ceil(memoryBytes / PAGE_BYTES))]]),
    section(7, [exported("memory", 2, 0), ...all.map(([name], index) => exported(name, 0, index))]),
    section(
      10,
      all.map(([, each]) => bodyOf(each)),
    ),
  ];
  const module = new WebAssembly.Module(Uint8Array.of(...Buffer.from("\0asm"), 1, 0, 0, 0, ...sections.flat()));
  return new WebAssembly.Instance(module).exports as ReturnType<typeof assemble<Name>>;
}
