import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { openDump } from "haltpoint";
import { expect, onTestFinished, test } from "vitest";
import { batch, haltpoint } from "./support/cli.js";
import { DUMP_SYMS, STACKWALK, snapshotDump, windowsDump } from "./support/minidumps.js";
import { lineOf, ROOT, run, scratchFolder } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const withTools = testWith(DUMP_SYMS, STACKWALK, "qemu-aarch64", "aarch64-linux-gnu-gcc");

function inspect(dump, commands, ...symbols) {
  const { records, events } = batch(commands, [], {
    flags: ["--dump", dump, ...symbols.flatMap((path) => ["-s", path])],
  });
  const warnings = events.filter(({ event }) => event === "warning").map(({ text }) => text);
  return { records, warnings, stop: events.find(({ event }) => event === "stop")?.stop };
}

const places = (frames) => frames.map((frame) => [frame.function, frame.line]);

/** The crashed thread's stack, by Breakpad's reader. */
function breakpadStack(dump, store, thread = 0) {
  const rows = run(STACKWALK, ["-m", dump, store])
    .split("\n")
    .map((row) => row.split("|"));
  return rows
    .filter(([id]) => id === String(thread))
    .map(([, , , name, , line]) => [name.replace(/\(.*/, ""), Number(line) || null]);
}

const SNAPSHOT_STACK = Object.entries({
  report: "report",
  check: "check",
  total: "total",
  recurse: "total",
  run: "run",
  start: "_start",
}).map(([marker, name]) => [name, lineOf("snapshot.c", marker)]);
const CPUS = ["x86", "x86-64", "arm64"];
const BUILDS = CPUS.flatMap((cpu) => [
  [cpu, "-O0"],
  [cpu, "-O2"],
]);

withTools.each(BUILDS)("a dump from %s at %s unwinds by a Breakpad symbol file", (cpu, level) => {
  const { dump, store } = snapshotDump(scratchFolder(), cpu, [level]);
  const { frames } = inspect(dump, ["backtrace 6"], store).records[0];
  expect(places(frames)).toEqual(SNAPSHOT_STACK);
  expect(frames.map(({ kind }) => kind).indexOf("inline")).toBe(1);
  expect(frames.filter(({ isGuess }) => isGuess)).toEqual([]);
});

withTools.each(BUILDS)("a dump from %s at %s unwinds by its ELF file", (cpu, level) => {
  const { dump, program } = snapshotDump(scratchFolder(), cpu, [level]);
  const commands = ["backtrace 6", "frame 2 print copy.price", "frame 2 print copy.next->item", "frame 4 print first"];
  const { records } = inspect(dump, commands, join(program, ".."));
  expect(places(records[0].frames)).toEqual(SNAPSHOT_STACK);
  expect(records.slice(1).map(({ value }) => value.text.replace(/0x[\da-f]{4,} /, ""))).toEqual([
    "4000",
    '"bolt"',
    '{quantity = 3, price = 1000, item = "nut", next = 0x0}',
  ]);
});

withTools.each(BUILDS)(
  "without symbols, the callers in a dump from %s at %s are found and marked as guesses",
  (cpu, level) => {
    const { dump, store } = snapshotDump(scratchFolder(), cpu, [level]);
    const known = inspect(dump, ["backtrace 6"], store).records[0].frames.filter(({ kind }) => kind === "physical");
    const { frames, text } = inspect(dump, ["backtrace"]).records[0];
    // A leaf on ARM64 leaves its caller in a register alone.
    const findable = known.map(({ pc }) => pc).filter((_, index) => cpu !== "arm64" || index !== 1);
    expect(frames.map(({ pc }) => pc).filter((pc) => findable.includes(pc))).toEqual(findable);
    expect(frames.map(({ isGuess }) => isGuess === true)).toEqual(frames.map((_, index) => index > 0));
    expect(text).toMatch(/#1 .* from snapshot \[guess\]/);
  },
);

testWith(STACKWALK)("STACK WIN records unwind as they do in Breakpad", () => {
  const { dump, store } = windowsDump(scratchFolder());
  const { records, stop } = inspect(dump, ["backtrace"], store);
  const expected = [
    ["Till::add", 12],
    ["checkout", 21],
    ["main", 31],
    ["mainCRTStartup", null],
  ];
  expect(breakpadStack(dump, store, 1)).toEqual(expected);
  expect(places(records[0].frames)).toEqual(expected);
  expect(stop).toMatchObject({ signal: "EXCEPTION_ACCESS_VIOLATION_READ", address: "0x8" });
});

test("every stream of a minidump is read, and what it lacks is missing", async () => {
  const session = await openDump(windowsDump(scratchFolder()).dump);
  onTestFinished(() => session.close());
  const { thread, frame } = session.lastStop;
  const { process } = thread;
  expect(process.dump).toEqual({
    format: "minidump",
    system: "Windows",
    systemVersion: "10.0.19045",
    cpu: "x86",
    annotations: { channel: "beta", user: "Zoë\x1b[31m" },
  });
  expect([process.pid, process.threads.map(({ name }) => name)]).toEqual([4242, ["Zähler \x1b[2J", "till"]]);
  expect([frame.evaluate("$xmm0.v4_int32").text, frame.evaluate("sizeof($esp)").text]).toEqual(["{1, 2, 3, 4}", "4"]);
  expect(Buffer.from(process.readMemory(0x500ffcn, 8)).toString("hex")).toBe("1111111122222222");
  expect(process.readMemory(0x60003fn, 1)[0]).toBe(0x33);
  expect(() => process.readMemory(0x501000n, 8)).toThrow("0x501004: it is not in the dump");
  expect(() => process.readMemory(0x700000n, 1)).toThrow("nothing accessible is mapped");
  expect(process.regions().map(({ start, writable, executable }) => [start, writable, executable])).toEqual([
    [0x12f000n, true, false],
    [0x401000n, false, true],
    [0x500000n, false, false],
    [0x600000n, true, false],
  ]);
});

test("text from a minidump cannot control the terminal", () => {
  const { dump } = windowsDump(scratchFolder());
  const { stdout } = haltpoint(["--batch", "--no-init", "--dump", dump, "-ex", "thread", "-ex", "dump-info"]);
  expect(stdout).toMatch(/Zähler \\(e|033|x1b)\[2J.*channel +beta/s);
  expect(stdout).not.toContain("\x1b");
});

test("a truncated minidump gives what it has, with a warning", () => {
  const { dump, store } = windowsDump(scratchFolder());
  writeFileSync(dump, readFileSync(dump).subarray(0, -32));
  const { records, warnings } = inspect(dump, ["backtrace", "print *(int *)0x60001c", "print *(int *)0x600020"], store);
  expect(warnings).toEqual([expect.stringMatching(/is truncated/)]);
  expect([records[0].frames.length, records[1].value.text]).toEqual([4, String(0x33333333)]);
  expect(records[2].error).toMatch(/not in the dump/);
});

test("a symbol file of another build is reported, and not used", () => {
  const { dump, store, sym } = windowsDump(scratchFolder());
  writeFileSync(sym, readFileSync(sym, "utf8").replace("EEFF2", "EEFF3"));
  const { records, warnings } = inspect(dump, ["backtrace 1"], store);
  expect(warnings).toEqual([expect.stringMatching(/shop\.sym: it is for the build \w+EEFF3/)]);
  expect(records[0].frames[0].function).toBeNull();
});

// These were written by other tools, and are not ours to ship. MINIDUMP_SAMPLES names their folder.
const SAMPLES = process.env.MINIDUMP_SAMPLES ?? join(ROOT, "../shared/minidumps");
const withSamples = (name, body) =>
  existsSync(SAMPLES) ? test(name, body) : test.skip(`${name} (needs the public sample dumps)`, body);
const sample = (name, commands) => inspect(join(SAMPLES, name), commands, join(SAMPLES, "symbols"));
const offsetIn = (frame, { modules }) =>
  `${frame.module}+0x${(BigInt(frame.pc) - BigInt(modules.find(({ path }) => path.endsWith(frame.module)).start)).toString(16)}`;

withSamples("Breakpad's sample from Windows gives its published result", () => {
  const {
    records: [{ frames }, libraries],
    stop,
  } = sample("windows-x86.dmp", ["backtrace", "libs"]);
  expect([stop.signal, stop.address, libraries.modules.length]).toEqual([
    "EXCEPTION_ACCESS_VIOLATION_WRITE",
    "0x45",
    13,
  ]);
  expect(places(frames.slice(0, 3))).toEqual([
    ["`anonymous namespace'::CrashFunction", 58],
    ["main", 65],
    ["__tmainCRTStartup", 327],
  ]);
  expect(frames.slice(3).map((frame) => offsetIn(frame, libraries))).toEqual(["kernel32.dll+0x16fd7"]);
});

withSamples("rust-minidump's sample from Linux gives its published result", () => {
  const {
    records: [{ threads }, libraries],
    stop,
  } = sample("linux-x64.dmp", ["thread", "libs"]);
  expect([stop.signal, stop.address, threads[0].tid, offsetIn(stop.frame, libraries)]).toEqual([
    "SIGSEGV",
    "0x45",
    1304,
    "crash+0x1d72",
  ]);
});

withSamples("the samples from Crashpad and from 64-bit Windows list the threads and modules that Breakpad does", () => {
  for (const name of ["macos-x64.dmp", "windows-x64.dmp"]) {
    const [{ threads }, { modules }] = sample(name, ["thread", "libs"]).records;
    const listing = run(STACKWALK, ["-m", join(SAMPLES, name)]);
    const starts = Array.from(listing.matchAll(/^Module\|.*\|(0x\w+)\|0x\w+\|\d$/gm), ([, start]) => BigInt(start));
    expect(new Set(modules.map(({ start }) => BigInt(start)))).toEqual(new Set(starts));
    expect(threads).toHaveLength(listing.match(/^\d+\|0\|/gm).length);
  }
  // Its own annotation says "abort() called".
  expect(sample("macos-x64.dmp", []).stop.signal).toBe("SIGABRT");
});
