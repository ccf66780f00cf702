import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { setImmediate } from "node:timers/promises";
import { explainCrash, launch, openDump } from "haltpoint";
import { afterEach, expect, onTestFinished, test as skipped } from "vitest";
import { batch, gdb, haltpoint } from "./support/cli.js";
import { compile, LIBCXX, LIBSTDCXX, lineOf, ROOT, run, scratchFolder } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith("gdb");
const PROTECTED = { flags: ["-fstack-protector-all"] };
const SHARED = join(ROOT, "../shared/minidumps");

// These tests only block, and the runner must be able to hear from its worker.
afterEach(() => setImmediate());

/** The core is made at the signal that ends the program, after any handler. */
function crashOf(program, args, { core = join(scratchFolder(), "core"), handled = false, randomised = false } = {}) {
  const errors = join(scratchFolder(), "errors");
  const output = gdb(
    [
      `set disable-randomization ${randomised ? "off" : "on"}`,
      "handle SIGURG nostop noprint",
      `run ${args} 2> ${errors}`,
      ...(handled ? ["continue"] : []),
      "x/i $pc",
      `gcore ${core}`,
    ],
    program,
  );
  return { core, printed: readFileSync(errors, "utf8"), pc: /^=> (0x[\da-f]+)/m.exec(output)?.[1] };
}

function report(...args) {
  const { status, stdout, stderr } = haltpoint(["crash", ...args]);
  expect([status, stderr]).toEqual([0, ""]);
  return stdout;
}

const reportJson = (...args) => JSON.parse(report("--json", ...args));

async function explained(core) {
  const session = await openDump(core);
  onTestFinished(() => session.close());
  return explainCrash(session.lastStop);
}

test("a report has the reason, the source, the instruction, the variables and the other threads", () => {
  const { core, printed, pc } = crashOf(compile("crashes.c", PROTECTED), "null");
  const pid = Number(/pid (\d+)/.exec(printed)[1]);
  const text = report(core);
  expect(text).toMatch(/^Null pointer dereference at 0x8 \(SIGSEGV\)\nin deposit at /);
  expect(text).toContain(`=> ${lineOf("crashes.c", "null")}    account->balance = doubled;`);
  expect(text).toMatch(new RegExp(`=> ${pc} <deposit\\+\\d+> +mov`));
  expect(text).toContain("doubled = 42");
  expect(text).toMatch(/Threads .* \(3 threads\)/);
  const json = reportJson(core);
  expect(json).toMatchObject({ system: "Linux", cpu: "x86-64", kind: "null-pointer", address: "0x8" });
  const { id, frames } = json.threads[json.crashedThread];
  expect([json.threads.length, id, frames[0].pc]).toEqual([4, pid, pc]);
  expect(frames.slice(0, 3).map((frame) => frame.function)).toEqual(["deposit", "die", "main"]);
  expect(frames[0].variables).toContainEqual({ name: "doubled", type: "long", text: "42" });
  expect(json.modules.map(({ name }) => name)).toContain("libc.so.6");
});

test.each([
  ["call", "null-call"],
  ["constant", "bad-access"],
  ["divide", "arithmetic"],
  ["abort", "abort"],
  ["sent", "signal"],
])("the C crash %s is known as %s, and blamed on its line", async (how, kind) => {
  const crash = await explained(crashOf(compile("crashes.c", PROTECTED), how).core);
  expect([crash.kind, crash.frame.line]).toEqual([kind, lineOf("crashes.c", how)]);
});

test.each([
  ["assert", "assertion", PROTECTED],
  ["free", "heap-corruption", PROTECTED],
  ["smash", "stack-corruption", PROTECTED],
  ["assert", "assertion", { flags: ["-static"] }],
])("after %s, the %s has the words that the C library printed (%j)", async (how, kind, build) => {
  const { core, printed } = crashOf(compile("crashes.c", build), how);
  const crash = await explained(core);
  expect([crash.kind, crash.message]).toEqual([kind, printed.trim().split("\n").at(-1)]);
});

test("the console gives the same reason when it opens the dump", () => {
  const { core, printed } = crashOf(compile("crashes.c", PROTECTED), "assert");
  const { text, stop } = batch([], [], { flags: ["--dump", core] }).events.find(({ event }) => event === "stop");
  expect(stop.crash).toBe(`Failed assertion: ${printed.trim().split("\n").at(-1)} (SIGABRT)`);
  expect(text).toContain(stop.crash);
});

test.each([
  ["handled", "SIGABRT"],
  ["passed-on", "SIGSEGV"],
])("a fault that is %s, and ends in %s, is still that fault", async (how, reraisedAs) => {
  const crash = await explained(crashOf(compile("crashes.c", PROTECTED), how, { handled: true }).core);
  expect(crash).toMatchObject({ kind: "null-pointer", signal: "SIGSEGV", reraisedAs, address: 8n });
  expect([crash.frame.line, crash.faultFrame.function]).toEqual([lineOf("crashes.c", "null"), "deposit"]);
});

test("the recursion of an overflow is folded, and what led to it is kept", () => {
  const { core } = crashOf(compile("crashes.c", PROTECTED), "thread-overflow");
  const text = report(core);
  expect(text).toMatch(/^Stack overflow/);
  expect(text).toMatch(/the 2 frames above, \d{4} more times\n(.*\n){0,6}.* overflow \(/);
  const { threads, crashedThread } = reportJson(core);
  const { frames, omittedFrames } = threads[crashedThread];
  expect(frames.at(-1).index + 1).toBe(frames.length + omittedFrames);
  expect(frames.map((frame) => frame.function)).toContain("overflow");
});

for (const build of [LIBSTDCXX, LIBCXX])
  testWith("gdb", build.compiler).each([
    ["standard", { kind: "exception", type: "std::out_of_range", message: "no row \x1b[31m7" }],
    ["own", { kind: "exception", type: "Overdrawn", message: "the account is overdrawn" }],
    ["number", { kind: "exception", type: "int", reason: "Uncaught exception of type int: 42 (SIGABRT)" }],
    ["terminate", { kind: "terminate", type: undefined }],
  ])(`with ${build.compiler}, the C++ crash %s is explained`, async (how, expected) => {
    const crash = await explained(crashOf(compile("crashes.cpp", build), how).core);
    expect(crash).toMatchObject(expected);
    expect(crash.frame.line).toBe(lineOf("crashes.cpp", how));
  });

testWith("gdb", "g++")("a message cannot control the terminal", () => {
  const text = report(crashOf(compile("crashes.cpp", LIBSTDCXX), "standard").core);
  expect(text).toContain("no row \\033[31m7");
  expect(text).not.toContain("\x1b");
});

const RUST = { flags: ["-Cpanic=abort"] };

testWith("gdb", "rustc").each(["literal", "formatted"])("a Rust panic has its %s message", async (how) => {
  const { core, printed } = crashOf(compile("crashes.rs", RUST), how);
  const crash = await explained(core);
  expect([crash.kind, crash.message]).toEqual(["panic", /panicked at .*\n(.*)/.exec(printed)[1]]);
  expect(crash.frame.line).toBe(lineOf("crashes.rs", how));
});

testWith("gdb", "rustc")("an overflow is seen through Rust's handler", async () => {
  const crash = await explained(crashOf(compile("crashes.rs", RUST), "overflow", { handled: true }).core);
  expect([crash.kind, crash.reraisedAs]).toEqual(["stack-overflow", "SIGABRT"]);
  expect(crash.signature.functions).toEqual(["crashes::descend"]);
});

// Go reserves so much memory that gcore's file would be huge. The explanation is the same for a live process.
testWith("go").each([
  ["error", { kind: "panic", message: "no row 7" }],
  ["nil", { kind: "panic", message: "runtime error: invalid memory address or nil pointer dereference" }],
  ["unlock", { kind: "fatal-error", message: "sync: unlock of unlocked mutex" }],
  ["overflow", { kind: "stack-overflow" }],
])("the Go crash %s is explained at its abort", async (how, expected) => {
  const session = await launch(compile("crashes.go"), { args: [how], stderr: "capture" });
  onTestFinished(() => session.close());
  let stop = await session.continue();
  while (stop.reason !== "exit" && stop.signal !== "SIGABRT") stop = await session.continue();
  const crash = explainCrash(stop);
  expect(crash).toMatchObject(expected);
  expect(crash.frame.line).toBe(lineOf("crashes.go", how));
});

test("a stripped program's frames are offsets, and its symbols are said to be missing", () => {
  const program = join(scratchFolder(), "stripped");
  run("strip", [compile("crashes.c", PROTECTED), "-o", program]);
  const { core } = crashOf(program, "null");
  const text = report(core);
  const [, offset] = /#0 .* in stripped\+(0x[\da-f]+)/.exec(text);
  const place = run("addr2line", ["-e", compile("crashes.c", PROTECTED), offset]);
  expect(place).toContain(`crashes.c:${lineOf("crashes.c", "null")}`);
  const [, buildId] = /Build ID: (\w+)/.exec(run("readelf", ["-n", program]));
  expect(text).toMatch(new RegExp(`Missing symbols:\n +stripped +${buildId}`));
  expect(report(core, compile("crashes.c", PROTECTED))).toContain("in deposit at ");
});

test("a folder is grouped by bug, whatever the addresses and the depth, and a bad file is passed over", () => {
  const folder = scratchFolder();
  for (const args of ["null", "null 3", "null 40", "thread-overflow", "thread-overflow 2", "assert", "abort"])
    crashOf(compile("crashes.c", PROTECTED), args, { core: join(folder, args), randomised: true });
  writeFileSync(join(folder, "cut"), readFileSync(join(folder, "null")).subarray(0, 100));
  writeFileSync(join(folder, "empty"), "");
  const { groups, failures } = reportJson(folder);
  expect(groups.map(({ dumps }) => dumps.map((path) => basename(path)))).toEqual([
    ["null", "null 3", "null 40"],
    ["thread-overflow", "thread-overflow 2"],
    ["abort"],
    ["assert"],
  ]);
  expect(failures.map(({ path }) => basename(path))).toEqual(["cut", "empty"]);
  expect(report(folder)).toMatch(/^7 dumps in 4 groups; 2 files could not be read\.\n\n3 dumps of crashes/);
});

test("what is no dump ends with 1, and a wrong call with 2", () => {
  const path = join(scratchFolder(), "program");
  copyFileSync(compile("crashes.c", PROTECTED), path);
  const { status, stdout, stderr } = haltpoint(["crash", "--json", path]);
  expect([status, JSON.parse(stdout).error]).toEqual([1, stderr.trim()]);
  expect(stderr).toContain("not a dump");
  expect(haltpoint(["crash", scratchFolder()]).status).toBe(1);
  for (const wrong of [[], ["--jsno", path], [path, path, path], [path, "-s"]])
    expect(haltpoint(["crash", ...wrong]).status).toBe(2);
});

test("a core that claims a mapping and a section table of impossible sizes still has its report", () => {
  const { core } = crashOf(compile("crashes.c", PROTECTED), "null");
  const bytes = readFileSync(core);
  // After the note's type and owner come the count and the page size, and then the first mapping's start and end.
  const mappings = bytes.lastIndexOf("ELIFCORE") + 12 + 16;
  bytes.writeBigUInt64LE(2n ** 52n, mappings + 8);
  // The program's own header now says that the count of its sections is in the first section header.
  const header = bytes.indexOf("\x7fELF", 4, "latin1");
  bytes.writeBigUInt64LE(0x800n, header + 40);
  bytes.writeUInt16LE(0, header + 60);
  bytes.writeBigUInt64LE(2n ** 40n, header + 0x800 + 32);
  writeFileSync(core, bytes);
  expect(report(core)).toMatch(/^Null pointer dereference at 0x8/);
});

const whenShared = existsSync(SHARED) ? test : (name) => skipped.skip(`${name} (needs ../shared/minidumps)`);

whenShared("reports on other tools' minidumps have their published results", () => {
  const windows = reportJson("-s", join(SHARED, "symbols"), join(SHARED, "windows-x86.dmp"));
  expect(windows).toMatchObject({ system: "Windows", cpu: "x86", address: "0x45", kind: "null-pointer" });
  expect(windows.modules).toHaveLength(13);
  const places = windows.threads[windows.crashedThread].frames.map(({ file, line, module, offset }) =>
    file ? `${basename(file)}:${line}` : `${module}+${offset}`,
  );
  expect(places).toEqual(["test_app.cc:58", "test_app.cc:65", "crt0.c:327", "kernel32.dll+0x16fd7"]);
  const linux = report(join(SHARED, "linux-x64.dmp"));
  expect(linux).toMatch(/^Null pointer dereference at 0x45 \(SIGSEGV\)\nin crash\+0x1d72\n.*Stack of thread 1304/s);
  for (const name of ["macos-x64.dmp", "windows-x64.dmp"]) expect(report(join(SHARED, name))).toContain("Stack of");
});
