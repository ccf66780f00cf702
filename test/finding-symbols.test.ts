// Which files are looked for, where, and what becomes of those that turn up late.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, vi } from "vitest";
import { CHROMIUM } from "../scripts/browser.mjs";
import { openPage, serveUi, soon } from "./support/browser.js";
import { batch, gdb } from "./support/cli.js";
import { openEditor } from "./support/dap.js";
import {
  CRASH_STACK,
  CRASHER,
  coreOf,
  newSession,
  put,
  QUIET,
  servedBatch,
  split,
  useEmptyCache,
  warningsIn,
  withServers,
} from "./support/downloads.js";
import { DUMP_SYMS, snapshotDump } from "./support/minidumps.js";
import { at, compile, compilePlugin, lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { functionsOf } from "./support/sessions.js";
import { serving } from "./support/symbol-servers.js";
import { testWith } from "./support/tools.js";

const test = testWith("objcopy", "gdb");

let cache: string;
beforeEach(() => {
  cache = useEmptyCache();
});

/** A server that has a program's files, and answers only after `release`. */
async function holding({ id, route, bytes }, executable?) {
  let release: () => void;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const later = (body) => (response) => released.then(() => response.end(body));
  const table = { [route]: later(bytes), [`/buildid/${id}/executable`]: executable && later(executable) };
  return { ...(await serving(table)), release };
}

/** A core of the crasher, whose program is then gone. */
async function orphanedCore() {
  const program = split(compile(CRASHER));
  const [core, executable] = [coreOf(program.path), readFileSync(program.path)];
  rmSync(program.path);
  return { core, ...(await holding(program, executable)) };
}

test("a dump's modules are found in a .build-id tree, an ids.txt, a given file and a sysroot", async () => {
  const program = split(compile("loads.c"));
  const plugin = split(compilePlugin(), { name: "libplugin.so" });
  const core = coreOf([program.path, plugin.path], ["set breakpoint pending on", "break plugin_add"]);
  const [tree, listed, sysroot] = [scratchFolder(), scratchFolder(), scratchFolder()];
  const list = [];
  for (const { path, debug, id } of [program, plugin]) {
    const inTree = join(".build-id", id.slice(0, 2), id.slice(2));
    put(path, join(tree, inTree));
    put(debug, join(tree, `${inTree}.debug`));
    put(path, join(sysroot, path));
    put(debug, join(sysroot, "usr/lib/debug", `${inTree}.debug`));
    put(path, join(listed, id));
    // The debug file comes first, and must not be taken for the module.
    list.push(`${id} ${debug}`, `${id} ${id}`);
    rmSync(path);
  }
  writeFileSync(join(listed, "ids.txt"), list.join("\n"));
  for (const options of [
    { symbolPaths: [tree] },
    { symbolPaths: [join(listed, "ids.txt")] },
    { symbolPaths: [compile("loads.c"), compilePlugin()] },
    { sysroot },
  ]) {
    const { session, warnings } = newSession(options);
    const { thread } = await session.openDump(core);
    expect(thread.frames(2).map((frame) => frame.function)).toEqual(["plugin_add", "main"]);
    expect([thread.frame(1).evaluate("round").toBigInt(), warnings]).toEqual([0n, []]);
  }
  const { records } = batch([`set sysroot ${tree}`, `opendump ${core}`, "sym-stat libplugin"]);
  expect(records[2].text).toContain(`${join(tree, plugin.path)}: not there`);
  expect(existsSync(join(cache, "debuginfod_client"))).toBe(false);
});

test("a sysroot or a search path that is set after a dump was opened gives its library, and only of its build", () => {
  const plugin = split(compilePlugin(), { name: "libplugin.so" });
  const [sysroot, folder] = [scratchFolder(), scratchFolder()];
  put(plugin.path, join(sysroot, plugin.path));
  put(compilePlugin(), plugin.path);
  // The thread-local variable has its storage only once it has been used.
  const line = lineOf("plugin.c", "add") + 1;
  const core = coreOf([compile("loads.c"), plugin.path], ["set breakpoint pending on", `break plugin.c:${line}`]);
  put(plugin.debug, join(sysroot, "usr/lib/debug", `${plugin.path}.debug`));
  put(compilePlugin(), join(folder, "libplugin.so"));
  put(compile("plugin.c", { flags: ["-shared", "-fPIC", "-O1"] }), plugin.path);
  for (const setting of [`set sysroot ${sysroot}`, `set solib-search-path /nowhere:${folder}`]) {
    const { records, events } = batch(["backtrace", setting, "backtrace", "print plugin_local"], [], {
      flags: ["--dump", core],
    });
    expect(warningsIn(events)).toEqual([expect.stringContaining("is another build")]);
    expect(records[0].frames[0].line).toBeNull();
    expect(records[2].frames.slice(0, 2)).toMatchObject([{ function: "plugin_add", line }, { function: "main" }]);
    expect(records[3].value.text).toBe("100");
  }
});

test("a library is downloaded only once a question touches it", async () => {
  const plugin = split(compilePlugin(), { name: "libplugin.so" });
  const program = join(scratchFolder(), "linked");
  run("gcc", ["-g", sourcePath("linked.c"), plugin.path, "-o", program]);
  const { url, requests } = await serving({ [plugin.route]: plugin.bytes });
  const ask = async (...commands) => {
    rmSync(join(cache, "debuginfod_client"), { recursive: true, force: true });
    const all = [`break ${at("linked.c", "second-call")}`, "run", ...commands];
    return (await servedBatch(all, [program], withServers(url))).records.at(-1);
  };
  expect((await ask("backtrace", "sym-stat", "print total")).value.text).toBe("2");
  expect(requests).not.toContain(plugin.route);
  expect((await ask("print plugin_local")).value).toEqual({ type: "int", text: "101" });
  expect((await ask("break plugin_add", "continue")).stop.frame.line).toBe(lineOf("plugin.c", "add"));
  expect((await ask("sym-server fetch libplugin")).text).toContain(`${url}${plugin.route}: downloaded`);
});

test("a dump opens before its program has come, and then has its stack, code and constants", async () => {
  const { core, url, release } = await orphanedCore();
  const { session, warnings } = newSession({ symbolServers: [url] });
  const { thread, frame } = await session.openDump(core, { waitForDownloads: false });
  expect(frame.function).toBeUndefined();
  release();
  await session.symbolsSettled();
  expect([functionsOf(thread).slice(0, 3), session.lastStop.frame.function, warnings]).toEqual([
    CRASH_STACK,
    "dequeue",
    [],
  ]);
  const [, ...expected] = /:\s+(\w+)\s+(\w+)\s+(\w+)\s+(\w+)/.exec(gdb(["x/4xb dequeue"], compile(CRASHER)));
  const code = session.process.readMemory(session.evaluate("(long)&dequeue").toBigInt(), 4);
  expect([...code]).toEqual(expected.map(Number));
});

testWith("objcopy", DUMP_SYMS)(
  "a Linux minidump gets by with a debug file, from a tree or from debuginfod",
  async () => {
    const { dump, program } = snapshotDump(scratchFolder(), "x86-64");
    const { id, debug, route, bytes } = split(program);
    const tree = scratchFolder();
    put(debug, join(tree, ".build-id", id.slice(0, 2), `${id.slice(2)}.debug`));
    for (const options of [{ symbolPaths: [tree] }, { symbolServers: [(await serving({ [route]: bytes })).url] }]) {
      const { frame } = await newSession(options).session.openDump(dump);
      expect([frame.function, frame.line]).toEqual(["report", lineOf("snapshot.c", "report")]);
    }
  },
);

test("a frame from before the symbols came is still the same call, though inlined frames are now inside it", async () => {
  const source = join(scratchFolder(), "inlined.c");
  writeFileSync(
    source,
    "static inline __attribute__((always_inline)) void poke(int *p) { *p = 1; }\n" +
      "void middle(int *p) { int which = 1; poke(p); }\nint main(void) { int which = 2; middle(0); }\n",
  );
  const program = split(compile(source), { strip: "--strip-debug" });
  const { url, release } = await holding(program);
  const { session } = newSession({ symbolServers: [url] });
  await session.load(program.path);
  await session.launch(QUIET);
  const { thread } = await session.continue();
  const caller = thread.frame(1);
  session.select(caller);
  release();
  await session.symbolsSettled();
  expect(functionsOf(thread).slice(0, 3)).toEqual(["poke", "middle", "main"]);
  expect([caller.evaluate("which").toBigInt(), session.frame.function]).toEqual([2n, "main"]);
});

test("an editor is told to ask for the stack again", async () => {
  const { core, url, release } = await orphanedCore();
  const editor = await openEditor({}, undefined, withServers(url));
  await editor.ask("attach", { dump: core });
  await editor.ask("configurationDone");
  const { threadId, frames } = await editor.stopped();
  expect(frames[0].name).toMatch(/^0x/);
  release();
  const names = async () => (await editor.ask("stackTrace", { threadId })).stackFrames.map(({ name }) => name);
  await soon(() => editor.eventsNamed("invalidated").filter(({ areas }) => areas.includes("stacks")).length).toBe(2);
  expect((await names()).slice(0, 3)).toEqual(CRASH_STACK);
});

testWith("objcopy", CHROMIUM)("the browser shows the source once the symbols have come", async () => {
  const program = split(compile(CRASHER), { strip: "--strip-debug" });
  const { url, release } = await holding(program);
  vi.stubEnv("DEBUGINFOD_URLS", url);
  const view = await openPage((await serveUi(["--", program.path])).address);
  await soon(view.currentLine).toMatch(/0x[\da-f]+/);
  release();
  const [, line] = /Breakpoint 1 at .* line (\d+)/.exec(gdb(["break main"], compile(CRASHER)));
  const text = readFileSync(sourcePath(CRASHER), "utf8").split("\n")[Number(line) - 1];
  await soon(() => view.page.locator(".cm-content").first().innerText()).toContain(text.trim());
});
