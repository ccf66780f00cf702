import { copyFileSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { batch, succeed } from "./support/cli.js";
import { at, compile, compilePlugin, lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { debug, stopAt } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();

function linked(flags = []) {
  const folder = dirname(compilePlugin());
  return compile("linked.c", { flags: [...flags, `-L${folder}`, "-lplugin", `-Wl,-rpath,${folder}`] });
}

test("every kind of location finds its place", () => {
  const path = compile("recursion.c", { flags: ["-no-pie"] });
  const entry = `0x${/^0*(\w+) t recurse$/m.exec(run("nm", [path]))[1]}`;
  const line = lineOf("recursion.c", "entry");
  const named = [
    "recurse",
    "recursion.c:recurse",
    `recursion.c:${line}`,
    `programs/recursion.c:${line}`,
    `${sourcePath("recursion.c")}:${line}`,
    `${line}`,
    `${line - 1}`,
  ];
  const records = succeed(
    [
      ...[...named, entry, "*recurse", "*recurse + 1"].map((location) => `break ${location}`),
      "run",
      "continue",
      "continue",
    ],
    path,
  );
  const addresses = records.slice(0, -3).map((record) => record.breakpoint.addresses.join());
  expect(new Set(addresses.slice(0, named.length)).size).toBe(1);
  expect(addresses.slice(named.length)).toEqual([entry, entry, `0x${(BigInt(entry) + 1n).toString(16)}`]);
  expect(records.slice(-3).map((record) => record.stop.breakpoints)).toEqual([[8, 9], [10], [1, 2, 3, 4, 5, 6, 7]]);
  expect(records.at(-1).stop.frame.line).toBe(line);
});

test("an address from before the run moves with a position-independent program", () => {
  const path = compile("recursion.c");
  const entry = `0x${/^0*(\w+) t recurse$/m.exec(run("nm", [path]))[1]}`;
  expect(succeed([`break *${entry}`, "set randomize-addresses on", "run"], path)[2].stop.frame.function).toBe(
    "recurse",
  );
});

testWith("g++")("a C++ method is found by its qualified name, or by the end of it", () => {
  const records = batch(
    ["break bank::Account::withdraw", "break Account::withdraw", "break other::withdraw", "run"],
    compile("throws.cpp"),
  ).records;
  expect(records.slice(0, 3).map((record) => record.breakpoint.addresses.length)).toEqual([1, 1, 0]);
  expect(records[3].stop.frame).toMatchObject({
    function: "bank::Account::withdraw",
    line: lineOf("throws.cpp", "withdraw"),
  });
});

test("a function's inlined copies are included", async () => {
  const { session } = await debug(compile("optimised.c", { flags: ["-O2"] }));
  session.break("outer");
  expect((await session.continue()).frame).toMatchObject({ function: "outer", kind: "inline" });
});

test("conditions, ignore counts, temporary ones and several at one place each keep their own count", async () => {
  const { session } = await debug(compile("flow.c"));
  const location = at("flow.c", "in-loop");
  const odd = session.break(location, { condition: "i % 2 == 1" });
  const late = session.break(location, { ignoreCount: 3 });
  const once = session.break(location, { temporary: true });
  const off = session.break(location, { enabled: false });
  const stops = [];
  for (let stop = await session.continue(); stop.reason !== "exit"; stop = await session.continue()) {
    stops.push([stop.frame.evaluate("i").text, stop.breakpoints.map(({ id }) => id)]);
  }
  expect(stops).toEqual([
    ["0", [once.id]],
    ["1", [odd.id]],
    ["3", [odd.id]],
    ["4", [late.id]],
    ["5", [odd.id, late.id]],
  ]);
  expect([odd.hits, late.hits, off.hits, once.isRemoved]).toEqual([3, 5, 0, true]);
});

test("breakpoints are listed, changed and removed by noun and by gdb's words", () => {
  const commands = [
    `b ${at("flow.c", "in-loop")}`,
    "break square",
    "tbreak nothing",
    "breakpoint 1 set condition = i > 3",
    "breakpoint 1 get condition",
    "breakpoint 2 disable",
    "run",
    "print i",
    "condition 1",
    "ignore 1 5",
    "enable 2",
    "continue",
    "info breakpoints",
    "clear square",
    "breakpoint 1 clear",
    "delete 3",
    "breakpoint",
  ];
  const records = succeed(commands, compile("flow.c"));
  expect(records[4].setting.value).toBe("i > 3");
  expect(records[7].value.text).toBe("4");
  expect(records[11].stop.frame.function).toBe("square");
  expect(records[12].breakpoints).toMatchObject([
    {
      id: 1,
      type: "software",
      location: at("flow.c", "in-loop"),
      enabled: true,
      hits: 2,
      method: "compiled",
      condition: null,
      ignoreCount: 4,
    },
    { id: 2, hits: 1 },
    { id: 3, temporary: true },
  ]);
  expect(records[16].breakpoints).toEqual([]);
});

test("what would be wrong or harmful is refused, and uses up no number", () => {
  const cases = {
    "break flow.c:4000": /^No line 4000 in flow.c, which has \d+ lines.$/,
    "break main if totl > 1": /no symbol "totl" here. Did you mean "total"/,
    "break main if": /condition must follow/,
    "break main if 1 +": /Expected a value/,
    "break *main + 2": /inside the instruction at/,
    "break *&__data_start": /holds data, not code/,
    "break 1 2 3": /is not a location/,
    "delete 7": /no breakpoint 7/,
  };
  const { records } = batch([...Object.keys(cases), "break mian", "run"], compile("flow.c"));
  expect(records.slice(0, -2).map((record) => record.error)).toEqual(
    Object.values(cases).map((pattern) => expect.stringMatching(pattern)),
  );
  expect(records.at(-2)).toMatchObject({
    breakpoint: { id: 1, addresses: [] },
    text: expect.stringContaining('Did you mean "main"?'),
  });
  expect(records.at(-1).stop).toMatchObject({ reason: "exit", code: 0 });
});

test("a condition that cannot be evaluated stops and says why", async () => {
  const { session } = await debug(compile("flow.c"));
  session.break("square", { condition: "*(int *)8 == n" });
  expect((await session.continue()).notes.join()).toMatch(/cannot be evaluated. Cannot read memory at 0x8/);
});

test("a trap stays in place while it is passed, and is never shown", async () => {
  const { session } = await debug(compile("flow.c"));
  const [address] = session.break("square").addresses;
  const rawByte = () =>
    run("dd", [`if=/proc/${session.process.pid}/mem`, "bs=1", "count=1", `skip=${address}`], { encoding: "hex" });
  await session.continue();
  await session.thread.stepInstruction();
  expect(rawByte()).toBe("cc");
  expect(session.process.readMemory(address, 1)[0]).not.toBe(0xcc);
  expect(session.process.disassemble({ start: address })[0].text).not.toMatch(/int3/);
  session.breakpoints[0].remove();
  expect(rawByte()).not.toBe("cc");
});

for (const how of ["continuing", "single-stepping"]) {
  test(`every form of instruction has its proper effect when a trap on it is passed by ${how}`, async () => {
    const { session } = await debug(compile("instructions.c"));
    const { process } = session;
    const code = ["callee", "checksum"].flatMap((name) =>
      process.disassemble(process.symbols.functionRanges(session.evaluate(name).toBigInt())[0]),
    );
    const breakpoints = code.map(({ address }) => session.break(`*${address}`, { ignoreCount: 1000 }));
    session.break("main");
    const { thread } = await session.continue();
    const stop = how === "continuing" ? await session.continue() : await thread.stepInstruction({ count: 100_000 });
    expect(stop).toMatchObject({ reason: "exit", code: 0 });
    const hitsOn = (pattern) =>
      breakpoints.filter((_, index) => pattern.test(code[index].text)).map(({ hits }) => hits);
    expect([hitsOn(/^rep|^syscall|^loop/), hitsOn(/^ret/)]).toEqual([
      [3, 1, 1],
      [4, 1],
    ]);
  });
}

testWith("python3.11-dbg")(
  "a real program's output is unchanged with a trap on every instruction of its busiest functions",
  async () => {
    const script = "print(sorted(str(n * 7919 % 1000) for n in range(60)))";
    const { session, log } = await debug("python3.11-dbg", { args: ["-S", "-c", script] });
    session.break("builtin_sorted", { temporary: true });
    const { process } = await session.continue();
    const ranges = ["list_sort_impl", "binarysort", "long_to_decimal_string_internal", "memcpy"].flatMap((name) => {
      return session.resolve(name).flatMap(({ address }) => process.symbols.functionRanges(address));
    });
    // Inlined copies name their function many times over.
    const distinct = [...new Map(ranges.map((range) => [range.start, range])).values()];
    const breakpoints = distinct
      .flatMap((range) => process.disassemble(range))
      .map(({ address }) => session.break(`*${address}`, { ignoreCount: 1e9 }));
    expect((await session.continue()).code).toBe(0);
    expect(breakpoints.filter(({ hits }) => hits > 0).length).toBeGreaterThan(300);
    expect(log.stdout).toBe(run("python3.11-dbg", ["-S", "-c", script]));
  },
);

test("a breakpoint in a plugin is pending, and binds at each load before its constructors run", async () => {
  const folder = scratchFolder();
  copyFileSync(compilePlugin(), join(folder, "plugin.so"));
  const { session } = await debug(compile("loads.c"), { args: ["./plugin.so"], cwd: folder });
  const breakpoints = [session.break("plugin_start"), session.break(at("plugin.c", "add"))];
  expect(breakpoints.map(({ addresses }) => addresses)).toEqual([[], []]);
  session.break(at("loads.c", "done"));
  const visited = [];
  while (visited.at(-1) !== "main") visited.push((await session.continue()).frame.function);
  expect(visited).toEqual(["plugin_start", "plugin_add", "plugin_start", "plugin_add", "main"]);
  expect(breakpoints.map(({ addresses }) => addresses)).toEqual([[], []]);
  expect((await session.continue()).code).toBe(3);
});

for (const flags of [["-Wl,-z,lazy"], ["-Wl,-z,now"]]) {
  for (const moment of ["before the run", "just before the call"]) {
    test(`a breakpoint on strlen binds to the chosen implementation (${flags}, ${moment})`, () => {
      const setup = [`tbreak ${at("linked.c", "strlen")}`, "run"];
      const commands =
        moment === "before the run" ? ["break strlen", "disable 1", ...setup, "enable 1"] : [...setup, "break strlen"];
      const path = linked(["-fno-builtin", ...flags]);
      // The loader has a strlen of its own, which binding the stub may call.
      const records = batch([...commands, "continue", "print (char *)$rdi", "backtrace 2"], path).records.slice(-3);
      expect(records[0].stop.frame.module).toBe("libc.so.6");
      expect(records[1].value.text).toContain(path);
      expect(records[2].frames[1].function).toBe("main");
    });
  }
}

test("a library's variable that the program has copied is read from the copy", async () => {
  const { frame } = await stopAt("linked.c", "strlen", { path: linked() });
  expect([frame.evaluate("plugin_state").text, frame.evaluate("(int)optind").text]).toEqual(["40", "7"]);
  const inLibrary = await debug(linked());
  inLibrary.session.break("plugin_add");
  const stop = await inLibrary.session.continue();
  expect(stop.frame.evaluate("plugin_state").text).toBe("1");
});

test("of two files with one name, only the intended one binds, even through a symbolic link", () => {
  const folder = scratchFolder();
  for (const name of ["a", "b"]) {
    mkdirSync(join(folder, name));
    writeFileSync(
      join(folder, name, "util.c"),
      `static int value = '${name}';\nint ${name}(void) {\n  return value;\n}\n`,
    );
  }
  writeFileSync(join(folder, "main.c"), "int a(void), b(void);\nint main(void) { return a() + b() == 0; }\n");
  run("gcc", ["-g", "main.c", "a/util.c", "b/util.c", "-o", "two"], { cwd: folder });
  symlinkSync(join(folder, "b"), join(folder, "link"));
  const commands = [
    `break ${folder}/link/util.c:3`,
    "break a/util.c:3",
    "break util.c:3",
    "delete 2 3",
    "run",
    "print value",
    "print 'a/util.c'::value",
  ];
  const records = succeed(commands, join(folder, "two"));
  expect(records.slice(0, 3).map((record) => record.breakpoint.addresses.length)).toEqual([1, 1, 2]);
  expect([records[4].stop.frame.function, records[5].value.text, records[6].value.text]).toEqual(["b", "98", "97"]);
});

test("running again reloads a rebuilt program and keeps the breakpoints", async () => {
  const folder = scratchFolder();
  const build = (source) => {
    writeFileSync(join(folder, "p.c"), source);
    run("gcc", ["-g", "p.c", "-o", "p"], { cwd: folder });
  };
  build("int twice(int n) { return 2 * n; }\nint main(void) { return twice(1); }\n");
  const { session } = await debug(join(folder, "p"));
  const breakpoint = session.break("twice", { condition: "n > 0" });
  const first = await session.continue();
  build(
    `int pad(int n) { return n * n * n; }\n${readFileSync(join(folder, "p.c"), "utf8").replace("twice(1)", "twice(pad(2))")}`,
  );
  expect([first.frame.evaluate("n").text, first.thread.frame(1).line]).toEqual(["1", 2]);
  await session.launch();
  const { frame } = await session.continue();
  expect([frame.line, frame.evaluate("n").text, breakpoint.hits]).toEqual([2, "8", 1]);
});
