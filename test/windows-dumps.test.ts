// Minidumps of Windows programs, from dbghelp and from us, opened on Linux.
import { copyFileSync, readFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect } from "vitest";
import { asOptions, EXECUTABLE, haltpoint } from "./support/cli.js";
import { newSession, put, useEmptyCache } from "./support/downloads.js";
import { STACKWALK } from "./support/minidumps.js";
import { at, lineOf, run, scratchFolder } from "./support/programs.js";
import { serving } from "./support/symbol-servers.js";
import { testWith } from "./support/tools.js";
import { codeIdOf, DUMPER, dbghelpDump, dumper, pdbIdOf } from "./support/wine/dumps.js";
import { runInWine, WINDOWS_NODE, WINE_TOOLS, windowsPath } from "./support/wine/wine.js";

const withTools = testWith(...WINE_TOOLS, "clang", "ld.lld", "llvm-pdbutil", STACKWALK);
const STACK = [["check", "crash"], ...Array(3).fill(["descend", "descend"]), ["main", "main"]].map(([name, marker]) => [
  name,
  lineOf(DUMPER, marker),
]);

async function opened(path, options = {}) {
  const { session, warnings } = newSession(options);
  const stop = await session.openDump(path);
  await session.symbolServers.wait();
  return { session, warnings, stop };
}

const textOf = (frame, expression) =>
  frame
    .evaluate(expression)
    .format()
    .replace(/0x[\da-f]{4,} /, "");

function expectCrash(frames) {
  const own = frames.slice(0, STACK.length);
  expect(own.map((frame) => [frame.function, frame.line])).toEqual(STACK);
  expect(own.filter(({ isGuess }) => isGuess)).toEqual([]);
  expect([textOf(own[0], "total"), ...own.slice(1, 4).map((frame) => textOf(frame, "order.quantity"))]).toEqual([
    "10",
    "5",
    "4",
    "3",
  ]);
}

withTools("dbghelp's dump has lines and locals from a program and its PDB", async () => {
  const { dump } = await dbghelpDump("clang");
  const { stop, warnings } = await opened(dump);
  expect([stop.signal, warnings]).toEqual(["EXCEPTION_ACCESS_VIOLATION_WRITE", []]);
  expectCrash(stop.thread.frames());
  expect(textOf(stop.thread.frames()[2], "order.item")).toBe('"bolt"');
  expect(() => stop.frame.evaluate("visits").toBigInt()).toThrow(/unavailable|not in the dump/);
  const { stdout } = haltpoint(["crash", dump]);
  expect(stdout).toMatch(
    new RegExp(`^Null pointer dereference.*\nin check at .*${DUMPER}:${lineOf(DUMPER, "crash")}\n`),
  );
  expect(stdout).toContain("total = 10");
});

withTools(
  "dbghelp's full dump of a program from MinGW unwinds through the system's libraries and an exception, and has each thread's variables",
  async () => {
    const { session } = await opened((await dbghelpDump("mingw", { isFull: true })).dump);
    const [crashed, idle] = session.threads.map((thread) => thread.frames());
    const signal = crashed.findIndex(({ kind }) => kind === "signal");
    expect(crashed.slice(0, signal).map((frame) => frame.function)).toContain("on_exception");
    expectCrash(crashed.slice(signal + 1));
    expect([crashed.at(-1).function, crashed.filter(({ isGuess }) => isGuess)]).toEqual(["RtlUserThreadStart", []]);
    const values = (frames) => ["visits", "untouched", "*on_heap"].map((name) => textOf(frames[0], name));
    expect([values(crashed), values(idle)]).toEqual([
      ["10", "99", "4242"],
      ["100", "99", "4242"],
    ]);
  },
);

withTools(
  "a live process is saved without our patches and goes on, and the dump opens from whatever is at hand",
  async () => {
    const [folder, original] = [scratchFolder(), dumper("clang")];
    const [program, pdb] = [join(folder, "app.exe"), original.replace(/exe$/, "pdb")];
    const [small, full, fault] = ["small", "full", "fault"].map((name) => join(folder, `${name}.dmp`));
    copyFileSync(original, program);
    const commands = [
      ...[`break ${at(DUMPER, "crash")}`, "break descend if depth == 99", "run"],
      ...[`savedump --minidump ${basename(small)}`, `savedump ${basename(full)}`, "continue"],
      ...["run crash", "continue", `savedump --minidump ${basename(fault)}`],
    ];
    const args = [
      windowsPath(EXECUTABLE),
      "--batch",
      "--no-init",
      "-s",
      windowsPath(pdb),
      ...asOptions(commands),
      "app.exe",
    ];
    const { output } = await runInWine(WINDOWS_NODE, args, { cwd: folder });
    expect(output).toMatch(/Saved 2 threads in full.dmp.*\n22\n.*exited.* 0/s);

    const whole = await opened(full, { symbolPaths: [pdb] });
    expectCrash(whole.stop.thread.frames());
    expect(whole.session.threads.map(({ top }) => textOf(top, "visits"))).toEqual(["10", "100"]);
    expect(textOf(whole.stop.frame, "*on_heap")).toBe("4242");
    const { session: file } = newSession();
    await file.load(original);
    const { start, end } = file.program.regions().find(({ executable }) => executable);
    const codeIn = (session) => Buffer.from(session.program.readMemory(start, Number(end - start)));
    expect(codeIn(whole.session).equals(codeIn(file))).toBe(true);

    const [name, id] = [basename(pdb), pdbIdOf(pdb)];
    const report = run(STACKWALK, ["-m", fault]);
    expect(report).toMatch(/^OS\|Windows NT\|10\.0\.\d+.*\nCPU\|amd64/);
    expect(report).toContain("Crash|EXCEPTION_ACCESS_VIOLATION_WRITE|0x0|0");
    expect(report).toContain(`Module|app.exe||${name}|${id}|`);

    // Another build takes the program's place.
    copyFileSync(dumper("mingw"), program);
    const alone = await opened(fault, { symbolPaths: [dirname(pdb)] });
    expect(alone.warnings).toEqual([`${program} is another build than the dump's, and is not used.`]);
    expect(alone.stop.signal).toBe("EXCEPTION_ACCESS_VIOLATION_WRITE");
    expectCrash(alone.stop.thread.frames());
    expect(haltpoint(["crash", "-s", pdb, fault]).stdout).toContain("total = 10");

    const routes = { [`/app.exe/${codeIdOf(original)}/app.exe`]: original, [`/${name}/${id}/${name}`]: pdb };
    const store = scratchFolder();
    for (const [route, path] of Object.entries(routes)) put(path, join(store, route));
    const server = await serving(
      Object.fromEntries(Object.entries(routes).map(([route, path]) => [route, readFileSync(path)])),
    );
    useEmptyCache();
    for (const options of [{ symbolPaths: [store] }, { symbolServers: [`symstore=${server.url}`] }]) {
      const frames = (await opened(small, options)).session.threads[0].frames();
      expectCrash(frames);
      expect(textOf(frames[2], "order.item")).toBe('"bolt"');
    }
  },
);
