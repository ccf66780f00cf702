// First questions about a large module, which are answered before its index is complete.
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Session } from "haltpoint";
import { beforeEach, expect, onTestFinished, vi } from "vitest";
import { gdb, succeed } from "./support/cli.js";
import { openEditor } from "./support/dap.js";
import { lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { attachTo, debug, startFree, stopsToExit, until } from "./support/sessions.js";
import { link, padding } from "./support/spread.js";
import { openConsole } from "./support/terminal.js";
import { testWith } from "./support/tools.js";

const test = testWith("gdb");

let home: string;

beforeEach(() => {
  home = scratchFolder();
  vi.stubEnv("XDG_CACHE_HOME", home);
  return () => vi.unstubAllEnvs();
});

const compile = (name, source, ...flags) =>
  link(name, ["-g", "-fPIC", "-c", ...(source.endsWith(".c") ? ["-xc"] : []), sourcePath(`early/${source}`), ...flags]);

/** The symbol table leads to three functions called `tally`. Two more places are known only to the index. */
function program(compression = "none") {
  const near = [compile("tally-main.o", "main.cpp"), compile("static.o", "statics.c")];
  const far = [compile("inlined.o", "statics.c", "-DINLINED"), compile("far.o", "far.cpp")];
  return link(`early-${compression}`, [
    ...near,
    ...padding(60),
    ...far,
    `-Wl,--compress-debug-sections=${compression}`,
  ]);
}

const sorted = (addresses) => addresses.map(Number).sort((a, b) => a - b);
const statusOf = (session) => session.program.symbols.modules[0].symbolStatus().debugInfo;
const talliesOf = (path) => Number(/(\d+) tallies/.exec(run(path, []))[1]);
const placesByGdb = (path) =>
  sorted([...gdb(["break tally", "info breakpoints"], path).matchAll(/^1\.\d+ +y +(0x\w+)/gm)].map(([, at]) => at));
const symbolsByNm = (path) => run("nm", ["-C", path]).match(/ tally\b/g).length;

async function load(path) {
  const session = new Session();
  onTestFinished(() => session.close());
  await session.load(path);
  return session;
}

test("an early breakpoint starts with the copies that have symbols, and gains the rest in the background", async () => {
  const path = program();
  const all = placesByGdb(path);
  const session = await load(path);
  const events = [];
  session.on("progress", () => events.push("progress"));
  session.on("search-end", ({ added }) => events.push(added));
  await session.prepareLocation("tally", undefined, { early: true });
  const breakpoint = session.break("tally", { early: true });
  expect(statusOf(session)).toMatchObject({ isIndexed: false, isBeingIndexed: true });
  expect(breakpoint.isSearching).toBe(true);
  expect(breakpoint.addresses).toHaveLength(symbolsByNm(path));
  expect(all).toEqual(expect.arrayContaining(sorted(breakpoint.addresses)));
  await until("the search to end", () => !breakpoint.isSearching);
  expect(sorted(breakpoint.addresses)).toEqual(all);
  expect(events).toEqual([all.length - symbolsByNm(path)]);
  expect(statusOf(session)).toMatchObject({ isIndexed: true, isBeingIndexed: false });
});

for (const compression of ["none", "zlib", "zstd"]) {
  test(`a program that is resumed during a search stops at every copy (compression: ${compression})`, async () => {
    const path = program(compression);
    const { session, log } = await debug(path);
    const breakpoint = session.break("tally", { early: true });
    expect(breakpoint.isSearching).toBe(true);
    const callers = await stopsToExit(session, ({ thread }) => thread.frames()[1].function);
    expect(callers).toEqual(["far_away", "main", "main", "in_c", "in_other_c"]);
    expect(log).toMatchObject({ stdout: `${breakpoint.hits} tallies\n`, warnings: [] });
  });
}

test("so does one that is launched during a search", async () => {
  const session = await load(program());
  const breakpoint = session.break("tally", { early: true, stop: "none" });
  expect(breakpoint.isSearching).toBe(true);
  await session.launch({ stdout: "capture" });
  expect(breakpoint.isSearching).toBe(false);
  await session.continue();
  expect(breakpoint.hits).toBe(talliesOf(program()));
});

test("a step waits for a search too, and can be paused while it does", async () => {
  const { session } = await debug(program());
  session.break("$main");
  const { thread, frame } = await session.continue();
  const { pc } = frame;
  const breakpoint = session.break("tally", { early: true });
  session.resume();
  expect(breakpoint.isSearching).toBe(true);
  expect(await session.pause()).toMatchObject({ reason: "pause", frame: { pc } });
  expect((await thread.next()).frame.line).toBe(lineOf("early/main.cpp", "first-call"));
  expect((await thread.next()).reason).toBe("breakpoint");
  expect(thread.frames().map(({ function: name }) => name)).toEqual(
    expect.arrayContaining(["tally", "far_away", "main"]),
  );
});

test("a breakpoint is complete at once if the program is running, or if no symbol has the name", async () => {
  const { child, pid } = await startFree(program(), ["wait"]);
  const session = await attachTo(pid);
  session.resume();
  const breakpoint = session.break("tally", { early: true, stop: "none" });
  expect(breakpoint.isSearching).toBe(false);
  child.stdin.write("x");
  await session.nextStop();
  expect(breakpoint.hits).toBe(talliesOf(program()));
  const inlinedOnly = link("inlined-only", ["first.o", ...padding(60), "middle.o", "last.o", "main.o"]);
  const other = (await load(inlinedOnly)).break("Gauge::bump", { early: true });
  expect([other.isSearching, other.addresses.length]).toEqual([false, 3]);
});

test("a condition that makes sense only at an inlined copy is accepted, and one that never does is refused", async () => {
  const { session } = await debug(program());
  expect(session.break("tally", { early: true, condition: "hidden == 1" }).addresses).toHaveLength(5);
  const other = await load(program("zlib"));
  expect(() => other.break("tally", { early: true, condition: "nowhere == 1" })).toThrow('no symbol "nowhere"');
  expect(other.breakpoints).toEqual([]);
});

test("a file or parameters narrow an early breakpoint as they do any other", async () => {
  const locations = ["tally(double)", "statics.c:tally", "books::close", "Ledger::audit", "Zone::enter"];
  const session = await load(program());
  const early = locations.map((location) => session.break(location, { early: true }));
  expect(early.map(({ isSearching }) => isSearching)).toEqual(locations.map(() => true));
  const complete = locations.map((location) => sorted(session.break(location).addresses));
  await until("the searches to end", () => early.every(({ isSearching }) => !isSearching));
  expect(early.map(({ addresses }) => sorted(addresses))).toEqual(complete);
});

test("a search ends with its breakpoint, its program or its session", async () => {
  const { session, log } = await debug(program());
  session.break("tally", { early: true }).remove();
  expect((await session.continue()).reason).toBe("exit");
  const breakpoint = session.break("tally", { early: true });
  await session.load(program("zlib"));
  expect([breakpoint.isSearching, sorted(breakpoint.addresses)]).toEqual([false, placesByGdb(program())]);
  const held = await debug(program("zstd"));
  held.session.break("tally", { early: true });
  const ending = held.session.continue();
  await held.session.close();
  expect(await ending).toMatchObject({ reason: "exit", signal: "SIGKILL" });
  expect([...log.warnings, ...held.log.warnings]).toEqual([]);
});

const isIndexedAfter = (records) => records.at(-1).modules[0].debugInfo.isIndexed;
const textsOf = (records) => records.slice(0, -1).map(({ text }) => text);

test("variables, functions and their source are found by their symbols, and are the same with an index", () => {
  const path = program();
  const values = ["ledger", "only_here", "books::rate", "sizeof(late_value)"].map((name) => `print ${name}`);
  const commands = [
    ...values,
    "print &books::close",
    "list far_away",
    "disassemble far_away",
    "print tally",
    "sym-stat",
  ];
  const cold = succeed(commands, path);
  expect(isIndexedAfter(cold)).toBe(false);
  const expected = gdb([...values, "print &books::close", "info address far_away"], path);
  expect(textsOf(cold).slice(0, values.length)).toEqual(expected.split("\n").slice(0, values.length));
  expect(cold[4].text).toContain(/(0x\w+) <books::close/.exec(expected)[1]);
  expect(cold[5].lines[5].line).toBe(lineOf("early/far.cpp", "far-away"));
  expect(Number(cold[6].instructions[0].address)).toBe(Number(/at address (0x\w+)/.exec(expected)[1]));
  const indexed = succeed(["sym-info tally", ...commands], path);
  expect(isIndexedAfter(indexed)).toBe(true);
  expect(textsOf(indexed).slice(1)).toEqual(textsOf(cold));
  expect(textsOf(succeed(commands, path))).toEqual(textsOf(cold));
});

for (const compression of ["none", "zlib", "zstd"]) {
  test(`a type or a variable is found once indexing has come to it (compression: ${compression})`, () => {
    const early = ["print sizeof(Ledger)", "print tallies", "print sizeof(struct wide)"];
    const late = ["print sizeof(LateType)", "print ledger", "print books::rate"];
    for (const commands of [early, late]) {
      const records = succeed([...commands, "sym-stat"], program(compression));
      expect(textsOf(records)).toEqual(gdb(commands, program()).trimEnd().split("\n"));
      if (commands === early) expect(isIndexedAfter(records)).toBe(false);
    }
    // The second run waited for most of the index, so it left that in the cache.
    expect(readdirSync(join(home, "haltpoint/index"))).toContainEqual(expect.stringContaining(".names."));
  });
}

test("a stop shows a global of another unit without an index", () => {
  const records = succeed(["break $main", "run", "print ledger.balance", "ptype Ledger", "sym-stat"], program());
  expect(records[2].text).toBe(gdb(["print ledger.balance"], program()).trim());
  expect(records[3].text).toContain("long balance;");
  expect(isIndexedAfter(records)).toBe(false);
});

test("after link-time optimisation, where entries refer to other units, the answers are as early", async () => {
  const sources = ["main.cpp", "far.cpp"].map((name) => sourcePath(`early/${name}`));
  const statics = [compile("static.o", "statics.c"), compile("inlined.o", "statics.c", "-DINLINED")];
  const path = link("early-lto", ["-g", "-flto", ...sources, ...statics, ...padding(60)]);
  const { session } = await debug(path);
  const breakpoint = session.break("tally", { early: true, stop: "none" });
  expect(session.evaluate("ledger.balance").text).toBe("3400");
  expect([breakpoint.isSearching, statusOf(session).isIndexed]).toEqual([true, false]);
  await session.continue();
  expect(breakpoint.hits).toBe(talliesOf(path));
});

test("a large program is not indexed for a name that its strings lack", () => {
  // As often in C++, an abbreviation's code and tag are the bytes that would say that names are kept inline.
  const lookalike = join(scratchFolder(), "lookalike.s");
  writeFileSync(lookalike, ".section .debug_abbrev\n.byte 1, 0x24, 0, 0, 0, 0x25, 0x08, 0, 0, 0, 0\n");
  const path = link("lookalike", [
    "first.o",
    "middle.o",
    "last.o",
    "main.o",
    ...padding(60),
    "-znoexecstack",
    lookalike,
  ]);
  const records = succeed(["break _exit", "run", "sym-stat"], path);
  expect(records[0].breakpoint.addresses).toEqual([]);
  expect(records[1].stop.frame.function).toContain("_exit");
  expect(records[2].modules[0].debugInfo).toMatchObject({ isIndexed: false, isBeingIndexed: false });
});

test("a script gets all the places with its answer", () => {
  const [{ breakpoint, text }] = succeed(["break tally"], program());
  expect(sorted(breakpoint.addresses)).toEqual(placesByGdb(program()));
  expect(text).not.toContain("Still looking");
});

testWith(
  "gdb",
  "tmux",
  "bash",
)("the prompt comes back at once, and says when more places are found", async () => {
  const path = program();
  const [known, all] = [symbolsByNm(path), placesByGdb(path).length];
  const terminal = await openConsole([path], { env: `XDG_CACHE_HOME=${home}` });
  const first = `has ${known} places:(\\n  .*){${known}}\\nStill looking for inlined copies.*`;
  const second = `Breakpoint 1 at tally has ${all - known} more places, ${all} in all:(\\n  .*){${all}}`;
  await terminal.enter("break tally", new RegExp(`${first}\\n${second}\\n\\(haltpoint\\)`));
  await terminal.enter("run", /Breakpoint 1, tally \(by=1\)[\s\S]*\(haltpoint\)/);
});

test("an editor is told of a function breakpoint at once, and again when it is complete", async () => {
  const editor = await openEditor();
  await editor.ask("launch", { program: program() });
  const { breakpoints } = await editor.ask("setFunctionBreakpoints", { breakpoints: [{ name: "tally" }] });
  expect(breakpoints).toMatchObject([{ verified: true, message: "Still looking for inlined copies." }]);
  await editor.ask("configurationDone");
  expect((await editor.stopped()).frames[1].name).toContain("far_away");
  for (let hits = talliesOf(program()); hits > 1; hits--) await editor.move("continue");
  expect(await editor.runToEnd()).toBe(0);
  const [{ breakpoint }] = editor.eventsNamed("breakpoint");
  expect([breakpoint.id, breakpoint.verified, breakpoint.message]).toEqual([breakpoints[0].id, true, undefined]);
  expect(editor.printed("console")).toContain("has 2 more places");
});
