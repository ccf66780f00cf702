// What is special to ARM64. What is expected comes from objdump, gdb-multiarch and the programs' own output.
import { spawn, spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { describe, expect, onTestFinished, vi } from "vitest";
import { arm64 } from "../src/arch/arm64/arm64.js";
import { mayWrite } from "../src/arch/arm64/encoding.js";
import { BACK_ENDS, newSession } from "./support/back-ends.js";
import { asOptions, haltpoint } from "./support/cli.js";
import { opened } from "./support/dumps.js";
import { at, compile, lineOf, run, scratchFolder } from "./support/programs.js";
import { functionsOf, runTo, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const [GCC, OBJDUMP, SYSROOT] = ["aarch64-linux-gnu-gcc", "aarch64-linux-gnu-objdump", "/usr/aarch64-linux-gnu"];
const [CALLS, MACHINE] = ["arm64-calls.c", "arm64-machine.c"];
const SIGNED = "-mbranch-protection=standard";
const BUILDS = {
  "gcc -O0": { compiler: GCC },
  "gcc -O2, static and signed": { compiler: GCC, flags: ["-O2", "-static", SIGNED] },
  "clang -O2, signed": { compiler: "clang", flags: ["--target=aarch64-linux-gnu", "-O2", SIGNED] },
};
const [PLAIN, STATIC, CLANG] = Object.values(BUILDS);

const test = testWith(GCC, "qemu-aarch64", "gdb-multiarch", "clang");
const start = (path) => BACK_ENDS["qemu-aarch64"].start(path, []);

async function printedLines(session, log, count) {
  while ((await session.continue()).reason !== "exit");
  await until("the program's output", () => log.stdout.split("\n").length > count);
  return log.stdout.trim().split("\n");
}

async function stopIn(session, location) {
  session.break(location, { temporary: true });
  for (;;) {
    const stop = await session.continue();
    if (stop.reason !== "signal") return stop;
  }
}

const multiarch = (commands, path) =>
  run("gdb-multiarch", ["-q", "-nx", "-batch", ...asOptions([`set sysroot ${SYSROOT}`, ...commands]), path]);

async function gdbUnderQemu(path, commands) {
  const socket = join(scratchFolder(), "stub");
  const qemu = spawn("qemu-aarch64", ["-L", SYSROOT, "-g", socket, path], { stdio: "ignore" });
  onTestFinished(() => void qemu.kill("SIGKILL"));
  await until("QEMU to listen", () => existsSync(socket));
  return multiarch([`target remote ${socket}`, ...commands], path);
}

const valuesIn = (output) => [...output.matchAll(/^\$\d+ = (.*)/gm)].map((match) => match[1]);

function listing(...args) {
  return [...run(OBJDUMP, args).matchAll(/^ *([\da-f]+):\t([\da-f]{8}) \t(\S+)\t?(.*)/gm)].map(
    ([, address, word, mnemonic, operands]) => ({
      address: BigInt(`0x${address}`),
      code: Buffer.from(word, "hex").reverse(),
      mnemonic,
      operands: operands.replace(/\s*(\/\/|<).*/, ""),
    }),
  );
}

describe("decoding", () => {
  const FLOWS = Object.entries({
    jump: /^(b|bc?\.(al|nv))$/,
    call: /^bl$/,
    branch: /^(bc?\.\w+|[ct]bn?z)$/,
    "indirect-jump": /^br(a[ab]z?)?$/,
    "indirect-call": /^blr(a[ab]z?)?$/,
    return: /^ret(a[ab])?$/,
    stop: /^(brk|hlt|udf)$/,
  });

  function disagreements(instructions) {
    return instructions.filter(({ address, code, mnemonic, operands }) => {
      const [flow = "next"] = FLOWS.find(([, pattern]) => pattern.test(mnemonic)) ?? [];
      const refers = /^(adr|ldr|ldrsw|prfm)$/.test(mnemonic) && !operands.includes("[");
      const last = () => BigInt(`0x${operands.split(" ").at(-1).replace("0x", "")}`);
      const decoded = arm64.decode(code, address);
      return (
        decoded.flow !== flow ||
        decoded.target !== (["jump", "call", "branch"].includes(flow) ? last() : undefined) ||
        decoded.dataAddress !== (refers ? last() : undefined)
      );
    });
  }

  test("the flow, the targets, the names and the written registers in the C library are objdump's", () => {
    const all = listing("-d", "--stop-address=0xa0000", `${SYSROOT}/lib/libc.so.6`);
    expect(all.length).toBeGreaterThan(100_000);
    expect(disagreements(all)).toEqual([]);
    const unnoticed = all.filter(({ code, mnemonic, operands }) => {
      const [, number] = /^(?:[xw](\d+)|sp),/.exec(operands) ?? [undefined, "none"];
      const writes = number !== "none" && !/^(st|c?cm[pn]|tst|[ct]bn?z|cas)/.test(mnemonic);
      return writes && !mayWrite(code.readUInt32LE(), Number(number ?? 31));
    });
    expect(unnoticed).toEqual([]);
    const common = all.filter(({ mnemonic }) => /^(ld[rp]|st[rp]|add|sub|bl?|cbn?z|adrp|ret|fmul|svc)$/.test(mnemonic));
    for (const index of fc.sample(fc.nat(common.length - 1), { seed: 1, numRuns: 2000, unbiased: true })) {
      const { code, address, mnemonic } = common[index];
      expect(arm64.format(code, address, "intel").split(" ")[0]).toBe(mnemonic);
    }
  });

  test("so are the flow and the targets of random words, and of every jump that checks a signature", () => {
    const random = fc.sample(fc.nat(2 ** 32 - 1), { seed: 2, numRuns: 20_000, unbiased: true });
    const signed = [0xd65f0bff, 0xd65f0fff, 0xd61f083f, 0xd61f0c3f, 0xd63f083f, 0xd71f0822, 0xd73f0c22];
    const path = join(scratchFolder(), "words");
    writeFileSync(path, Uint32Array.from([...random, ...signed, 0xd4207d00, 0xd4400000, 1]));
    const known = listing("-D", "-bbinary", "-maarch64", "--adjust-vma=0x10000000", path).filter(
      ({ mnemonic }) => mnemonic !== ".inst",
    );
    expect(known.length).toBeGreaterThan(5000);
    expect(disagreements(known)).toEqual([]);
  });

  test.each([[""], ["-Wl,-z,force-bti"], ["-Wl,-z,force-bti,-z,pac-plt"]])(
    "stubs have objdump's names: %s",
    async (flag) => {
      const path = compile(MACHINE, { compiler: GCC, flags: ["-no-pie", ...(flag ? [flag] : [])] });
      const { session } = newSession();
      await session.load(path);
      const stubs = [...run(OBJDUMP, ["-dj", ".plt", path]).matchAll(/^([\da-f]+) <(\w+@plt)>/gm)];
      expect(stubs.length).toBeGreaterThan(5);
      const namesFrom = (address) =>
        session.program.disassemble({ start: BigInt(`0x${address}`), count: 4 }).map(({ symbol }) => symbol);
      for (const [, address, name] of stubs)
        expect(namesFrom(address)).toEqual(["", "+4", "+8", "+12"].map((offset) => name + offset));
    },
  );
});

describe.each(Object.entries(BUILDS))("%s", (_, build) => {
  const ECHOED = "floats doubles five quads mixed bytes large vectors wide quad turn plain".split(" ");

  test("every kind of value is returned and passed as the program does it", async () => {
    const { session, log } = await start(compile(CALLS, build));
    for (const name of ECHOED) {
      const { frame } = await stopIn(session, `echo_${name}`);
      const { text } = frame.evaluate(name);
      const after = await frame.finish();
      expect([after.returned.text, after.frame.evaluate(`echo_${name}(${name})`).text]).toEqual([text, text]);
    }
    const { frame } = await stopIn(session, "integers");
    const results = [
      "integers(1, wide, large, 4, 5, mixed, plain, wide)",
      "reals(doubles, floats, floats, 0.5f, 2.0L)",
      "sum(2, 3, 1.5, 4, 0.25)",
    ].map((call) => frame.evaluate(call).text);
    const truths = ["quad - 1 == 0x1p-100L", "(long double)1 + 0x1p-100 == quad", "plain == '\\310'", "(char)200 > 0"];
    expect(truths.filter((truth) => frame.evaluate(truth).text !== "1")).toEqual([]);
    expect(results).toEqual((await printedLines(session, log, 4)).slice(0, 3));
  });

  test("stacks are gdb's, a handler's leads to what it interrupted, and thread-locals are the program's", async () => {
    const path = compile(MACHINE, build);
    const theirs = valuesIn(await gdbUnderQemu(path, ["break *leaf", "continue", "p/x $pc", "up", "p/x $pc"]));
    const { session, log } = await start(path);
    const { thread } = await stopIn(session, "*leaf");
    const pcs = () => thread.frames().map(({ pc }) => pc);
    expect(pcs().slice(0, 2)).toEqual(theirs.map(BigInt));
    expect(functionsOf(thread).slice(0, 4)).toEqual(["leaf", "inner", "outer", "main"]);
    expect(thread.frames()[2].evaluate("kept").text).toBe("10.5");
    expect((await session.continue()).signal).toBe("SIGUSR1");
    const interrupted = pcs();
    await stopIn(session, "*handler");
    expect([thread.frames()[1].kind, pcs().slice(2)]).toEqual(["signal", interrupted]);
    expect(functionsOf(thread)).toContain("main");
    const locals = ["counter", "aligned"].map((name) => thread.frames()[0].evaluate(name).text);
    expect(locals).toEqual((await printedLines(session, log, 1))[0].split(" ").slice(2));
  });

  test("an atomic sequence is stepped as one, and a breakpoint on it is passed", async () => {
    const { session, log } = await start(compile(MACHINE, build));
    const breakpoint = session.break("*exclusive");
    const { thread, frame } = await session.continue();
    const { pc } = frame;
    expect(() => session.break("*exclusive+4")).toThrow(/inside the atomic sequence/);
    const stepped = (await thread.stepInstruction()).frame;
    expect([stepped.pc - pc, stepped.evaluate("shared").text]).toEqual([12n, "1"]);
    breakpoint.condition = "shared > 1";
    expect((await session.continue()).frame.evaluate("shared").text).toBe("2");
    for (const exit of ["swapped", "stored"]) {
      await stopIn(session, "*swap");
      const { frame } = await thread.stepInstruction();
      expect(frame.pc).toBe(frame.evaluate(`(long)&${exit}`).toBigInt());
    }
    expect((await printedLines(session, log, 1))[0].split(" ")[1]).toBe("10");
  });
});

test("hooks read and change arguments and results wherever they travel", async () => {
  const { session, log } = await start(compile(CALLS, STATIC));
  const seen = [];
  for (const name of ["floats", "large", "quads", "wide"])
    session.hook(`echo_${name}`, {
      enter: (call) => void seen.push([call.arg("value").text, session.evaluate(name).text]),
      leave: (call) => void seen.push([call.result.text, seen.at(-1)[1]]),
    });
  session.hook("reals", { replace: (call) => call.arg("d").toJS() + call.arg("e").toJS() });
  session.hook("integers", { enter: (call) => call.setArg("z", 0) });
  const lines = await printedLines(session, log, 4);
  const [whole] = run("qemu-aarch64", [compile(CALLS, STATIC)]).split("\n");
  expect(lines.slice(0, 2)).toEqual([`${whole - 17 * 200}`, "2.5"]);
  expect(seen).toHaveLength(8);
  expect(seen.filter(([passed, global]) => passed !== global)).toEqual([]);
});

test("a caller has its own d8, which is put back by a forced return", async () => {
  const { session, log } = await start(compile(MACHINE, CLANG));
  const [, inner, outer] = (await stopIn(session, "leaf")).thread.frames();
  const read = (frame) => ["$d8", "$v8", "$d0"].map((name) => frame.evaluate(name).text);
  expect([read(inner)[0], ...read(outer)]).toEqual(["115.75", "10.5", "<unavailable>", "<unavailable>"]);
  inner.return(inner.evaluate("2.0"));
  expect((await printedLines(session, log, 1))[0]).toMatch(/^21 /);
});

test.each(Object.keys(BUILDS))("a long jump is followed by a step and by a trace: %s", async (name) => {
  const { session } = await start(compile(MACHINE, BUILDS[name]));
  const events = [];
  const { thread } = await stopIn(session, at(MACHINE, "jump"));
  session.trace(["leave"], { onEvent: ({ kind, why }) => events.push(why ?? kind) });
  const lines = [(await thread.next()).frame.line];
  if (lines[0] !== lineOf(MACHINE, "print")) lines.push((await thread.next()).frame.line);
  expect([lines.at(-1), events]).toEqual([lineOf(MACHINE, "print"), ["call", "unwound"]]);
});

test("without unwinding tables or frame pointers, the stack is right at every instruction", async () => {
  const flags = ["-O2", "-g0", "-fno-asynchronous-unwind-tables", "-fno-unwind-tables", "-fomit-frame-pointer", SIGNED];
  const { session } = await start(compile(MACHINE, { compiler: GCC, flags }));
  const { thread } = await stopIn(session, "*outer");
  const chain = ["leaf", "inner", "outer", "main"];
  const visited = new Set();
  for (let names = functionsOf(thread); names[0] !== "main"; names = functionsOf(thread)) {
    visited.add(names[0]);
    const expected = chain.slice(chain.indexOf(names[0]));
    expect(names.slice(0, expected.length)).toEqual(expected);
    await thread.stepInstruction();
  }
  expect(visited.size).toBe(3);
  // A stub that is not bound yet goes to the table's first entry, which moves the stack pointer.
  await stopIn(session, "*$plt(signal)");
  for (let steps = 0; steps < 9; steps++) {
    expect(functionsOf(thread).slice(1, 4)).toEqual(["main", undefined, "__libc_start_main"]);
    await thread.stepInstruction();
  }
});

test.each([["-Wl,-z,lazy"], ["-fno-plt"]])(
  "a step enters a library, which has its own thread-locals: %s",
  async (flag) => {
    const plugin = compile("plugin.c", { compiler: GCC, flags: ["-shared", "-fPIC"], output: "libplugin.so" });
    const flags = [flag, `-L${dirname(plugin)}`, "-lplugin", `-Wl,-rpath,${dirname(plugin)}`];
    const { session } = await start(compile("linked.c", { compiler: GCC, flags }));
    const { thread, frame } = await stopIn(session, "main");
    expect([frame.line, frame.evaluate("argc").text]).toEqual([lineOf("linked.c", "first-call"), "1"]);
    expect((await thread.step()).frame.line).toBe(lineOf("plugin.c", "add"));
    expect((await thread.next()).frame.evaluate("plugin_local").text).toBe("101");
  },
);

test("C++ has its thread-locals, its classes travel as it says, and what() is read without running it", async () => {
  const { session, log } = await start(compile("arm64-classes.cpp", { compiler: "aarch64-linux-gnu-g++" }));
  const frame = await runTo(session, "arm64-classes.cpp", "after");
  const locals = ["ns::depth", "ns::Owner::count", "calls"].map((name) => frame.evaluate(name).text);
  const after = await frame.finish();
  expect([after.returned.text, after.frame.evaluate("after(empty, 2).n").text]).toEqual(["{n = 11}", "13"]);
  session.catch("throw");
  const { exception } = await session.continue();
  expect([locals.join(" "), exception.message]).toEqual(await printedLines(session, log, 2));
});

testWith("go", "qemu-aarch64")("Go's results are read, and a fault is unwound from its panic", async () => {
  onTestFinished(() => void vi.unstubAllEnvs());
  vi.stubEnv("GOARCH", "arm64");
  // QEMU's stub garbles its replies if two threads get signals at once.
  vi.stubEnv("GODEBUG", "asyncpreemptoff=1");
  const { session } = await start(compile("arm64.go"));
  const { frame } = await stopIn(session, "main.several");
  expect((await frame.finish()).returned.text).toBe("(0.5, main.Point{X: 9, Y: 8}, [2]int{8, 9})");
  const frames = (await session.continue()).thread.frames();
  const own = frames.slice(frames.findIndex((each) => each.function === "main.fail"));
  expect(own.map((each) => each.function)).toEqual(["main.fail", "main.main", "runtime.main", "runtime.goexit"]);
  expect(own.slice(0, 2).map(({ line }) => line)).toEqual(
    ["fault", "fail"].map((marker) => lineOf("arm64.go", marker)),
  );
});

describe("core files", () => {
  function coreOf(path) {
    const cwd = scratchFolder();
    // The limit is in blocks. It is enough for the program's core, and cuts short the one of QEMU itself.
    const script = 'ulimit -c 8000; exec qemu-aarch64 -s 131072 -L "$0" "$1" crash';
    spawnSync("sh", ["-c", script, SYSROOT, path], { cwd, timeout: 60_000 });
    return join(
      cwd,
      readdirSync(cwd).find((name) => name.startsWith("qemu_")),
    );
  }

  test.each(Object.keys(BUILDS))("QEMU's has gdb's registers, and its modules are found: %s", (name) => {
    const path = compile(MACHINE, BUILDS[name]);
    const core = coreOf(path);
    const { stdout, stderr } = haltpoint(["crash", "--json", core]);
    const { cpu, reason, threads, modules } = JSON.parse(stdout);
    const { frames } = threads[0];
    expect([cpu, reason, stderr]).toEqual(["arm64", expect.stringContaining("SIGSEGV"), ""]);
    expect(frames[0].pc).toBe(valuesIn(multiarch([`core-file ${core}`, "p/x $pc"], path))[0]);
    expect(frames[0]).toMatchObject({ function: "crash", line: lineOf(MACHINE, "crash") });
    expect(frames.map((frame) => frame.function)).toEqual(expect.arrayContaining(["main", "_start"]));
    expect(modules).toHaveLength(name.includes("static") ? 1 : 3);
  });

  test("a file that does not agree with a core that has no build ids is not used", async () => {
    const path = join(scratchFolder(), "program");
    writeFileSync(path, readFileSync(compile(MACHINE, PLAIN)), { mode: 0o755 });
    const core = coreOf(path);
    writeFileSync(path, readFileSync(compile(MACHINE, { compiler: GCC, flags: ["-O1"] })));
    const { stop, warnings } = await opened(core);
    expect([stop.frame.function, warnings]).toEqual([
      undefined,
      [expect.stringContaining("does not agree with the dump")],
    ]);
  });

  test("the notes that only the kernel writes give vectors and thread-local variables", async () => {
    const path = compile(MACHINE, STATIC);
    const core = coreOf(path);
    const note = (owner, type, contents) =>
      Buffer.concat([
        Buffer.from(Uint32Array.of(owner.length + 1, contents.length, type).buffer),
        Buffer.from(owner.padEnd(8, "\0")),
        contents,
      ]);
    const words = (...values) => Buffer.from(BigUint64Array.from(values).buffer);
    const { session } = await start(path);
    const threadPointer = (await runTo(session, MACHINE, "outer")).evaluate("(long)$tpidr").toBigInt();
    const floats = Buffer.from(Float64Array.from({ length: 66 }, (_, index) => index + 0.5).buffer);
    const bytes = readFileSync(core);
    // The first segment has the notes: its offset is at 72, and its size at 96.
    const [offset, size] = [72, 96].map((field) => Number(bytes.readBigUInt64LE(field)));
    const notes = Buffer.concat([
      bytes.subarray(offset, offset + size),
      note("CORE", 2, floats),
      note("LINUX", 0x401, words(threadPointer)),
      note("LINUX", 0x406, words(0x7fn << 48n, 0x7fn << 48n)),
    ]);
    bytes.writeBigUInt64LE(BigInt(bytes.length), 72);
    bytes.writeBigUInt64LE(BigInt(notes.length), 96);
    writeFileSync(core, Buffer.concat([bytes, notes]));
    const { frame, thread } = (await opened(core)).stop;
    const theirs = valuesIn(multiarch([`core-file ${core}`, "p $d3.f", "p $v31.d.f[1]"], path));
    expect(["$d3", "$v31.v2_double[1]", "counter"].map((name) => frame.evaluate(name).text)).toEqual([...theirs, "43"]);
    expect(functionsOf(thread)).toEqual(expect.arrayContaining(["crash", "main", "_start"]));
  });
});
