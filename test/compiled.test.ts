import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { describe, expect } from "vitest";
import { haltpoint } from "./support/cli.js";
import { at, compile, compilePlugin, lineOf, OLD_GO, run, UNOPTIMISED_GO } from "./support/programs.js";
import { breakAtSites, chooseSites, compiledShare, PYTHON, WORKLOAD } from "./support/python-sites.mjs";
import { attachTo, debug, functionsOf, runTo, startFree, stopsToExit, until } from "./support/sessions.js";
import { testWith } from "./support/tools.js";

const test = testWith();
const probed = () => compile("probed.c", { flags: ["-O2"] });
const UNHARMED = "ready\ntotal 0, strays 0\n";
const FOR_EVER = String(2 ** 50);

const start = (mode, rounds, ...more) => debug(probed(), { args: [mode, String(rounds), ...more] });
/** Each trap puts the program to sleep once, which the kernel counts for it. */
const sleeps = (log) => Number(log.stderr);
const valuesAtStops = (session, name) => stopsToExit(session, ({ frame }) => frame.evaluate(name).text);

/** From outside the debugger, which hides its patches. */
function rawByte(pid, address) {
  const [file, byte] = [openSync(`/proc/${pid}/mem`), Buffer.alloc(1)];
  readSync(file, byte, 0, 1, address);
  closeSync(file);
  return byte.toString("hex");
}

test("a false condition never stops the program, unless a trap is asked for", async () => {
  for (const [method, isQuiet] of [
    [undefined, true],
    ["trap", false],
  ]) {
    const { session, log } = await start("spin", 5000);
    const breakpoint = session.break("twist", { condition: "n % 2000 == 1999", method });
    expect(await valuesAtStops(session, "n")).toEqual(["1999", "3999"]);
    expect([breakpoint.method, breakpoint.hits, log.stdout]).toEqual([method ?? "compiled", 2, UNHARMED]);
    expect(sleeps(log) < 500).toBe(isQuiet);
  }
});

test("a change of condition takes effect at once, and so does disabling", async () => {
  const { session, log } = await start("spin", 100_000);
  const breakpoint = session.break("twist", { condition: "n == 10" });
  await session.continue();
  breakpoint.condition = "n == 50000 || n == 60000";
  expect((await session.continue()).frame.evaluate("n").text).toBe("50000");
  breakpoint.enabled = false;
  expect([(await session.continue()).reason, log.stdout]).toEqual(["exit", UNHARMED]);
});

test("a condition is compiled again when the language changes its meaning", async () => {
  const { session } = await start("spin", 3000);
  // In C the comparison comes first, and in Go the mask.
  session.break("twist", { condition: "n == 100 || n & 4095 == 2000" });
  await session.continue();
  session.settings.set("language", "go");
  expect(await valuesAtStops(session, "n")).toEqual(["2000"]);
});

test("registers, flags, vectors, rounding and the red zone survive, with pauses and signals all through", async () => {
  const { session, log } = await start("carry+", FOR_EVER);
  await runTo(session, "probed.c", "carry");
  const breakpoint = session.break(at("probed.c", "carry"), { condition: "ratio * $rcx / 3 == 0.5 && $rdx < $rax" });
  for (let pauses = 0; pauses < 150; pauses++) {
    session.resume();
    await new Promise((resolve) => setTimeout(resolve, 1));
    const { thread } = await session.pause();
    expect(functionsOf(thread)).toContain("main");
  }
  session.evaluate("done = 1");
  await session.continue();
  expect([breakpoint.method, log.stdout]).toEqual(["compiled", UNHARMED]);
});

test("a pause shows the program's own place, and steps go on from there", async () => {
  const { session, log } = await start("spin", FOR_EVER);
  const [site] = session.break("twist", { condition: "n * 3 / 7 % 11 == -1" }).addresses;
  const offsets = new Set();
  for (let pauses = 0; pauses < 100; pauses++) {
    session.resume();
    await new Promise((resolve) => setTimeout(resolve, 1));
    const { thread, frame } = await session.pause();
    if (frame.pc !== site) continue;
    expect(functionsOf(thread).slice(0, 3)).toEqual(["twist", "spin", "main"]);
    expect(rawByte(session.process.pid, site)).toMatch(/e9|cc/);
    for (let steps = 0; steps < 2; steps++) offsets.add((await thread.stepInstruction()).frame.pc - site);
  }
  session.evaluate("done = 1");
  await session.continue();
  expect([offsets.size, log.stdout]).toEqual([2, UNHARMED]);
});

describe("counts are exact across threads and signals", () => {
  const ROUNDS = 400_000;

  test("for an ignore count", async () => {
    const { session, log } = await start("threads+", ROUNDS);
    const breakpoint = session.break("twist", { condition: "n % 2 == 0", ignoreCount: 1.5 * ROUNDS - 2 });
    expect(await stopsToExit(session, () => breakpoint.ignoreCount)).toEqual([0, 0]);
    expect([breakpoint.hits, log.stdout]).toEqual([1.5 * ROUNDS, UNHARMED]);
    expect(sleeps(log)).toBeLessThan(ROUNDS / 10);
  });

  test("for a hit condition", async () => {
    const { session } = await start("threads+", ROUNDS);
    const breakpoint = session.break("twist", { hitCondition: "% 300000", logMessage: "hit" });
    const seen = [];
    session.on("log", () => seen.push(breakpoint.hits));
    await session.continue();
    expect([seen, breakpoint.hits]).toEqual([[300_000, 600_000, 900_000, 1_200_000], 3 * ROUNDS]);
  });

  test("for every kind of hit condition, with and without an ignore count", async () => {
    const tests = {
      "==": (n) => n === 40,
      "!=": (n) => n !== 40,
      ">": (n) => n > 40,
      ">=": (n) => n >= 40,
      "<": (n) => n < 40,
      "<=": (n) => n <= 40,
      "%": (n) => n % 40 === 0,
    };
    for (const [operator, holds] of Object.entries(tests)) {
      for (const ignoreCount of [0, 25, 45]) {
        const { session } = await start("spin", 130);
        const breakpoint = session.break("twist", {
          hitCondition: `${operator} 40`,
          ignoreCount,
          logMessage: "{n + 1}",
        });
        const seen = [];
        session.on("log", ({ text }) => seen.push(Number(text)));
        await session.continue();
        const all = Array.from({ length: 130 }, (_, index) => index + 1);
        expect([seen, breakpoint.hits]).toEqual([all.slice(ignoreCount).filter(holds), 130]);
      }
    }
  });

  test("for one that only counts, and not for the calls that we make", async () => {
    const { session } = await start("threads", ROUNDS);
    const breakpoint = session.break("twist", { stop: "none" });
    session.break(at("probed.c", "end"));
    await session.continue();
    expect(session.evaluate("twist(1)").text).toBe("6");
    expect([breakpoint.method, breakpoint.hits]).toEqual(["compiled", 3 * ROUNDS]);
  });
});

test("a bad address in a condition is reported as the interpreter reports it, and never reaches the program", async () => {
  const reports = [];
  for (const method of ["compiled", "trap"]) {
    const { session, log } = await start("spin", 1000);
    session.break("twist", { condition: "n % 400 == 399 && *wild || 1 / (n - 500) == 7", method });
    reports.push(await stopsToExit(session, ({ frame, notes }) => [frame.evaluate("n").text, notes]));
    expect(log.stdout).toBe(UNHARMED);
  }
  expect(reports[0].map(([n]) => n)).toEqual(["399", "500", "799"]);
  expect(reports[0]).toEqual(reports[1]);
});

test("a displaced instruction faults at its own address, and its handler may return there", async () => {
  const { session, log } = await start("faults", 20_000);
  session.setSignalPolicy("SIGSEGV", { stop: false, print: false });
  const breakpoint = session.break(at("probed.c", "fetch"), { condition: "from == 0" });
  await session.continue();
  expect([breakpoint.method, log.stdout]).toEqual(["compiled", UNHARMED]);
  expect(sleeps(log)).toBeLessThan(2000);
});

test("no jump covers an address at which a switched-out task will go on", async () => {
  const { session, log } = await start("tasks", FOR_EVER);
  session.break("twist", { condition: "n < 0" });
  session.resume();
  await new Promise((resolve) => setTimeout(resolve, 500));
  await session.pause();
  session.evaluate("done = 1");
  expect([(await session.continue()).reason, log.stdout]).toEqual(["exit", UNHARMED]);
});

test("forked children run clean, one that shares memory is not counted, and exec starts afresh", async () => {
  const { session, log } = await start("children", 1000);
  const breakpoint = session.break("twist", { condition: "n >= 500", stop: "none" });
  await session.continue();
  expect([log.stdout.split("\n").at(-2), breakpoint.hits]).toEqual(["total 0, strays 0", 2000]);
});

test("a library may be unloaded and loaded again", async () => {
  const { session, log } = await start("plugin", 5000, compilePlugin());
  session.break("plugin_add", { condition: "n == 4000 * plugin_state" });
  expect(await valuesAtStops(session, "n")).toEqual(["4000", "4000", "4000"]);
  expect(log.stdout).toBe(UNHARMED);
  expect(sleeps(log)).toBeLessThan(1000);
});

test("detaching leaves the code, the maps and the descriptors as they were", async () => {
  const { pid, log, ended } = await startFree(probed(), ["threads", FOR_EVER]);
  await until("its threads", () => /Threads:\s4/.test(readFileSync(`/proc/${pid}/status`, "utf8")));
  const state = () => [readFileSync(`/proc/${pid}/maps`, "utf8"), run("ls", [`/proc/${pid}/fd`])];
  const before = state();
  for (let round = 0; round < 3; round++) {
    const session = await attachTo(pid);
    const [site] = session.resolve("twist").map(({ address }) => address);
    const original = rawByte(pid, site);
    const breakpoint = session.break("twist", { stop: "none" });
    session.resume();
    await until("the jump", () => breakpoint.hits > 100_000);
    expect(rawByte(pid, site)).toBe("e9");
    session.process.detach();
    expect([rawByte(pid, site), state()]).toEqual([original, before]);
  }
  const last = await attachTo(pid);
  last.evaluate("done = 1");
  await last.close();
  expect([await ended, log.stdout]).toEqual([0, UNHARMED]);
});

test("where a jump would do harm, the list says why there is a trap", async () => {
  const reasons = {
    loop: "the target of a branch",
    table: "the target of a branch",
    syscall: "a system call",
    call: "the address that a call returns to",
  };
  const { session, log } = await start("hazards", 500);
  for (const [marker, reason] of Object.entries(reasons)) {
    const { method, methodReason } = session.break(at("probed.c", marker), { condition: "done" });
    expect([method, methodReason]).toEqual(["trap", expect.stringContaining(reason)]);
  }
  expect(session.break("*padded", { condition: "done" }).methodReason).toContain("the target of a branch");
  expect(session.break("*padded+1", { condition: "done" }).method).toBe("compiled");
  await session.continue();
  expect(log.stdout).toBe(run(probed(), ["hazards", "500"]));
});

test("the reason follows what else is set", async () => {
  const { session, log } = await start("spin", 3000);
  const breakpoint = session.break("twist", { condition: "n % 1000 == 500" });
  const { frame } = await session.continue();
  const second = frame.pc + 3n;
  const others = [
    [() => session.break(`*${second}`, { stop: "none" }), "would cover another breakpoint"],
    [() => session.watch("done"), "memory is being watched"],
  ];
  for (const [make, reason] of others) {
    const other = make();
    expect([breakpoint.method, breakpoint.methodReason]).toEqual(["trap", expect.stringContaining(reason)]);
    expect((await session.continue()).frame.evaluate("n % 1000").text).toBe("500");
    expect(other.hits).toBe(other.type === "software" ? 1000 : 0);
    other.remove();
  }
  await session.continue();
  expect([breakpoint.method, log.stdout]).toEqual(["compiled", UNHARMED]);
});

test("the console shows the method and the reason", () => {
  const commands = ["break twist if n == 3", "break fetch if twist(1) == 3", "info breakpoints"];
  const { stdout } = haltpoint(["--batch", "--no-init", ...commands.flatMap((line) => ["-ex", line]), "--", probed()]);
  expect(stdout).toMatch(/1 +enabled +compiled /);
  expect(stdout).toMatch(/2 +enabled +trap [\s\S]*uses a trap: it calls a function/);
});

testWith("go")("Go code is patched only where the goroutine's stack has room", async () => {
  const { session } = await debug(compile("conditions.go", { flags: UNOPTIMISED_GO }));
  const [entry] = session.resolve("*main.visit");
  const inBody = session.break(`conditions.go:${lineOf("conditions.go", "site")}`, { condition: "id == 229" });
  const atEntry = session.break(`*${entry.address}`, { condition: "$rax == -1" });
  expect([inBody.method, atEntry.methodReason]).toEqual(["compiled", expect.stringContaining("stack")]);
  expect(await valuesAtStops(session, "id")).toEqual(["229"]);
});

for (const [kind, share] of [
  ["entries", 0.9],
  ["lines", 0.6],
]) {
  testWith(PYTHON)(`Python's output is the same with conditions at 1,000 ${kind}`, async () => {
    const { session, log } = await debug(PYTHON, { args: WORKLOAD });
    const breakpoints = breakAtSites(session, chooseSites(kind));
    expect(breakpoints.length).toBe(1000);
    expect(compiledShare(breakpoints)).toBeGreaterThan(share);
    expect((await session.continue()).reason).toBe("exit");
    expect([log.stdout, log.warnings]).toEqual([run(PYTHON, WORKLOAD), []]);
  });
}

for (const compiler of ["go", OLD_GO]) {
  testWith(compiler)(`goroutines that are preempted at a jump go on, and count once: ${compiler}`, async () => {
    const { session, log } = await debug(compile("preempted.go", { compiler }));
    const breakpoint = session.break("main.work", { condition: "n % 2 == 0", stop: "none" });
    await session.continue();
    expect([breakpoint.method, breakpoint.hits, log.stdout]).toEqual(["compiled", 20_000_000, "0\n"]);
  });
}
