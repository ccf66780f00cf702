// What a live Windows process needs of its PE files.
import { expect } from "vitest";
import { lineOf, sourcePath } from "./support/programs.js";
import { debug, runTo } from "./support/sessions.js";
import { linuxPath } from "./support/wine/host.js";
import { IMPORTER, importer } from "./support/wine/imports.js";
import { testInWine } from "./support/wine/tests.js";
import { compileForWindows } from "./support/wine/toolchains.js";

const withBoth = testInWine("clang", "ld.lld").each(["mingw", "clang"]);
const PRESERVED = ["rsp", "rbx", "rbp", "rsi", "rdi", "r12", "r13", "r14", "r15"];
const VECTORS = ["xmm6", "xmm7", "xmm15"];
const QUIET = { stdin: undefined };

const registersOf = (frame) => [
  ...PRESERVED.map((name) => frame.evaluate(`$${name}`).toBigInt()),
  ...VECTORS.map((name) => frame.evaluate(`$${name}.v2_int64[0]`).toBigInt()),
];

withBoth("from every instruction of a program from %s, the stack is the calls that were made", async (toolchain) => {
  const flags = ["-O2", linuxPath(sourcePath("windows-frames.s"))];
  const { session, log } = await debug(compileForWindows("windows-frames.c", { toolchain, flags }), QUIET);
  session.break("*everything", { temporary: true });
  let { thread, frame } = await session.continue();
  const callersOf = () =>
    thread
      .frames()
      .filter(({ kind }) => kind === "physical")
      .slice(1);
  const calls = callersOf().map((caller) => ({ pc: caller.pc, registers: registersOf(caller) }));
  const end = calls[0].pc;
  const visited = new Set();
  while (frame.pc !== end) {
    const callers = callersOf();
    const place = `${frame.function} at ${frame.pc.toString(16)}`;
    visited.add(frame.function);
    expect([place, ...callers.map(({ pc }) => pc)]).toEqual([place, ...calls.map(({ pc }) => pc)]);
    expect([place, registersOf(callers[0])]).toEqual([place, calls[0].registers]);
    const [instruction, next] = session.process.disassemble({ start: frame.pc, count: 2 });
    if (/^call/.test(instruction.text)) calls.unshift({ pc: next.address, registers: registersOf(frame) });
    ({ frame } = await thread.stepInstruction());
    if (frame.pc === calls[0].pc) calls.shift();
  }
  expect([...visited]).toEqual(
    expect.arrayContaining(["large", "varying", "far_saves", "odd_frame", "chained", "version_two"]),
  );

  await runTo(session, "windows-frames.c", "in-handler");
  const [, handler, interrupted, main] = thread.frames();
  expect([handler.kind, interrupted.function, main.function]).toEqual(["signal", "interrupts", "main"]);
  expect(session.process.disassemble({ start: interrupted.pc })[0].text).toMatch(/^add +rsp, 0x28$/);
  expect(log.warnings).toEqual([]);
});

withBoth(
  "in a program from %s, steps pass through imports, and exports are followed to their code",
  async (toolchain) => {
    const { session, log } = await debug(importer(toolchain).program, QUIET);
    session.break("main", { temporary: true });
    const { thread } = await session.continue();
    const placeOf = ({ frame }) => [frame.function, frame.line];
    expect(thread.top.line).toBe(lineOf(IMPORTER, "first"));
    expect(placeOf(await thread.step())).toEqual(["thrice", lineOf(IMPORTER, "thrice")]);
    await runTo(session, IMPORTER, "second");
    expect(placeOf(await thread.step())).toEqual(["twice", lineOf(IMPORTER, "twice")]);
    expect(thread.top.evaluate("in_library").toBigInt()).toBe(5n);

    const frame = await runTo(session, IMPORTER, "print");
    expect(frame.evaluate("in_library").toBigInt()).toBe(6n);
    expect(frame.evaluate("in_function").toBigInt()).toBe(2n);
    // The loader's own answers.
    const addressOf = (expression) => frame.evaluate(`(unsigned long long)${expression}`).toBigInt();
    expect(addressOf("HeapAlloc")).toBe(addressOf("heap_alloc"));
    expect(addressOf("through_a_set")).toBe(addressOf("set_member"));
    expect(log.warnings).toEqual([]);
  },
);
