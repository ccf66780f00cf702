import { copyFileSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { CancelledError, Session } from "haltpoint";
import { expect, onTestFinished } from "vitest";
import { batch, succeed } from "./support/cli.js";
import { at, compile, compilePlugin, lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { attachTo, debug, startFree, stopAt, stopsToExit, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const line = (marker) => lineOf("covered.c", marker);

/** Covers a whole run, whose output must be what it is without us. */
async function cover([path, ...args], options = {}, { followsChildren = false } = {}) {
  const { session, log } = await debug(path, { args });
  if (followsChildren) session.settings.set("follow-children", ["*"]);
  const coverage = await session.coverage(options);
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect(log).toEqual({ stdout: run(path, args), stderr: "", warnings: [] });
  return coverage;
}

function stripped(path) {
  const copy = join(scratchFolder(), basename(path));
  run("strip", [path, "-o", copy]);
  return copy;
}

/** The lines that gcov says have run, and those that it says have not. */
function gcovOf(name, args) {
  const cwd = scratchFolder();
  run("gcc", ["--coverage", "-fprofile-update=atomic", "-pthread", sourcePath(name), "-o", "counted"], { cwd });
  run("./counted", args, { cwd });
  const data = readdirSync(cwd).find((file) => file.endsWith(".gcda"));
  const { lines } = JSON.parse(run("gcov", ["--json-format", "--stdout", data], { cwd })).files[0];
  const linesThat = (ran) => lines.filter(({ count }) => count > 0 === ran).map((each) => each.line_number);
  return { ran: new Set(linesThat(true)), missed: new Set(linesThat(false)) };
}

for (const compiler of ["gcc", "clang"]) {
  testWith("gcov", compiler)(
    `the lines that ran are gcov's, with threads, a child and longjmp (${compiler})`,
    async () => {
      const args = [compilePlugin()];
      const expected = gcovOf("covered.c", args);
      const coverage = await cover([compile("covered.c", { compiler }), ...args], {}, { followsChildren: true });
      const [file] = coverage.files("covered.c");
      // Compilers differ on whether a label or a closing brace has code.
      const source = readFileSync(sourcePath("covered.c"), "utf8").split("\n");
      const statements = (lines) =>
        [...new Set<number>(lines)]
          .filter((each) => !/(^\s*}|:)$|^static inline/.test(source[each - 1]))
          .sort((a, b) => a - b);
      expect(statements(file.ran)).toEqual(statements(expected.ran));
      expect(statements(file.missed)).toEqual(statements(expected.missed));
      expect(file.functions.filter(({ ran }) => !ran).map(({ name }) => name)).toEqual(["unused"]);
      // The library was loaded twice, and called only the second time.
      expect(coverage.files().map(({ path }) => path)).toEqual(["covered.c", "plugin.c"].map(sourcePath));
      expect(coverage.files("plugin.c")[0].missed).toEqual([]);
    },
  );
}

test("a child that is not followed runs without traps, and a program that is exec'd is covered", async () => {
  const coverage = await cover([compile("covered.c"), compilePlugin(), compile("mixed.c")]);
  expect(coverage.files("covered.c")[0].missed).toContain(line("child"));
  expect(coverage.files("mixed.c")[0]).toMatchObject({ missed: [], functions: [{ name: "main", ran: true }] });
});

for (const [compiler, level] of [
  ["gcc", "-O0"],
  ["gcc", "-O2"],
  ["clang", "-O2"],
]) {
  testWith(compiler)(`a function is covered in all its inlined copies (${compiler} ${level})`, async () => {
    const coverage = await cover([compile("covered.c", { compiler, flags: [level] })], { functions: ["cla?p"] });
    const [{ ran, missed, functions }] = coverage.files();
    expect(functions).toMatchObject([{ name: "clamp", ran: true }]);
    expect(ran).toContain(line("high"));
    expect(missed).toContain(line("low"));
    expect([...ran, ...missed]).not.toContain(line("work"));
  });
}

test("breakpoints, compiled conditions and steps work at the addresses that are covered", async () => {
  const path = compile("covered.c");
  const expected = (await cover([path])).files();
  const { session, log } = await debug(path);
  const hot = session.break(at("covered.c", "switch"), { condition: "n == 8 * 19998 + 1" });
  const coverage = await session.coverage();
  session.break(at("covered.c", "joined"));
  for (let thread = 0; thread < 4; thread++) expect((await session.continue()).frame.line).toBe(line("switch"));
  expect([hot.hits, hot.method]).toEqual([4, "compiled"]);
  const { thread, frame } = await session.continue();
  expect(frame.line).toBe(line("joined"));
  expect((await thread.next()).frame.line).toBe(line("joined") + 1);
  await stopsToExit(session, () => undefined);
  expect([coverage.files(), log.stdout]).toEqual([expected, run(path, [])]);
});

test("it can start at a stop, be reset and be stopped, and leaves the code as it was", async () => {
  const { session, frame } = await stopAt("covered.c", "joined");
  const { start, end } = session.process.regions().find((region) => region.start <= frame.pc && frame.pc < region.end);
  const rawCode = () =>
    run(
      "dd",
      [`if=/proc/${session.process.pid}/mem`, "iflag=skip_bytes,count_bytes", `skip=${start}`, `count=${end - start}`],
      { encoding: "hex" },
    );
  const coverage = await session.coverage();
  const shown = Buffer.from(session.process.readMemory(start, Number(end - start))).toString("hex");
  expect(coverage.files()[0].ran).toEqual([line("joined")]);
  expect(rawCode()).not.toBe(shown);
  session.break(at("covered.c", "wait"), { temporary: true });
  await session.continue();
  expect(coverage.files()[0].ran).toContain(line("high"));
  coverage.reset();
  coverage.stop();
  expect(rawCode()).toBe(shown);
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 0 });
  expect([coverage.isActive, coverage.files()[0].ran]).toEqual([false, [line("wait")]]);
});

test("a process that is detached from runs on without traps", async () => {
  const { pid, child, log, ended } = await startFree("/bin/sh", [
    "-c",
    'echo ready; read a; echo "$a"; read b; echo $((b * 6))',
  ]);
  const session = await attachTo(pid);
  const coverage = await session.coverage();
  session.resume();
  child.stdin.write("first\n");
  await until("the first answer", () => log.stdout.includes("first"));
  session.process.detach();
  child.stdin.end("7\n");
  expect([await ended, log.stdout]).toEqual([0, "ready\nfirst\n42\n"]);
  expect(new Set(coverage.modules()[0].blocks.map(({ ran }) => ran))).toEqual(new Set([true, false]));
});

for (const flags of [["-O2"], ["-O1", "-no-pie", "-fno-pie"]]) {
  testWith("objdump")(
    `the blocks of stripped code are those that single steps go through (${flags.join(" ")})`,
    async () => {
      const path = compile("covered.c", { flags });
      const [{ blocks }] = (await cover([stripped(path)])).modules();
      const listing = run("objdump", ["-d", "--no-show-raw-insn", "--disassemble=classify", path]);
      const instructions = [...listing.matchAll(/^ +([\da-f]+):\t(?!.*(nop|xchg))/gm)].map(([, address]) =>
        BigInt(`0x${address}`),
      );
      // The program calls it with these remainders, apart from in its child.
      const { session } = await debug(path);
      session.break("*classify", { temporary: true });
      const { thread, frame } = await session.continue();
      const [entry, stepped] = [frame.pc, new Set()];
      const linked = (pc) => pc - entry + instructions[0];
      for (const remainder of [1, 3, 5]) {
        thread.top.evaluate(`$rdi = ${remainder}`);
        const sp = thread.top.evaluate("$rsp").toBigInt();
        for (; instructions.includes(linked(thread.top.pc)); await thread.stepInstruction())
          stepped.add(linked(thread.top.pc));
        thread.top.evaluate(`$rsp = ${sp}`);
        thread.top.evaluate(`$rip = ${entry}`);
      }
      const blockAt = (address) => blocks.find(({ start, end }) => address >= start && address < end);
      expect(instructions.map((address) => blockAt(address)?.ran)).toEqual(
        instructions.map((address) => stepped.has(address)),
      );
    },
  );
}

test("no trap lands in data or inside an instruction", async () => {
  const path = compile("mixed.c");
  const [{ blocks }] = (await cover([stripped(path)])).modules();
  const entries = [...run("nm", [path]).matchAll(/^(\w+) T (after_|jumped|between|overlapping)/gm)];
  expect(entries.map(([, address]) => blocks.find(({ start }) => start === BigInt(`0x${address}`))?.ran)).toEqual(
    Array(7).fill(true),
  );
});

testWith("objdump")("every block of a stripped system program starts at one of objdump's instructions", async () => {
  const [{ blocks }] = (await cover(["/usr/bin/sort", sourcePath("covered.c")])).modules();
  const listing = run("objdump", ["-d", "--no-show-raw-insn", "-j", ".text", "/usr/bin/sort"]);
  const rows = [...listing.matchAll(/^ +([\da-f]+):\t(.*)/gm)].map(([, address, text]) => ({
    address: BigInt(`0x${address}`),
    text,
  }));
  const starts = new Set(rows.map(({ address }) => address));
  expect(blocks.filter(({ start }) => !starts.has(start))).toEqual([]);
  const covered = new Set(
    blocks.flatMap(({ start, end }) => Array.from({ length: Number(end - start) }, (_, at) => start + BigInt(at))),
  );
  const real = rows.filter(({ text }) => !/nop|xchg +%ax/.test(text));
  expect(real.filter(({ address }) => covered.has(address)).length / real.length).toBeGreaterThan(0.98);
});

for (const [name, tool] of [
  ["covered.rs", "rustc"],
  ["covered.go", "go"],
]) {
  testWith(tool)(`${name} is covered without its standard library, or with it`, async () => {
    const own = (await cover([compile(name)])).files();
    expect(own.map(({ path }) => path)).toEqual([sourcePath(name)]);
    expect(own[0].ran).toContain(lineOf(name, "ran"));
    expect(own[0].missed).toContain(lineOf(name, "never"));
    expect((await cover([compile(name)], { files: ["*"] })).files().length).toBeGreaterThan(100);
  });
}

testWith("go")("a stripped Go program is covered by its own table of functions", async () => {
  const path = compile("covered.go");
  const [{ blocks }] = (await cover([stripped(path)])).modules();
  const hasRun = (name) => {
    const [, address] = new RegExp(`^(\\w+) [Tt] ${name}$`, "m").exec(symbols);
    return blocks.find(({ start }) => start === BigInt(`0x${address}`)).ran;
  };
  const symbols = run("nm", [path]);
  expect(["main.main", "runtime.gopanic"].map(hasRun)).toEqual([true, false]);
});

testWith("go")("traps come and go under threads that are running", async () => {
  const path = compile("covered.go");
  const { session, log } = await debug(path);
  const coverage = await session.coverage({ files: ["covered.go", "runtime/proc.go", "sync/*"] });
  const ended = session.continue();
  // The waits grow, so that the program gets to its end between two resets at last.
  for (let wait = 0; session.isRunning; wait++) {
    coverage.reset();
    await setTimeout(wait);
  }
  expect(await ended).toMatchObject({ reason: "exit", code: 0 });
  expect(log).toEqual({ stdout: run(path, []), stderr: "", warnings: [] });
});

testWith("python3.11-dbg")("a large program that forks is covered whole", async () => {
  const script = "import os\nif os.fork() == 0: print(sorted({3, 1, 2}), flush=True); os._exit(0)\nprint(os.wait()[1])";
  const coverage = await cover(["/usr/bin/python3.11-dbg", "-S", "-c", script]);
  const functions = new Map(coverage.files().flatMap((file) => file.functions.map(({ name, ran }) => [name, ran])));
  expect(["os_fork_impl", "os_wait_impl", "os_mkfifo_impl"].map((name) => functions.get(name))).toEqual([
    true,
    true,
    false,
  ]);
  expect(coverage.files().flatMap(({ missed }) => missed).length).toBeGreaterThan(100_000);
});

testWith("genhtml", "lcov")("the console starts it before a run, adds runs up, and exports what lcov accepts", () => {
  const folder = scratchFolder();
  const [lines, blocks] = ["lines.info", "blocks.info"].map((name) => join(folder, name));
  const commands = [
    "coverage start",
    "run",
    "coverage",
    `run ${compilePlugin()}`,
    "coverage missed covered.c",
    "coverage",
    `coverage export ${lines}`,
  ];
  const records = succeed(
    [...commands, "coverage start --blocks --module covered", "run", "coverage", `coverage export ${blocks}`],
    compile("covered.c"),
  );
  const [first, second] = [records[2].files[0], records[5].files[0]];
  expect(second.ran.length).toBeGreaterThan(first.ran.length);
  expect(records[4].text).toContain(`${line("low")}      printf("low`);
  const total = (field) => records[5].files.flatMap((file) => file[field]).length;
  expect(records[5].text).toContain(`${total("ran")}/${total("ran") + total("missed")}`);
  expect(run("lcov", ["--summary", lines])).toContain(`(${total("ran")} of ${total("ran") + total("missed")} lines)`);
  const [module] = records[9].modules;
  expect(run("lcov", ["--summary", blocks])).toContain(`(${module.blocksRan} of ${module.blocks} lines)`);
  run("genhtml", [lines, blocks, "-o", join(folder, "html")]);
  expect(existsSync(join(folder, "html/index.html"))).toBe(true);
});

test("a library can be chosen before it is loaded, and a name from a target stays text", () => {
  const plugin = join(scratchFolder(), "lib\x1b[2Jodd.so");
  copyFileSync(stripped(compilePlugin()), plugin);
  const records = succeed(
    ["coverage start --module lib*odd", "run", "coverage", "coverage ran"],
    [compile("covered.c"), plugin],
  );
  expect(records[0].text).toMatch(/^No code that was chosen has been loaded/);
  expect(records[2].text).toContain(`${dirname(plugin)}/lib\\033[2Jodd.so`);
  expect(records[3].modules[0].ran.map((range) => range.function)).toContain("plugin_add");
});

test("mistakes are named, and a start can be cancelled", async () => {
  const mistakes = {
    coverage: /Start with `coverage start`/,
    "coverage begin": /one of start, summary/,
    "coverage start --blocks --file a.c": /belong to no source file/,
    "coverage start main": /takes no arguments/,
    "coverage start --file a.c,": /none of them empty/,
    "coverage start": undefined,
    "coverage missed --file a.c": /option of `coverage start`/,
    "coverage missed other.c": /matches "other.c"/,
    "coverage export": /needs a file/,
    "coverage export /nonexistent/a.info": /Cannot write .*no such file/,
  };
  expect(batch(Object.keys(mistakes), compile("covered.c")).records.map(({ error }) => error)).toEqual(
    Object.values(mistakes).map((cause) => cause && expect.stringMatching(cause)),
  );
  const session = new Session();
  onTestFinished(() => session.close());
  await expect(session.coverage()).rejects.toThrow(/no program to cover/);
  await session.load(compile("covered.c"));
  await expect(session.coverage({ signal: AbortSignal.abort() })).rejects.toThrow(CancelledError);
});
