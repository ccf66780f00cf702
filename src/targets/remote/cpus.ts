// How stubs name and number the registers of each CPU.
import type { Architecture } from "../../arch/architecture.js";
import { ARM64, arm64 } from "../../arch/arm64/arm64.js";
import { X64 } from "../../arch/x64/registers.js";
import { x64 } from "../../arch/x64/x64.js";
import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { DescribedRegister, TargetDescription } from "../../formats/gdb-remote/documents.js";

export interface RemoteCpu {
  readonly architecture: Architecture;
  /** The registers of a stub that describes none. */
  readonly usual: readonly (readonly [name: string, size: number])[];
  /** For a register that the stub does not simply have under our name: the lists of its parts that it may have. */
  partsOf(register: number): readonly (readonly string[])[] | undefined;
  /** For the registers that the protocol has in another form than ours. */
  readonly forms?: ReadonlyMap<number, { toOurs(value: bigint): bigint; fromOurs(value: bigint): bigint }>;
  /** Whether a trap instruction leaves the program counter after it. */
  readonly passesTrap: boolean;
  /** Whether a watchpoint goes off before the access. */
  readonly watchesAhead: boolean;
}

const sized = (size: number, names: string): [string, number][] => names.split(" ").map((name) => [name, size]);
const numbered = (stem: string, count: number, first = 0): string =>
  Array.from({ length: count }, (_, index) => `${stem}${first + index}`).join(" ");

const X87_SLOTS = [0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n];
const EMPTY_TAG = 3n;
/** The protocol has two bits for each of the x87's registers, where the CPU saves one. */
const TAG_WORD = {
  toOurs: (tags: bigint): bigint =>
    X87_SLOTS.reduce(
      (bits, slot) => (((tags >> (2n * slot)) & EMPTY_TAG) === EMPTY_TAG ? bits : bits | (1n << slot)),
      0n,
    ),
  fromOurs: (bits: bigint): bigint =>
    X87_SLOTS.reduce((tags, slot) => ((bits >> slot) & 1n ? tags : tags | (EMPTY_TAG << (2n * slot))), 0n),
};

const X64_CPU: RemoteCpu = {
  architecture: x64,
  usual: [
    ...sized(8, `rax rbx rcx rdx rsi rdi rbp rsp ${numbered("r", 8, 8)} rip`),
    ...sized(4, "eflags cs ss ds es fs gs"),
    ...sized(10, numbered("st", 8)),
    ...sized(4, "fctrl fstat ftag fiseg fioff foseg fooff fop"),
    ...sized(16, numbered("xmm", 16)),
    ...sized(4, "mxcsr"),
  ],
  partsOf(register) {
    const [low, high] = [register - X64.xmm0, register - X64.xmm16];
    const index = low >= 0 && low < 16 ? low : high >= 0 && high < 16 ? 16 + high : undefined;
    const parts = [`xmm${index}`, `ymm${index}h`, `zmm${index}h`];
    return index === undefined ? undefined : [parts, parts.slice(0, 2), parts.slice(0, 1)];
  },
  forms: new Map([[X64.ftag, TAG_WORD]]),
  passesTrap: true,
  watchesAhead: false,
};

const ARM64_CPU: RemoteCpu = {
  architecture: arm64,
  usual: [
    ...sized(8, `${numbered("x", 31)} sp pc`),
    ...sized(4, "cpsr"),
    ...sized(16, numbered("v", 32)),
    ...sized(4, "fpsr fpcr"),
  ],
  partsOf(register) {
    if (register === arm64.threadPointer) return [["tpidr"], ["TPIDR_EL0"]];
    // With scalable vectors, the plain ones are their low ends.
    const index = register - ARM64.v0;
    return index >= 0 && index < 32 ? [[`v${index}`], [`z${index}`]] : undefined;
  },
  passesTrap: false,
  watchesAhead: true,
};

const BY_NAME: ReadonlyMap<string, RemoteCpu> = new Map(
  Object.entries({ "i386:x86-64": X64_CPU, "i386:x86-64:intel": X64_CPU, x86_64: X64_CPU, aarch64: ARM64_CPU }),
);
/** Of the general registers of ARM64, and of all. */
const ARM64_BLOCK_SIZES = [268, 788];

export interface RegisterLayout {
  readonly cpu: RemoteCpu;
  readonly described: readonly (DescribedRegister & { readonly offset: number })[];
  /** Undefined if the stub lacks that register. */
  partsOf(register: number): RegisterLayout["described"] | undefined;
}

/** `blockSize` gives the size of a `g` reply, by which a stub that says nothing is told. */
export function layoutOf({ architecture, registers }: TargetDescription, blockSize: () => number): RegisterLayout {
  const guess = (): RemoteCpu => {
    const isArm =
      registers.length > 0 ? registers.some(({ name }) => name === "x30") : ARM64_BLOCK_SIZES.includes(blockSize());
    return isArm ? ARM64_CPU : X64_CPU;
  };
  const cpu = architecture === undefined ? guess() : BY_NAME.get(architecture);
  if (!cpu)
    throw new HaltpointError(
      `The stub's CPU is ${escapeText(architecture ?? "")}, and only x86-64 and ARM64 are supported.`,
    );
  let end = 0;
  const listed = registers.length > 0 ? registers : cpu.usual.map(([name, size], number) => ({ name, size, number }));
  const described = listed.map((register) => {
    end += register.size;
    return { ...register, offset: end - register.size };
  });
  const byName = new Map(described.map((register) => [register.name, register]));
  const ours = new Set(cpu.architecture.registers.map(({ number }) => number));
  const parts = new Map(
    Array.from(ours, (number) => {
      const own = cpu.architecture.registers.filter((each) => each.number === number).slice(0, 1);
      const names = (cpu.partsOf(number) ?? [own.map(({ name }) => name)]).find((list) =>
        list.every((name) => byName.has(name)),
      );
      return [number, names?.flatMap((name) => byName.get(name) ?? [])];
    }),
  );
  if (!parts.get(cpu.architecture.pc) || !parts.get(cpu.architecture.sp))
    throw new HaltpointError(`The stub's registers are not those of ${cpu.architecture.name}.`);
  return { cpu, described, partsOf: (register) => parts.get(register) };
}
