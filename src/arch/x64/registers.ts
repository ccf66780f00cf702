import type { RegisterGroup, RegisterInfo, RegisterType } from "../architecture.js";

/** DWARF numbers from the System V ABI. From 200 on they are ours. */
export const X64 = {
  rax: 0,
  rdx: 1,
  rcx: 2,
  rbx: 3,
  rsi: 4,
  rdi: 5,
  rbp: 6,
  rsp: 7,
  r8: 8,
  r9: 9,
  r10: 10,
  r11: 11,
  r12: 12,
  r13: 13,
  r14: 14,
  r15: 15,
  rip: 16,
  xmm0: 17,
  st0: 33,
  eflags: 49,
  es: 50,
  cs: 51,
  ss: 52,
  ds: 53,
  fs: 54,
  gs: 55,
  fs_base: 58,
  gs_base: 59,
  mxcsr: 64,
  fctrl: 65,
  fstat: 66,
  xmm16: 67,
  k0: 118,
  orig_rax: 200,
  ftag: 201,
  dr0: 210,
} as const;

export const EFLAGS = {
  0: "CF",
  2: "PF",
  4: "AF",
  6: "ZF",
  7: "SF",
  8: "TF",
  9: "IF",
  10: "DF",
  11: "OF",
  16: "RF",
  18: "AC",
  21: "ID",
};
const MXCSR = { ..."IE DE ZE OE UE PE DAZ IM DM ZM OM UM PM".split(" "), 15: "FZ" };

function register(name: string, number: number, size: number, type: RegisterType, group?: RegisterGroup): RegisterInfo {
  return { name, number, size, type, group, offset: 0 };
}

const numbered = (count: number): number[] => Array.from({ length: count }, (_, index) => index);

function generalRegisters(): RegisterInfo[] {
  const named = (["rax", "rbx", "rcx", "rdx", "rsi", "rdi", "rbp", "rsp"] as const).flatMap((name) => {
    const number = X64[name];
    const word = name.slice(1);
    const hasHighByte = word.endsWith("x");
    return [
      register(name, number, 8, word.endsWith("p") ? "data-pointer" : "integer", "general"),
      register(`e${word}`, number, 4, "integer"),
      // `sp` is the stack pointer on every CPU, so it does not name the low 16 bits.
      ...(word === "sp" ? [] : [register(word, number, 2, "integer")]),
      register(hasHighByte ? `${word[0]}l` : `${word}l`, number, 1, "integer"),
      ...(hasHighByte ? [{ ...register(`${word[0]}h`, number, 1, "integer"), offset: 1 }] : []),
    ];
  });
  const extra = numbered(8).flatMap((index) => {
    const number = X64.r8 + index;
    const parts = Object.entries({ d: 4, w: 2, b: 1, l: 1 });
    return [
      register(`r${number}`, number, 8, "integer", "general"),
      ...parts.map(([suffix, size]) => register(`r${number}${suffix}`, number, size, "integer")),
    ];
  });
  return [...named, ...extra];
}

function vectorRegisters(): RegisterInfo[] {
  return Object.entries({ x: 16, y: 32, z: 64 }).flatMap(([letter, size]) =>
    numbered(32).map((index) => {
      const number = index < 16 ? X64.xmm0 + index : X64.xmm16 + index - 16;
      return register(`${letter}mm${index}`, number, size, "vector", "vector");
    }),
  );
}

export const X64_REGISTERS: readonly RegisterInfo[] = [
  ...generalRegisters(),
  register("rip", X64.rip, 8, "code-pointer", "general"),
  { ...register("eflags", X64.eflags, 4, "flags", "general"), flags: EFLAGS },
  { ...register("rflags", X64.eflags, 8, "flags"), flags: EFLAGS },
  register("pc", X64.rip, 8, "code-pointer"),
  register("sp", X64.rsp, 8, "data-pointer"),
  register("fp", X64.rbp, 8, "data-pointer"),
  register("orig_rax", X64.orig_rax, 8, "integer"),
  ...(["cs", "ss", "ds", "es", "fs", "gs"] as const).map((name) => register(name, X64[name], 2, "unsigned", "segment")),
  register("fs_base", X64.fs_base, 8, "integer", "segment"),
  register("gs_base", X64.gs_base, 8, "integer", "segment"),
  ...numbered(8).map((index) => register(`st${index}`, X64.st0 + index, 10, "extended", "float")),
  register("fctrl", X64.fctrl, 2, "unsigned", "float"),
  register("fstat", X64.fstat, 2, "unsigned", "float"),
  register("ftag", X64.ftag, 1, "unsigned", "float"),
  ...vectorRegisters(),
  { ...register("mxcsr", X64.mxcsr, 4, "flags", "vector"), flags: MXCSR },
  ...numbered(8).map((index) => register(`k${index}`, X64.k0 + index, 8, "unsigned", "vector")),
  ...[0, 1, 2, 3, 6, 7].map((index) => register(`dr${index}`, X64.dr0 + index, 8, "unsigned", "debug")),
];

const PRESERVED: ReadonlySet<number> = new Set([
  ...[X64.rbx, X64.rbp, X64.rsp, X64.r12, X64.r13, X64.r14, X64.r15, X64.rip],
  ...[X64.es, X64.cs, X64.ss, X64.ds, X64.fs, X64.gs, X64.fs_base, X64.gs_base],
]);

export const isPreserved = (number: number): boolean => PRESERVED.has(number);
