// Live Windows processes, under Wine. What is expected comes from the program's markers and from what it prints.
import { mkdirSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import fc from "fast-check";
import { attach, Session } from "haltpoint";
import { expect, onTestFinished } from "vitest";
import { compileForMicrosoftAbi } from "./support/pdb.js";
import { at, lineOf, scratchFolder } from "./support/programs.js";
import {
  attachTo,
  debug,
  expectAsPrinted,
  functionsOf,
  runTo,
  startFree,
  stopsToExit,
  until,
} from "./support/sessions.js";
import { copyOfLive, LIVE, launchLive, line, liveProgram, plugin } from "./support/wine/live.js";
import { protectionAt } from "./support/wine/pages.js";
import { testInWine } from "./support/wine/tests.js";

const test = testInWine("clang", "ld.lld");

test("arguments, variables and paths arrive exactly", async () => {
  const folder = join(scratchFolder(), "déjà vu 日本");
  mkdirSync(folder);
  const awkward = fc.string({ unit: fc.constantFrom(...'\\\\"" \ta*?%^&\'é日😀') });
  const given = ["", "C:\\a b\\", ...fc.sample(awkward, { seed: 12, numRuns: 200 })];
  const options = { args: ["arguments", ...given], cwd: folder, env: { GREETING: "grüß dich" } };
  const { session, log } = await debug(copyOfLive("my prögram.exe", folder), options);
  expect((await session.runToMain(session.process)).frame).toMatchObject({ function: "wmain" });
  expect(session.process.path).toBe(join(folder, "my prögram.exe"));
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 3 });
  expect(log.stdout.split("\r\n").slice(0, -2)).toEqual([...given, "grüß dich", folder].map((text) => `[${text}]`));
  await expect(session.launch({ args: ["x".repeat(40_000)] })).rejects.toThrow("Windows allows 32766");
  await expect(session.launch({ cwd: join(folder, "none") })).rejects.toThrow("no such folder");
});

test("threads have their names, debug text arrives, and breakpoints follow a DLL that comes and goes", async () => {
  const { session, log, lines } = await launchLive(["names"], { cwd: dirname(plugin()) });
  session.catch("load", ["plugin"], { temporary: true });
  session.break(at("windows-plugin.c", "twice"));
  const load = await session.continue();
  expect(load.caught.paths.map((path) => basename(path))).toEqual(["plugin.dll"]);
  expect(log.debug).toBe("for the debugger\n");
  expect(load.process.threads.map(({ name }) => name)).toEqual(["", "résting", "old style"]);
  expect(() => load.frame.evaluate("bump(1)")).toThrow(/is in Nt\w+, and on Windows it can call nothing/);
  const stops = await stopsToExit(session, ({ frame }) => `${frame.evaluate("number").text} ${frame.caller.function}`);
  expect([stops, lines(), log.warnings]).toEqual([
    ["1 names", "2 names"],
    ["plugin 2", "plugin 4", "named", "counter 0"],
    [],
  ]);
});

test("an exception stops at its first chance or its second, and is passed on even after a call", async () => {
  const { session, lines } = await launchLive(["exceptions"]);
  const atFault = session.break(at(LIVE, "fault"));
  await session.continue();
  const fault = await session.continue();
  expect(fault).toMatchObject({ signal: "SIGSEGV", chance: "first", exceptionCode: 0xc0000005 });
  expect([fault.address, fault.frame.line]).toEqual([fault.frame.evaluate("locked").toBigInt(), line("fault")]);
  expect(fault.description).toMatch(/a write to read-only memory/);
  expect(fault.frame.evaluate("bump(7)").text).toBe("7");
  session.break(at(LIVE, "handler"), { temporary: true });
  expect(functionsOf((await session.continue()).thread)).toEqual(expect.arrayContaining(["handle", "exceptions"]));
  expect(await session.continue()).toMatchObject({ signal: "SIGTRAP" });
  const last = await session.continue();
  expect(last).toMatchObject({ signal: "0xe0000002", chance: "second" });
  expect(last.thread.frames().find((frame) => frame.function === "exceptions").line).toBe(line("unhandled"));
  expect(await session.continue()).toMatchObject({ reason: "exit", signal: "0xe0000002" });
  expect([lines(), atFault.hits]).toEqual([["handled c0000005", "handled e0000001", "locked 5"], 1]);
});

test("an exception can be stepped over, handled in the program's place, or mended by a script", async () => {
  const { session, log, lines } = await launchLive(["exceptions"]);
  session.setSignalPolicy("SIGSEGV", { print: false });
  const { thread } = await runTo(session, LIVE, "fault");
  expect([(await thread.next()).frame.line, (await thread.next()).frame.line]).toEqual([
    line("raise"),
    line("raise") + 1,
  ]);
  expect(() => session.catch("syscall")).toThrow("needs a Linux process");
  expect(() => Object.assign(thread, { pendingSignal: "SIGUSR1" })).toThrow("needs a Linux process");
  await session.process.kill();

  await session.launch({ args: ["exceptions"], stdout: "capture" });
  session.onFault(["SIGSEGV", "SIGTRAP"], ({ signal, frame }) => {
    if (signal === "SIGSEGV") frame.evaluate("$rax = locked = (int *)table");
    return "resume";
  });
  session.setSignalPolicy("0xe0000001", { stop: true, pass: false });
  log.stdout = "";
  expect(await session.continue()).toMatchObject({ signal: "0xe0000001", chance: "first" });
  (await session.continue()).thread.pendingSignal = undefined;
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 3 });
  expect(lines()).toEqual(["locked 5", "survived", "counter 0"]);
});

test.each(["mingw", "clang"])("%s: calls, results and hooks follow Microsoft's convention", async (toolchain) => {
  const { session, log, lines } = await launchLive(["convention"], { toolchain });
  const frame = await runTo(session, LIVE, "calls");
  expectAsPrinted(frame, log, 8);
  const seen = [];
  session.hook("mix", {
    enter(call) {
      seen.push(call.args.map(({ value }) => value.text).join("; "));
      for (const index of [1, 6]) call.setArg(index, 100);
    },
  });
  session.hook("kernel32!Sleep", {
    enter(call) {
      seen.push(call.arg("milliseconds").text);
      call.setArg(0, 1);
    },
  });
  session.hook("Sleep", { enter: () => void seen.push("once") });
  session.hook("KERNEL32.DLL!HeapAlloc", {
    enter: ({ args }) => void (args[2].value.text === "12345" && seen.push("heap")),
  });
  const results = [];
  for (const name of ["halves", "spread"]) {
    session.break(name, { temporary: true });
    results.push((await (await session.continue()).frame.finish()).returned.text);
  }
  expect(results).toEqual(["{x = 4.5, y = -4.5}", "{a = 1, b = 5, c = 9}"]);
  const { thread } = await runTo(session, LIVE, "leap");
  expect([line("set"), line("landed")]).toContain((await thread.next()).frame.line);
  await session.continue();
  expect(seen).toEqual([
    "1; 2.25; {x = 1.5, y = 2}; 4; {a = 10, b = 20, c = 30}; 6 '\\006'; 7",
    "60000",
    "once",
    "heap",
  ]);
  expect(lines()).toEqual(["254.5 4.5 9 quickly", "counter 0"]);
});

test("the upper halves of vector registers are read, written, and kept across a call", async () => {
  const { session, lines } = await launchLive(["vectors"]);
  const { frame } = await session.continue();
  expect(frame.evaluate("$ymm3.v8_float").text).toBe("{1, 2, 3, 4, 5, 6, 7, 8}");
  frame.evaluate("$ymm3.v8_float[7] = 80");
  frame.evaluate("spread(1, 2)");
  await session.continue();
  expect(lines()[0]).toBe("1 7 80");
});

test("debug registers reach threads that start later, and every write and arrival is seen once", async () => {
  const { session, lines } = await launchLive(["relay"]);
  await runTo(session, LIVE, "main");
  session.watch("counter", { method: "hardware", everyWrite: true });
  const code = session.break("bump", { method: "hardware", ignoreCount: 1000 });
  const threads = await stopsToExit(session, ({ thread }) => thread.id);
  expect([threads.length, new Set(threads).size, code.hits, lines()]).toEqual([40, 4, 40, ["counter 40"]]);
});

test("page guards see the stack, other threads and system calls, which still work", async () => {
  const { session, log, lines } = await launchLive(["guarded"]);
  await runTo(session, LIVE, "guarded");
  const watches = ["local", "table[3]@5"].map((expression) => session.watch(expression));
  const code = session.break(at(LIVE, "unguarded"), { method: "guard" });
  expect([...watches, code].map(({ method }) => method)).toEqual(["guard", "guard", "guard"]);
  const seen = [];
  for (let stop = await session.continue(); stop.reason === "watchpoint"; stop = await session.continue())
    seen.push(`${stop.part.path} ${stop.part.new.text}`);
  const counted = Array.from({ length: 20 }, (_, index) => `[4] ${index + 1}`);
  expect([seen, code.hits]).toEqual([["[300] 9", "[0] 9", `[2] ${0x4141414141414141n}`, ...counted], 1]);
  for (const each of [...watches, code]) each.remove();
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 3 });
  expect([lines()[0], log.warnings]).toEqual(["read 1 4141414141414141, 20 5", []]);
});

test("PAGE_GUARD serves one thread, and gives way to the program's own and to more threads", async () => {
  const PAGE_GUARD = 0x100;
  const { session, log, lines } = await launchLive(["alone"]);
  const frame = await runTo(session, LIVE, "alone");
  const addresses = ["&table[7]", "&alone"].map((text) => frame.evaluate(text).toBigInt());
  const protections = () => addresses.map((address) => protectionAt(session.process.pid, address));
  const own = protections();
  session.watch("table[7]", { method: "guard", type: "read-write" });
  const stored = session.break(at(LIVE, "stored"), { method: "guard" });
  expect(await session.continue()).toMatchObject({ reason: "watchpoint", frame: { line: line("alone") } });
  expect(await session.continue()).toMatchObject({ reason: "breakpoint", frame: { line: line("stored") } });
  expect((await session.continue()).new.text).toBe("1");
  session.break("kernelbase!WriteFile", { temporary: true });
  await session.continue();
  expect(protections()).toEqual(own.map((protection) => protection | PAGE_GUARD));
  session.evaluate("table[7] = 40");
  stored.remove();
  const seen = await stopsToExit(session, (stop) => `${stop.frame.function} ${stop.new.text}`);
  const counted = Array.from({ length: 20 }, (_, index) => `fill_table ${101 + index}`);
  expect(seen).toEqual(["alone 100", ...counted, "alone 120"]);
  expect([lines(), log.warnings]).toEqual([["handled 80000001", "sent 40, guard 0, 120", "counter 0"], []]);
});

test("a compiled condition and a trace count exactly, while the program is paused over and over", async () => {
  const { session, lines } = await launchLive(["count", "500000"]);
  const breakpoint = session.break("bump", { condition: "by == 1", ignoreCount: 1_999_999 });
  let pauses = 0;
  const timer = setInterval(() => session.pause().catch(() => undefined), 10);
  let stop = await session.continue();
  for (; stop.reason === "pause"; pauses++) stop = await session.continue();
  clearInterval(timer);
  expect([stop.reason, breakpoint.hits, breakpoint.method, pauses > 0]).toEqual([
    "breakpoint",
    2_000_000,
    "compiled",
    true,
  ]);
  breakpoint.remove();
  await session.continue();
  expect(lines()).toEqual(["ready", "counter 2000000"]);

  await session.launch({ args: ["count", "2000"], stdout: "capture" });
  const results = new Set();
  session.trace("bump", { onEvent: ({ value }) => value && results.add(value.text) });
  await session.continue();
  expect(results.size).toBe(8000);
});

test("attaching, a detour and detaching leave the program running as it was", async () => {
  const name = `idle-${process.pid}-${Date.now()}`;
  const { pid, log, ended } = await startFree(copyOfLive(`${name}.exe`), ["idle"]);
  const session = new Session();
  onTestFinished(() => session.close());
  await session.attach(name);
  expect(functionsOf(session.process.threads[0])).toContain("wmain");
  await expect(attach(pid)).rejects.toThrow("already has a debugger");
  await expect(session.loadLibrary("nowhere.dll")).rejects.toThrow(/Cannot load nowhere.dll: .*not.* found/);
  await session.loadLibrary(plugin());
  expect(session.detour("bump", "bump_more", { original: "original" }).method).toBe("jump");
  session.watch("is_released", { method: "hardware" });
  session.watch("table");
  session.break("wmain");
  session.resume();
  await until("the detour's result", () => log.stdout.includes("1001"));
  await session.process.detach();
  log.stdout = "";
  await until("the function's own result", () => /^(1\r?\n){5}/m.test(log.stdout));
  const second = await attachTo(pid);
  second.evaluate("is_released = 1");
  await second.close();
  expect(await ended).toBe(3);
});

test("a library is loaded even if a paused thread has a lock that the loader needs", async () => {
  const { pid } = await startFree(liveProgram(), ["locked"]);
  const session = await attachTo(pid);
  session.evaluate("is_released = 1");
  expect((await session.loadLibrary(plugin())).name).toBe("plugin.dll");
  expect(session.process.threads.map(({ state }) => state)).toEqual(["stopped"]);
});

test("busy threads survive attaching and detaching, by every method", async () => {
  const { pid, child } = await startFree(liveProgram(), ["count", "2000000000"]);
  for (let round = 0; round < 9; round++) {
    const session = await attachTo(pid);
    const reasons = [];
    session.on("stop", ({ reason }) => reasons.push(reason));
    session.break("bump", { condition: "by == 2", method: ["guard", "trap", "compiled"][round % 3] });
    session.resume();
    await new Promise((resolve) => setTimeout(resolve, 20 + 5 * round));
    await session.close();
    expect([reasons.filter((reason) => reason !== "pause"), child.exitCode]).toEqual([[], null]);
  }
});

test("a throw under Microsoft's ABI is caught with its type, and then ends the program", async () => {
  const source = "microsoft-throw.cpp";
  const { session } = await debug(compileForMicrosoftAbi(source, "-std=c++17", "-fexceptions", "-fcxx-exceptions"));
  session.catch("throw", ["shop::Trouble"]);
  const { exception, frame } = await session.continue();
  expect([exception.type, exception.value.field("missing").text]).toEqual(["shop::SoldOut", "12"]);
  expect(frame.line).toBe(lineOf(source, "throw"));
  expect(await session.continue()).toMatchObject({ signal: "CPP_EXCEPTION", chance: "second" });
});

test("steps, finish and hooks follow an exception into a catch block of Microsoft's ABI, and out again", async () => {
  const source = "microsoft-catch.cpp";
  const flags = ["-fexceptions", "-fcxx-exceptions", "-Wl,libmsvcr120.a"];
  const { session, log } = await debug(compileForMicrosoftAbi(source, ...flags));
  const calls = [];
  session.trace(["fail", "guard"], {
    onEvent: (event) => calls.push(`${event.depth} ${event.function} ${event.kind}`),
  });
  const { thread } = await runTo(session, source, "call");
  const caught = await thread.next();
  expect([caught.frame.line, caught.frame.evaluate("result + trouble.code").text]).toEqual([
    lineOf(source, "caught"),
    "102",
  ]);
  expect(thread.frames().map(({ kind }) => kind)).not.toContain("signal");
  for (const marker of ["ended", "after"]) expect((await thread.next()).frame.line).toBe(lineOf(source, marker));
  const left = await (await runTo(session, source, "throw")).finish();
  expect([left.frame.line, left.returned]).toEqual([lineOf(source, "caught"), undefined]);
  const finished = await left.frame.finish();
  expect([finished.frame.function, finished.returned.text]).toEqual(["start", "104"]);
  await session.continue();
  const round = ["0 guard call", "1 fail call", "1 fail abandon", "0 guard return"];
  expect([log.stdout.split("\r\n")[2], calls]).toEqual(["102 104", [...round, ...round]]);
});

test("the destructors that an exception runs give finish no result", async () => {
  const flags = ["-fexceptions", "-fcxx-exceptions", "-Wl,libmsvcr120.a"];
  const { session } = await debug(compileForMicrosoftAbi("microsoft-catch.cpp", ...flags));
  session.break("Noisy::~Noisy");
  const { frame } = await (await session.continue()).frame.finish();
  expect([frame.function, (await frame.finish()).returned]).toEqual(["fail", undefined]);
});

test("a failed assertion stops as SIGABRT, though it raises no exception, and a dump says so", async () => {
  const path = join(scratchFolder(), "aborted.dmp");
  const { session } = await launchLive(["assertion"]);
  const stop = await session.continue();
  expect([stop.signal, stop.thread.userFrame.line]).toEqual(["SIGABRT", line("assertion")]);
  await session.process.saveDump(path);
  expect(await session.continue()).toMatchObject({ reason: "exit", code: 3 });
  expect((await session.openDump(path)).description).toMatch(/aborted/);
});

test("denied access gets a clear message, and the program runs on", async () => {
  const { pid, log, child, ended } = await startFree(liveProgram(), ["private"]);
  await expect(attach(pid)).rejects.toThrow(`Cannot attach to ${pid}: access is denied`);
  log.stdout = "";
  await until("it to go on", () => log.stdout.includes("1"));
  child.kill();
  await ended;
  await expect(attach(process.pid)).rejects.toThrow("the debugger itself");
});
