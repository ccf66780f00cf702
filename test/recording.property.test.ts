import { createHash } from "node:crypto";
import { closeSync, openSync, readFileSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { at, compile, run, scratchFolder } from "./support/programs.js";
import { debug, stopAt } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const SEEDS = Array.from({ length: Number(process.env.RECORD_SEEDS ?? 2) }, (_, index) => index + 1);

function generator(seed) {
  let state = seed * 7919;
  const below = (count) => {
    state = (state * 48271) % 0x7fffffff;
    return state % count;
  };
  return { below, pick: (choices) => choices[below(choices.length)] };
}

const REGISTERS =
  "rax rbx rcx rdx rsi rdi rbp rsp r8 r9 r10 r11 r12 r13 r14 r15 rip eflags fs_base mxcsr ymm0 ymm1 ymm15 st0".split(
    " ",
  );
const digest = (bytes) => createHash("md5").update(bytes).digest("hex");

function registersOf(process) {
  const bytesOf = (thread) =>
    REGISTERS.map((name) => Buffer.from(thread.register(name).bytes()).toString("hex")).join();
  return Object.fromEntries(process.threads.map((thread) => [thread.id, bytesOf(thread)]));
}

/** Read from the kernel, and not through the debugger. */
function writableMemory(pid) {
  const file = openSync(`/proc/${pid}/mem`, "r");
  const regions = Array.from(
    readFileSync(`/proc/${pid}/maps`, "utf8").matchAll(/^(\w+)-(\w+) rw/gm),
    ([, from, to]) => {
      const bytes = Buffer.alloc(Number(`0x${to}`) - Number(`0x${from}`));
      readSync(file, bytes, 0, bytes.length, BigInt(`0x${from}`));
      return [BigInt(`0x${from}`), bytes.length, digest(bytes)];
    },
  );
  closeSync(file);
  return regions;
}

test.each(SEEDS)("registers and memory on the way back are as they were on the way forward, seed %i", async (seed) => {
  const { below } = generator(seed);
  const args = ["mixture", String(seed)];
  const { session, log } = await stopAt("recorded.c", "begin", { args });
  const { process } = session;
  for (const signal of ["SIGUSR1", "SIGUSR2"]) session.setSignalPolicy(signal, { print: false });
  session.break(at("recorded.c", "end"));
  const recording = process.record();
  const snapshots = new Map();
  for (let stop = session.lastStop; snapshots.size === 0 || stop.reason !== "breakpoint"; ) {
    snapshots.set(recording.position, { registers: registersOf(process), memory: writableMemory(process.pid) });
    stop = await process.threads[0].stepInstruction({ count: below(2) ? 1 : 1 + below(500) });
  }
  expect(log.warnings).toEqual([]);
  expect(snapshots.size).toBeGreaterThan(100);
  const points = [...snapshots];
  for (const [position, { registers, memory }] of [
    ...points.toReversed(),
    ...points.filter((_, index) => index % 10 === 0),
  ]) {
    await recording.goTo(position);
    const seen = memory.map(([start, size]) => [start, size, digest(process.readMemory(start, size))]);
    expect({ position, registers: registersOf(process), memory: seen }).toEqual({ position, registers, memory });
  }
  expect([(await session.continue()).reason, (await session.continue()).code]).toEqual(["breakpoint", 0]);
  expect([log.stdout, log.warnings]).toEqual([run(compile("recorded.c"), args), []]);
});

const NAMES = {
  8: "rax rbx rdx rsi r8 r13",
  4: "eax ebx edx esi r8d r13d",
  2: "ax bx dx si r8w r13w",
  1: "al bl dl sil r8b r13b",
};
const WIDTHS = { 8: "qword", 4: "dword", 2: "word", 1: "byte" };
const EDGES = [
  0n,
  1n,
  2n,
  15n,
  16n,
  63n,
  64n,
  ...[7n, 8n, 15n, 16n, 31n, 32n, 63n, 64n].flatMap((bit) => [(1n << bit) - 1n, (1n << bit) % (1n << 64n)]),
];
const CONDITIONS = "o no b ae e ne be a s ns p np l ge le g".split(" ");
/** The flags that the manuals define: all, all but AF, CF and OF, and those after a shift by more than one. */
const [ALL, LOGIC, PRODUCT, SHIFT] = [0x8d5, 0x8c5, 0x801, 0xc5];

function instructionFrom({ below, pick }) {
  const size = pick([1, 2, 4, 8]);
  const wide = pick([2, 4, 8]);
  const register = (bytes = size) => pick(NAMES[bytes].split(" "));
  const memory = (bytes = size) =>
    `${WIDTHS[bytes]} ptr [${pick(["rbp", "rbp + r15 * 4", "rip + cells"])} + ${below(20)}]`;
  const either = (bytes = size) => (below(2) ? register(bytes) : memory(bytes));
  const immediate = () => pick([0, 1, -1, 127, -128, ...(size > 1 ? [0x7fff, -0x8000] : [])]);
  const pair = () =>
    pick([
      `${either()}, ${register()}`,
      `${register()}, ${memory()}`,
      `${either()}, ${immediate()}`,
      `${pick(["ah", "bh"])}, ${pick(["dl", "dh"])}`,
    ]);
  return pick([
    () => [`${pick(["add", "adc", "sub", "sbb", "cmp", "mov"])} ${pair()}`, ALL],
    () => [`${pick(["and", "or", "xor", "test"])} ${pair()}`, LOGIC],
    () => [`${pick(["inc", "dec", "neg", "not"])} ${either()}`, ALL],
    () => [`${pick(["shl", "shr", "sar"])} ${either()}, 1`, LOGIC],
    () => [
      `${pick(["shl", "shr", "sar"])} ${either()}, ${pick([below(8 * size), "cl"])}`,
      size < 4 ? SHIFT & ~1 : SHIFT,
    ],
    () => [`imul ${register(wide)}, ${either(wide)}${pick(["", ", 77", ", -30000"])}`, PRODUCT],
    () => [`${pick(["movzx", "movsx"])} ${register(pick([4, 8]))}, ${either(pick([1, 2]))}`, ALL],
    () => [pick([`movsxd ${register(8)}, ${either(4)}`, "cdqe", "cwde", "cdq", "cqo"]), ALL],
    () => [`lea ${register(wide)}, [${register(8)} + ${register(8)} * ${pick([1, 2, 8])} - ${below(999)}]`, ALL],
    () => [`${pick(["mul", "imul"])} ${either(pick([4, 8]))}`, PRODUCT],
    () => [
      `or r8, 2; ${pick(["xor edx, edx; div r8d", "mov edx, 1; div r8", "sar eax, 1; cdq; idiv r8d", "sar rax, 1; cqo; idiv r8"])}`,
      0,
    ],
    () => [`set${pick(CONDITIONS)} ${either(1)}`, ALL],
    () => [`cmov${pick(CONDITIONS)} ${register(wide)}, ${either(wide)}`, ALL],
    () => [`j${pick(CONDITIONS)} 1f; not rax; 1:`, ALL],
    () => [`push ${pick([register(8), memory(8), -5, 0x12345])}; pop ${register(8)}`, ALL],
    () => [
      `lea rsi, [rbp + ${below(9)}]; lea rdi, [rbp + ${below(9)}]; mov ecx, ${below(3)}; rep ${pick(["movs", "stos"])}${pick([..."bwdq"])}`,
      ALL,
    ],
  ])();
}

/** Each case sets registers and flags, runs one instruction, and keeps all that it could have changed. */
function programFrom(random, count) {
  const value = () => (random.below(3) ? random.pick(EDGES) : BigInt(random.below(2 ** 31)) * 8_589_934_591n);
  const registers = [...NAMES[8].split(" "), "rcx"];
  const kept = [...registers, "r9", "r10", "r11", "r12"];
  const cases = Array.from({ length: count }, () => {
    const [instruction, flags] = instructionFrom(random);
    const setUp = [
      ...registers.map((name) => `mov ${name}, ${value()}`),
      "mov [rbp], rax; mov [rbp + 8], rbx; mov [rbp + 16], rdx; cmp rsi, r8",
    ];
    const keep = kept.map((name, index) => `mov [r14 + ${8 * index}], ${name}`);
    const gather = `pushfq; pop r9; and r9, ${flags}; mov r10, [rbp]; mov r11, [rbp + 8]; mov r12, [rbp + 16]; xor r12, [rbp + 24]`;
    return { instruction, text: [...setUp, instruction, gather, ...keep, `add r14, ${8 * kept.length}`].join("\n") };
  });
  const size = 8 * kept.length;
  const text = `.intel_syntax noprefix
    .lcomm cells, 64
    .lcomm results, ${size * count}
    .globl _start
    _start: lea rbp, [rip + cells]; lea r14, [rip + results]; mov r15d, 1
    ${cases.map((each) => each.text).join("\n")}
    mov eax, 1; mov edi, 1; lea rsi, [rip + results]; mov edx, ${size * count}; syscall
    mov eax, 60; xor edi, edi; syscall\n`;
  const split = (bytes) =>
    cases.map(({ instruction }, index) => `${instruction}: ${bytes.toString("hex", index * size, (index + 1) * size)}`);
  return { text, split };
}

test.each(SEEDS)("instructions do under a recording what they do on the CPU, seed %i", async (seed) => {
  const folder = scratchFolder();
  const [source, program, output] = ["cases.s", "cases", "output"].map((name) => join(folder, name));
  const { text, split } = programFrom(generator(seed), 2000);
  writeFileSync(source, text);
  run("gcc", ["-nostdlib", "-static", source, "-o", program]);
  const { session } = await debug(program, { stdout: { path: output } });
  session.process.record();
  expect((await session.continue()).code).toBe(0);
  expect(split(readFileSync(output))).toEqual(split(run(program, [], { encoding: "buffer" })));
});

test.each(SEEDS)(
  "random journeys through threads, signals and children leave the result as it is, seed %i",
  async (seed) => {
    const { below, pick } = generator(seed);
    const path = compile("stress.c");
    const { session, log } = await debug(path);
    session.break("work", { temporary: true });
    await session.continue();
    const { process } = session;
    process.record();
    const isInOwnCode = () => session.frame.module === "stress" && !["main", "work"].includes(session.frame.function);
    const actions = [
      () =>
        session.break(pick(["mix", "on_signal", "from_child"]), {
          condition: pick([undefined, "$rax % 3 == 0"]),
          method: pick(["trap", "guard"]),
        }),
      () => session.watch(`cells[${below(4)}]${pick(["", "[5]"])}`),
      () => session.breakpoints.length > 2 && session.breakpoints[0].remove(),
      () => process.recording.isInPast || void expect(session.evaluate("mix(2, 3)").text).toBe("65"),
      () => session.threads.map((thread) => thread.frames()),
      () => session.thread.stepInstruction(),
      () => isInOwnCode() && session.thread[pick(["step", "next", "finish"])](),
      () => isInOwnCode() && process.recording[pick(["reverseStep", "reverseNext", "reverseFinish"])](),
      () => process.recording.reverseStepInstruction({ count: 1 + below(50) }),
      () => process.recording.reverseContinue(),
      () =>
        process.recording.goTo(
          pick([
            process.recording.end,
            process.recording.start + below(process.recording.end - process.recording.start + 1),
          ]),
        ),
      () => below(8) === 0 && (process.recording.stop() ?? process.record()),
      () => session.continue(),
      () => session.continue(),
      () => Promise.all([session.continue(), session.pause()]).then(([stop]) => stop),
    ];
    session.break("mix");
    for (let count = 0; count < 200 && session.processes.length > 0; count++) {
      const stop = await pick(actions)();
      expect(`${stop?.reason} ${stop?.notes}`).not.toMatch(/^signal|Internal error/);
    }
    for (const breakpoint of session.breakpoints) breakpoint.remove();
    while (session.processes.length > 0) expect((await session.continue()).reason).not.toBe("signal");
    expect([log.stdout, log.warnings]).toEqual([run(path, []), []]);
  },
);
