// The registers of x86-64 as clients know them: their names, their order, and where each is in ours.
import { X64 } from "../arch/x64/registers.js";
import { fromBigInt, toBigInt } from "../base/byte-reader.js";
import type { ThreadRegisters } from "../targets/linux/thread-registers.js";

export interface ServedRegister {
  readonly name: string;
  readonly size: number;
  readonly type: string;
  /** The part of the target description that it belongs in. */
  readonly feature: string;
  readonly group?: string;
  read(from: ThreadRegisters): Uint8Array;
  write(to: ThreadRegisters, bytes: Uint8Array): void;
}

type Access = Pick<ServedRegister, "read" | "write">;

function resized(bytes: Uint8Array, size: number): Uint8Array {
  const result = new Uint8Array(size);
  result.set(bytes.subarray(0, size));
  return result;
}

/** Some bytes of one of our registers. Those that it lacks are zeros. */
function partOf(number: number, size: number, offset = 0): Access {
  const whole = (registers: ThreadRegisters): Uint8Array => registers.read(number) ?? new Uint8Array();
  return {
    read: (from) => resized(whole(from).subarray(offset), size),
    write(to, bytes) {
      const changed = Uint8Array.from(whole(to));
      changed.set(bytes.subarray(0, changed.length - offset), offset);
      to.write(number, changed);
    },
  };
}

/** A field of the x87's saved state that is no register of ours. */
const x87Field = (offset: number, size: number): Access => ({
  read: (from) => resized(from.extendedArea().subarray(offset, offset + size), 4),
  write: (to, bytes) => to.writeSpans([{ component: 0, offset, size }], bytes),
});

const TAG = { valid: 0, zero: 1, special: 2, empty: 3 } as const;

function tagOf(value: Uint8Array): number {
  const exponent = Number(toBigInt(value, 8, 2)) & 0x7fff;
  if (exponent === 0 && toBigInt(value, 0, 8) === 0n) return TAG.zero;
  return exponent === 0 || exponent === 0x7fff || value[7] < 0x80 ? TAG.special : TAG.valid;
}

const indices = (count: number, first = 0): number[] => Array.from({ length: count }, (_, index) => first + index);

/** The CPU saves one bit for each of the x87's registers, where clients expect two that say what it holds. */
const FULL_TAGS: Access = {
  read(from) {
    const [inUse] = partOf(X64.ftag, 1).read(from);
    const top = (partOf(X64.fstat, 2).read(from)[1] >> 3) & 7;
    const tagAt = (slot: number): number =>
      inUse & (1 << slot) ? tagOf(partOf(X64.st0 + ((slot - top) & 7), 10).read(from)) : TAG.empty;
    return fromBigInt(BigInt(indices(8).reduce((tags, slot) => tags | (tagAt(slot) << (2 * slot)), 0)), 4);
  },
  write(to, bytes) {
    const tags = Number(toBigInt(bytes));
    const used = indices(8).filter((slot) => ((tags >> (2 * slot)) & 3) !== TAG.empty);
    to.write(X64.ftag, Uint8Array.of(used.reduce((bits, slot) => bits | (1 << slot), 0)));
  },
};

type Entry = Omit<ServedRegister, "feature">;

const named = (names: string, size: number, type: string, group?: string): Entry[] =>
  names.split(" ").map((name) => ({ name, size, type, group, ...partOf(X64[name as keyof typeof X64], size) }));

const numbered = (stem: string, first: number, size: number, type: string, group: string): Entry[] =>
  indices(8).map((index) => ({ name: `${stem}${index}`, size, type, group, ...partOf(first + index, size) }));

const VECTOR_PARTS = {
  xmm: { suffix: "", offset: 0, size: 16, type: "lanes", group: "vector" },
  ymm: { suffix: "h", offset: 16, size: 16, type: "uint128", group: undefined },
  zmm: { suffix: "h", offset: 32, size: 32, type: "halves", group: undefined },
} as const;

function vectors(stem: keyof typeof VECTOR_PARTS, count: number, first = 0): Entry[] {
  const { suffix, offset, size, type, group } = VECTOR_PARTS[stem];
  return indices(count, first).map((index) => {
    const number = index < 16 ? X64.xmm0 + index : X64.xmm16 + index - 16;
    return { name: `${stem}${index}${suffix}`, size, type, group, ...partOf(number, size, offset) };
  });
}

/** In the order of their numbers, as far as this CPU has them. */
export function registersOf(sample: ThreadRegisters): ServedRegister[] {
  const vectorSize = sample.read(X64.xmm0)?.length ?? 0;
  const x87 = {
    ftag: FULL_TAGS,
    fiseg: x87Field(12, 4),
    fioff: x87Field(8, 4),
    foseg: x87Field(20, 4),
    fooff: x87Field(16, 4),
    fop: x87Field(6, 2),
  };
  const features: Record<string, Entry[]> = {
    core: [
      ...named("rax rbx rcx rdx rsi rdi", 8, "int64"),
      ...named("rbp rsp", 8, "data_ptr"),
      ...named("r8 r9 r10 r11 r12 r13 r14 r15", 8, "int64"),
      ...named("rip", 8, "code_ptr"),
      ...named("eflags", 4, "eflags_bits"),
      ...named("cs ss ds es fs gs", 4, "int32"),
      ...numbered("st", X64.st0, 10, "i387_ext", "float"),
      ...named("fctrl fstat", 4, "int", "float"),
      ...Object.entries(x87).map(([name, access]) => ({ name, size: 4, type: "int", group: "float", ...access })),
    ],
    sse: [...vectors("xmm", 16), ...named("mxcsr", 4, "mxcsr_bits", "vector")],
    // After rip, since writing that changes it.
    linux: named("orig_rax", 8, "int", "system"),
    segments: named("fs_base gs_base", 8, "int"),
    avx: vectorSize >= 32 ? vectors("ymm", 16) : [],
    avx512:
      vectorSize >= 64
        ? [
            ...vectors("xmm", 16, 16),
            ...vectors("ymm", 16, 16),
            ...numbered("k", X64.k0, 8, "uint64", "vector"),
            ...vectors("zmm", 32),
          ]
        : [],
  };
  return Object.entries(features).flatMap(([feature, entries]) => entries.map((entry) => ({ ...entry, feature })));
}
