import { spawnSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CancelledError } from "haltpoint";
import { expect, test as plainTest } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { openPage, serveUi, soon, viewAt } from "./support/browser.js";
import { asOptions, EXECUTABLE, succeed } from "./support/cli.js";
import { gdbOnCore, opened, savedOf } from "./support/dumps.js";
import { at, compile, compilePlugin, ROOT, run, scratchFolder } from "./support/programs.js";
import { attachTo, debug, functionsOf, runTo, startFree, stopAt, until } from "./support/sessions.js";
import { findTool, testWith } from "./support/tools.js";

const test = testWith("gdb", "readelf");
const STACKWALK = findTool("minidump-stackwalk") ?? findTool(join(ROOT, "build/tools/bin/minidump-stackwalk"));

function crashSaved(options = "") {
  const [program, dump] = [compile("crashing.c"), join(scratchFolder(), "a dump")];
  const commands = ["run", `savedump ${options} "${dump}"`, "thread", "continue"];
  const [{ stop }, saved, { threads }, end] = succeed(commands, [program, compilePlugin()]);
  expect([saved.dump.threads, end.stop.signal, statSync(dump).mode & 0o777]).toEqual([3, "SIGSEGV", 0o600]);
  return { program, dump, stop, threads };
}

test("gdb reads the signal, the threads' own variables and the vector registers", async () => {
  const { program, dump } = crashSaved();
  const asked = ["$_siginfo._sifields._sigfault.si_addr", "$ymm3.v8_float", "own", "plugin_local"];
  const text = gdbOnCore(program, dump, [...asked.map((each) => `print ${each}`), "thread apply all -q output own"]);
  expect(text).toContain("terminated with signal SIGSEGV");
  expect(text).toContain("$1 = (void *) 0x1234\n$2 = {1, 2, 3, 4, 5, 6, 7, 8}\n$3 = 2\n$4 = 102\n");
  expect([...text.slice(-3)].sort()).toEqual(["0", "1", "2"]);
  expect((await opened(dump)).stop.thread.name).toBe("crasher");
});

testWith("lldb-19")("LLDB reads a core and a minidump", () => {
  for (const options of ["", "--minidump"]) {
    const { program, dump } = crashSaved(options);
    const commands = ["bt all", "register read -f float32[] xmm3"].flatMap((command) => ["-o", command]);
    const text = run("lldb-19", ["--no-lldbinit", "--batch", "-c", dump, program, ...commands]);
    expect(text).toMatch(/stop reason = signal SIGSEGV.*\n.*crash\(id=2\) at crashing.c.*\n.*work\(/);
    expect(text.match(/idle\(id=\d\)/g).sort()).toEqual(["idle(id=0)", "idle(id=1)"]);
    // LLDB reads no vector register from a minidump.
    if (options === "") expect(text).toContain("{1 2 3 4}");
  }
});

// Compiling it takes minutes, so it is not asked of CI.
plainTest.skipIf(!STACKWALK)("minidump-stackwalk, if it is installed, reads a minidump", () => {
  const { program, dump, stop, threads } = crashSaved("--minidump");
  const report = JSON.parse(run(STACKWALK, ["--json", dump]));
  expect(report.system_info).toMatchObject({ os: "Linux", cpu_arch: "amd64" });
  expect([report.crash_info.type, BigInt(report.crash_info.address)]).toEqual(["SIGSEGV / SEGV_MAPERR", 0x1234n]);
  expect([report.pid, ...report.threads.map((each) => each.thread_id).sort()]).toEqual([
    threads[0].tid,
    ...threads.map(({ tid }) => tid).sort(),
  ]);
  const { thread_name, frames } = report.crashing_thread;
  expect([thread_name, BigInt(frames[0].offset)]).toEqual(["crasher", BigInt(stop.frame.pc)]);
  expect(frames[1]).toMatchObject({ module: "crashing", trust: "frame_pointer" });
  expect(report.modules[report.main_module].code_id).toBe(/Build ID: (\w+)/.exec(run("readelf", ["-n", program]))[1]);
  expect(statSync(dump).size).toBeLessThan(100_000);
});

const segmentsOf = (core) =>
  [...run("readelf", ["-lW", core]).matchAll(/LOAD +(\w+) (\w+) \w+ (\w+) (\w+) (...)/g)].map((match) => {
    const [offset, address, fileSize, size] = match.slice(1, 5).map(BigInt);
    return { offset, address, fileSize, size, flags: match[5] };
  });

test("no trap, jump, displaced instruction, guard or mapping of ours is in a core", async () => {
  const { session, log } = await stopAt("saved.c", "mapped");
  const { pid } = session.process;
  const maps = () => readFileSync(`/proc/${pid}/maps`, "latin1").trim().split("\n");
  const before = maps();
  const code = before.find((line) => / r-xp .*saved$/.test(line)).split(/[- ]+/);
  const [start, end] = code.slice(0, 2).map((digits) => BigInt(`0x${digits}`));
  const fileOffset = Number(`0x${code[4]}`);
  session.break(at("saved.c", "tick"), { condition: "rounds < 0" });
  session.break("*twice+1", { condition: "$rip == 0", method: "trap" });
  await runTo(session, "saved.c", "counted");
  expect(session.breakpoints[0].method).toBe("compiled");
  const expectClean = async () => {
    const core = await savedOf(session);
    const segments = segmentsOf(core);
    const flagsOf = (line) => line.split(" ")[1].slice(0, 3).toUpperCase().replace("X", "E").replaceAll("-", " ");
    const listed = (line) => [BigInt(`0x${line.split("-")[0]}`), flagsOf(line)];
    // The heap came with the first output.
    const own = [...before, ...maps().filter((line) => line.endsWith("[heap]"))].map(listed);
    expect(new Map(segments.map(({ address, flags }) => [address, flags]))).toEqual(new Map(own));
    const { offset } = segments.find(({ address, fileSize }) => address === start && fileSize === end - start);
    const part = (path, from) => run("od", ["-An", "-vtx1", `-j${from}`, `-N${end - start}`, path]);
    expect(part(core, offset)).toBe(part(compile("saved.c"), fileOffset));
  };
  const added = maps().length;
  expect(added).toBeGreaterThan(before.length + 1);
  await expectClean();
  session.watch("wide[9000]", { method: "guard" });
  // While memory is watched, the instruction under a trap is not emulated, but runs as a copy.
  session.break(at("saved.c", "counted"));
  await session.thread.stepInstruction();
  expect(maps().length).toBeGreaterThan(added);
  await expectClean();
  expect([(await session.continue()).code, log.stdout]).toEqual([0, "ready\n20000\n"]);
});

test("untouched memory takes no room, and what cannot be dumped is missing", async () => {
  const live = await stopAt("saved.c", "mapped");
  const core = await savedOf(live.session);
  expect(statSync(core).size).toBeGreaterThan(2 ** 34);
  expect(statSync(core).blocks * 512).toBeLessThan(16 << 20);
  const { session } = await opened(core);
  const read = (expression) => session.evaluate(expression).toBigInt();
  expect(["vast[5L << 30]", "vast[9L << 30]", "*shared", "past_end[-1]"].map(read)).toEqual([7n, 0n, 115n, 0n]);
  for (const missing of ["*secret", "*past_end"]) expect(() => read(missing)).toThrow("not in the dump");
  await expect(session.process.saveDump(core)).rejects.toThrow("Only a process that runs on this machine");
});

test("a running process is held while it is saved, and goes on; a cancelled dump leaves the old file", async () => {
  const { pid, ended } = await startFree(compile("saved.c", { flags: ["-DLIMIT=1L<<62"] }), ["filled"]);
  const session = await attachTo(pid);
  const { process } = session;
  const breakpoint = session.break(at("saved.c", "twice"), { condition: "n == 0" });
  session.resume();
  await until("a probe", () => breakpoint.method === "compiled");
  const folder = scratchFolder();
  const path = join(folder, "core");
  writeFileSync(path, "old");
  const aborter = new AbortController();
  const rounds = new Set();
  session.on("progress", ({ task, fraction }) => {
    if (task !== "Saving the dump" || fraction === 1) return;
    if (aborter.signal.aborted) rounds.add(process.evaluate("rounds").text);
    aborter.abort();
  });
  await expect(process.saveDump(path, { signal: aborter.signal })).rejects.toThrow(CancelledError);
  expect([readdirSync(folder), readFileSync(path, "utf8"), process.state]).toEqual([["core"], "old", "running"]);
  await process.saveDump(path);
  const dump = (await opened(path)).session;
  expect(functionsOf(dump.thread)).toContain("main");
  const saved = dump.evaluate("rounds");
  expect([...rounds]).toEqual([saved.text]);
  await until("it to go on", () => process.evaluate("rounds").toBigInt() > saved.toBigInt());
  await session.pause();
  session.evaluate("limit = 0");
  process.detach();
  expect(await ended).toBe(0);
});

test("a process that is killed while it is saved leaves no dump", async () => {
  const { session } = await debug(compile("saved.c"), { args: ["filled"] });
  await runTo(session, "saved.c", "mapped");
  const { process } = session;
  session.on("progress", ({ fraction }) => fraction < 1 && process.state !== "exited" && process.kill());
  const folder = scratchFolder();
  await expect(process.saveDump(join(folder, "core"))).rejects.toThrow("ended");
  expect(readdirSync(folder)).toEqual([]);
});

test("a file that cannot be written is reported, and nothing is left", () => {
  const cwd = scratchFolder();
  run("mkfifo", [join(cwd, "pipe")]);
  const commands = [
    "savedump core",
    "start",
    "savedump .",
    "savedump pipe",
    "savedump no/core",
    "savedump core",
    "next",
  ];
  const ours = [
    process.execPath,
    EXECUTABLE,
    "--batch",
    "--json",
    "--no-init",
    ...asOptions(commands),
    compile("saved.c"),
  ];
  const { stdout } = spawnSync("sh", ["-c", 'ulimit -f 200; exec "$@"', "sh", ...ours], { cwd, timeout: 100_000 });
  const records = `${stdout}`
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line))
    .filter(({ command }) => command);
  expect(records.map(({ error }) => error?.split(": ").at(-1))).toEqual([
    expect.stringContaining("not running"),
    undefined,
    "it is a folder.",
    "it is not a regular file.",
    "no such file or folder.",
    expect.stringContaining("larger than"),
    undefined,
  ]);
  expect(readdirSync(cwd)).toEqual(["pipe"]);
});

testWith(CHROMIUM)("a session that is saved with a dump opens that again", async () => {
  const view = await viewAt("saved.c", "mapped");
  await view.command("print limit = 4242");
  await soon(() => view.pane("Console").innerText()).toMatch(/4242.*4242/s);
  const save = async ({ page, fill }, withDump, notice = /Saved as kept\.$/) => {
    await page.keyboard.press("Control+s");
    await page.getByRole("checkbox", { name: "Include a dump" }).setChecked(withDump);
    await fill.call({ page }, { Name: "kept" }, "Save");
    await soon(() => page.locator(".notices").innerText()).toMatch(notice);
  };
  const dump = join(view.server.state, "haltpoint/sessions/kept.core");
  await save(view, true);
  await save(view, false, /no longer opens its dump, which is still at .*kept\.core\.$/);
  expect(existsSync(dump)).toBe(true);
  await save(view, true);
  await view.server.close();

  const again = await openPage((await serveUi(["--session", "kept"], view.server)).address);
  await soon(again.currentLine).toContain("@mapped");
  await again.command("print limit");
  await soon(() => again.pane("Console").innerText()).toContain("4242");
  await save(again, false);
  expect(existsSync(dump)).toBe(true);
});
