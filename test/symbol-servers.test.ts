import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { gzipSync } from "node:zlib";
import { CancelledError, Session } from "haltpoint";
import { beforeEach, expect, onTestFinished, vi } from "vitest";
import { breakpadFileOf, sourceOf } from "../src/symbols/servers/artifacts.js";
import { batch, gdb, succeed } from "./support/cli.js";
import { at, compile, compilePlugin, lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { functionsOf } from "./support/sessions.js";
import { debuginfod, serving, standIn } from "./support/symbol-servers.js";
import { testWith } from "./support/tools.js";

const test = testWith("objcopy", "gdb");
const withRealServer = testWith("objcopy", "gdb", "dwz", "debuginfod", "debuginfod-find");

const CRASHER = "../../examples/print-queue.c";
const CRASH_STACK = ["dequeue", "print_all", "main"];

let cache: string;
beforeEach(() => {
  cache = scratchFolder();
  vi.stubEnv("XDG_CACHE_HOME", cache);
  vi.stubEnv("DEBUGINFOD_CACHE_PATH", join(cache, "debuginfod_client"));
  return () => vi.unstubAllEnvs();
});

const buildIdOf = (path) => /Build ID: (\w+)/.exec(run("readelf", ["-n", path]))[1];
const filesIn = (folder) =>
  readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath ?? entry.path, entry.name).slice(folder.length + 1));
const downloadsIn = (folder) => filesIn(folder).filter((path) => !path.startsWith("haltpoint/index"));
const withServers = (urls) => ({ env: { ...process.env, DEBUGINFOD_URLS: urls } });
const warningsIn = (events) => events.filter(({ event }) => event === "warning").map(({ text }) => text);

function put(from, to) {
  mkdirSync(dirname(to), { recursive: true });
  copyFileSync(from, to);
}

/** A stripped copy, with its debug file in a folder where it is not looked for. */
function split(whole, { name = "program", strip = "--strip-all", store = scratchFolder() } = {}) {
  const [path, debug] = [join(scratchFolder(), name), join(store, `${name}.debug`)];
  run("objcopy", [strip, whole, path]);
  run("objcopy", ["--only-keep-debug", whole, debug]);
  const id = buildIdOf(whole);
  return { path, debug, store, id, route: `/buildid/${id}/debuginfo`, bytes: readFileSync(debug) };
}

function coreOf(program, commands = []) {
  const core = join(scratchFolder(), "core");
  gdb([...commands, "run", `gcore ${core}`], program);
  return core;
}

function newSession(options = {}) {
  const session = new Session(options);
  const warnings = [];
  session.on("warning", ({ message }) => warnings.push(message));
  onTestFinished(() => session.close());
  return { session, warnings };
}

const QUIET = { stdout: "capture", stderr: "capture" };
const statusOf = (session) => session.program.symbols.modules[0].symbolStatus();

/** Loads a program, and waits for whatever the servers have. */
async function loaded(path, symbolServers, settings = {}) {
  const { session, warnings } = newSession({ symbolServers });
  for (const [name, value] of Object.entries(settings)) session.settings.set(name, value);
  await session.load(path);
  await session.symbolServers.wait();
  return { session, warnings, ...statusOf(session) };
}

withRealServer("a batch gets the symbols of a program and of a plugin from debuginfod, in time to stop", async () => {
  const program = split(compile("loads.c"));
  const plugin = split(compilePlugin(), { name: "libplugin.so", store: program.store });
  const url = await debuginfod(program.store, [program.id, plugin.id]);
  const commands = [`break ${at("plugin.c", "constructor")}`, "run", "backtrace", "sym-stat libplugin"];
  const records = succeed(commands, [program.path, plugin.path], withServers(url));
  expect(records[1].stop.frame).toMatchObject({ function: "plugin_start", line: lineOf("plugin.c", "constructor") });
  expect(records[2].frames.find((frame) => frame.function === "main").line).toBe(lineOf("loads.c", "open"));
  expect(records[3].text).toContain(`${url}${plugin.route}: downloaded`);
  // elfutils' own client finds it in the cache, with a server that has nothing.
  const found = run(
    "debuginfod-find",
    ["debuginfo", plugin.id],
    withServers(await debuginfod(scratchFolder(), [])),
  ).trim();
  expect(readFileSync(found).equals(plugin.bytes)).toBe(true);
});

withRealServer("a core gets its program, debug file, dwz file and source from debuginfod", async () => {
  const [store, built] = [scratchFolder(), scratchFolder()];
  const source = join(built, "a #1 é/queue.c");
  put(sourcePath(CRASHER), source);
  run("gcc", ["-g", "-w", source, "-o", join(built, "one")]);
  copyFileSync(join(built, "one"), join(built, "two"));
  run("dwz", ["-m", join(store, "shared.debug"), "-M", "/nowhere/shared.debug", "one", "two"], { cwd: built });
  const { path, id } = split(join(built, "one"), { store });
  const core = coreOf(path);
  renameSync(path, join(store, "program"));
  const url = await debuginfod(store, [id, buildIdOf(join(store, "shared.debug"))]);
  const elfutils = { env: { ...process.env, DEBUGINFOD_URLS: url, DEBUGINFOD_CACHE_PATH: scratchFolder() } };
  for (const query of [
    ["executable", id],
    ["source", id, source],
  ])
    await expect.poll(() => run("debuginfod-find", query, elfutils), { timeout: 60_000 }).toContain(id);
  // The server reads a source where it was compiled, where we must not find it. So it is there only during a request.
  const [text, hidden] = [readFileSync(source), join(built, "hidden")];
  renameSync(source, hidden);
  const relay = await standIn(async (request, response) => {
    const isSource = request.url.includes("/source/");
    if (isSource) renameSync(hidden, source);
    const answer = await fetch(url + request.url);
    const body = Buffer.from(await answer.arrayBuffer());
    if (isSource) renameSync(source, hidden);
    response.writeHead(answer.status).end(body);
  });
  const { session, warnings } = newSession({ symbolServers: [relay.url] });
  const { thread, frame } = await session.openDump(core);
  expect(functionsOf(thread).slice(0, 3)).toEqual(CRASH_STACK);
  expect([frame.module, frame.evaluate("queue->length").toBigInt(), warnings]).toEqual(["program", 1n, []]);
  expect(frame.file).toBe(join(cache, "haltpoint/sources", id, source));
  expect(readFileSync(frame.file).equals(text)).toBe(true);
  expect(session.resolve(`${frame.file}:${frame.line}`)[0].function).toBe("dequeue");

  // All of it is now in the cache, where both clients look.
  const nothing = withServers(await debuginfod(scratchFolder(), []));
  const { records, events } = batch(["list"], [], { flags: ["--dump", core], ...nothing });
  expect([records[0].file, warningsIn(events)]).toEqual([frame.file, []]);
  expect(events.find(({ event }) => event === "stop").text).not.toContain("has changed");
  expect(run("debuginfod-find", ["executable", id], nothing)).toContain(cache);
  expect(run("debuginfod-find", ["source", id, source], nothing)).toContain(cache);
});

test("symbols that land in a live session show in its stack, and bind and move its breakpoints", async () => {
  const { path, route, bytes } = split(compile(CRASHER), { strip: "--strip-debug" });
  let release: () => void;
  const released = new Promise<void>((resolve) => {
    release = resolve;
  });
  const { url } = await serving({ [route]: (response) => released.then(() => response.end(bytes)) });
  const { session, warnings } = newSession({ symbolServers: [url] });
  const fractions = [];
  session.on("progress", ({ task, fraction }) => task.startsWith("Download") && fractions.push(fraction));
  const [, address, line] = /Breakpoint 1 at (\w+): .* line (\d+)/.exec(gdb(["break dequeue"], compile(CRASHER)));
  await session.load(path);
  await session.start(QUIET);
  const [byName, byLine] = [session.break("dequeue"), session.break(`print-queue.c:${line}`)];
  expect([session.frame.line, byLine.addresses, session.symbolServers.isDownloading]).toEqual([undefined, [], true]);
  release();
  await session.symbolServers.wait();
  expect(session.frame.file).toBe(sourcePath(CRASHER));
  const expected = [BigInt(address) + session.program.symbols.modules[0].bias];
  expect([byName.addresses, byLine.addresses]).toEqual([expected, expected]);
  const stop = await session.continue();
  expect([stop.frame.pc, stop.breakpoints.length, fractions.at(-1), warnings]).toEqual([expected[0], 2, 1, []]);
});

test("a server that is added while the program runs is asked, and a pending breakpoint then stops it", async () => {
  const source = join(scratchFolder(), "spin.c");
  writeFileSync(source, "volatile long turns;\nint main(void) {\n  for (;;)\n    turns++;\n}\n");
  const { path, route, bytes } = split(compile(source));
  const { url } = await serving({ [route]: bytes });
  const { session } = newSession();
  await session.load(path);
  await session.start(QUIET);
  session.break("spin.c:4");
  const stopping = session.continue();
  session.symbolServers.add(url);
  expect((await stopping).frame).toMatchObject({ function: "main", line: 4 });
});

test("a hook that was made before the symbols came sees each call once, with its arguments", async () => {
  const source = join(scratchFolder(), "calls.c");
  writeFileSync(source, "int twice(int n) { return 2 * n; }\nint main(void) { return twice(1) + twice(2); }\n");
  for (const strip of ["--strip-all", "--strip-debug"]) {
    const { path, route, bytes } = split(compile(source), { strip });
    const { session } = newSession();
    await session.load(path);
    await session.launch(QUIET);
    const seen = [];
    session.hook("twice", { enter: (call) => void seen.push(call.arg("n").toBigInt()) });
    session.symbolServers.add((await serving({ [route]: bytes })).url);
    await session.symbolServers.wait();
    expect([(await session.continue()).code, seen]).toEqual([6, [1n, 2n]]);
  }
});

test("with a server that never answers, debugging goes on, and the download times out", async () => {
  const { path, route, bytes } = split(compile(CRASHER));
  const silent = await standIn(() => undefined);
  const { session } = newSession({ symbolServers: [silent.url] });
  session.settings.set("download-timeout", 0);
  await session.load(path);
  await session.launch(QUIET);
  expect([(await session.continue()).signal, session.symbolServers.isDownloading]).toEqual(["SIGSEGV", true]);

  const commands = ["run", "sym-stat program"];
  const records = succeed(commands, path, { env: { ...withServers(silent.url).env, DEBUGINFOD_TIMEOUT: "0" } });
  expect(records[1].text).toContain(`${silent.url}${route}: being downloaded`);

  const next = await loaded(path, [silent.url], { "download-timeout": 50 });
  expect(next.warnings).toEqual([expect.stringMatching(/Giving up on the symbol server .*timed out/)]);
  expect(next.session.symbolServers.list()[0].problem).toContain("download-timeout");
  next.session.settings.unset("download-timeout");
  next.session.symbolServers.remove(next.session.symbolServers.list()[0]);
  next.session.symbolServers.add((await serving({ [route]: bytes })).url);
  await next.session.symbolServers.wait();
  expect(statusOf(next.session).debugInfo).toBeDefined();
});

test("the wait for a dump's files can be cancelled, or left out", async () => {
  const core = coreOf(split(compile(CRASHER)).path);
  const aborter = new AbortController();
  const { url } = await standIn(() => aborter.abort());
  const { session } = newSession({ symbolServers: [url] });
  await expect(session.openDump(core, { signal: aborter.signal })).rejects.toThrow(CancelledError);
  expect(session.processes).toEqual([]);
  expect((await session.openDump(core, { waitForDownloads: false })).signal).toBe("SIGSEGV");
});

const BAD_ANSWERS = {
  "another build": [(response) => response.end(readFileSync(compile("flow.c"))), /that of another build/],
  "a web page": [(response) => response.end("<html>Please log in</html>"), /not an ELF file/],
  "half a file": [(response, bytes) => response.end(bytes.subarray(0, bytes.length / 2)), /truncated/],
  "less than it said": [
    (response, bytes) => response.writeHead(200, { "content-length": bytes.length + 1 }).end(bytes),
    /hung up/,
  ],
  "too much": [(response) => response.writeHead(200, { "content-length": 2 ** 40 }).write("x"), /larger than/],
  "broken gzip": [(response, bytes) => response.writeHead(200, { "content-encoding": "gzip" }).end(bytes), /unpacked/],
  "an error": [(response) => response.writeHead(503).end(), /status 503/],
  "a loop": [(response) => response.writeHead(302, { location: "debuginfo" }).end(), /more than 5 times/],
};

test.each(Object.keys(BAD_ANSWERS))("a server that sends %s is passed over for the next", async (name) => {
  const { path, id, route, bytes } = split(compile(CRASHER));
  const [answer, problem] = BAD_ANSWERS[name];
  const bad = await serving({ [route]: (response) => answer(response, bytes) });
  const refused = await loaded(path, [bad.url]);
  expect([refused.debugInfo, refused.warnings]).toEqual([undefined, [expect.stringMatching(problem)]]);
  expect(refused.searched.at(-1)).toMatch(problem);
  expect(downloadsIn(cache)).toEqual([]);
  const { debugInfo } = await loaded(path, [bad.url, (await serving({ [route]: bytes })).url]);
  expect(debugInfo.path).toBe(join(cache, "debuginfod_client", id, "debuginfo"));
});

test("a download that has not ended has no name in the cache, and leaves nothing behind", async () => {
  const { path, route, bytes } = split(compile(CRASHER));
  const { url } = await serving({ [route]: (response) => response.write(bytes.subarray(0, 100)) });
  const { session } = newSession({ symbolServers: [url] });
  await session.load(path);
  await expect.poll(() => downloadsIn(cache), { timeout: 60_000 }).toEqual([expect.stringContaining("/.part-")]);
  await session.close();
  expect(downloadsIn(cache)).toEqual([]);
  const { warnings } = await loaded(path, [url], { "download-timeout": 0, "download-max-time": 50 });
  expect([warnings, downloadsIn(cache)]).toEqual([[expect.stringContaining("download-max-time")], []]);
});

test("a redirection is followed only to a server that was configured, and a password stays with its own", async () => {
  const { path, route, bytes } = split(compile(CRASHER));
  const passwords = [];
  const other = await serving({
    "/moved": (response, { headers }) => passwords.push(headers.authorization) && response.end(bytes),
  });
  const { url } = await serving({
    [route]: (response, { headers }) =>
      passwords.push(headers.authorization) && response.writeHead(302, { location: `${other.url}/moved` }).end(),
  });
  const { warnings } = await loaded(path, [url]);
  expect([warnings, other.requests]).toEqual([[expect.stringContaining("not one of your symbol servers")], []]);
  const { debugInfo, searched } = await loaded(path, [url.replace("//", "//me:secret@"), other.url]);
  expect([debugInfo.format, passwords]).toEqual([
    expect.any(String),
    [undefined, `Basic ${btoa("me:secret")}`, undefined],
  ]);
  expect(searched.join()).not.toContain("secret");
});

test("what is in the cache is not asked for again, unless it is damaged, and nor is what is here already", async () => {
  const { path, id, route, bytes, store } = split(compile(CRASHER));
  const { url, requests } = await serving({ [route]: bytes });
  await loaded(compile(CRASHER), [url]);
  await loaded(path, [url], { "symbol-paths": [store] });
  expect(requests).toEqual([]);
  await loaded(path, [url]);
  await loaded(path, [url]);
  expect(requests).toEqual([route]);
  const place = join(cache, "debuginfod_client", id, "debuginfo");
  rmSync(place);
  writeFileSync(place, "");
  expect([(await loaded(path, [url])).debugInfo.path, requests]).toEqual([place, [route, route]]);
});

test("a Breakpad store is asked by the id that Breakpad gives a module, and its first line is checked", async () => {
  const { path } = split(compile(CRASHER, { flags: ["-Wl,--build-id=0x000102030405060708090a0b0c0d0e0f10111213"] }));
  const id = "030201000504070608090A0B0C0D0E0F0";
  const place = `program/${id}/program.sym`;
  const text = (moduleId) => `MODULE Linux x86_64 ${moduleId} program\nPUBLIC 1000 0 first\n`;
  const wrong = await serving({ [`/${place}`]: text(id.replace("03", "FF")) });
  const right = await serving({
    [`/store/${place}`]: (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(text(id))),
  });
  const { warnings } = await loaded(path, [`breakpad=${wrong.url}`, `breakpad=${right.url}/store/`]);
  expect(warnings).toEqual([expect.stringContaining("it is for another build")]);
  expect(downloadsIn(cache)).toEqual([`haltpoint/breakpad/${place}`]);
  expect(readFileSync(join(cache, "haltpoint/breakpad", place), "utf8")).toBe(text(id));
});

test("no name from a dump or from debug information leads out of the cache", () => {
  for (const file of ["..", "../x", "a/b", "a\\b", ""]) expect(breakpadFileOf({ file, id: "AB" })).toBeUndefined();
  expect([breakpadFileOf({ file: "a", id: ".." }), sourceOf("../..", "/a.c"), sourceOf("abcd", "../a.c")]).toEqual([
    undefined,
    undefined,
    undefined,
  ]);
  expect(sourceOf("abcd", "/x/../../../../a?.c")).toMatchObject({
    route: "/buildid/abcd/source/a%3F.c",
    path: join(cache, "debuginfod_client/abcd/source##a?.c"),
    namedPath: join(cache, "haltpoint/sources/abcd/a?.c"),
  });
});

test("sym-server adds, lists and removes servers, and refuses what is no address", async () => {
  const { url } = await serving({});
  const commands = [`sym-server --breakpad ${url}/b/`, "sym-server", "sym-server 1 clear", "sym-server --wait"];
  const mistakes = ["sym-server example", "set symbol-servers = ftp://x", "sym-server 7"];
  const { records, events } = batch([...commands, ...mistakes], [], withServers(`${url} nonsense`));
  expect(records[1].servers).toMatchObject([
    { id: 1, kind: "debuginfod", url },
    { id: 2, kind: "breakpad", url: `${url}/b` },
  ]);
  expect(records[3].servers).toMatchObject([{ id: 1, kind: "breakpad" }]);
  expect(records.slice(4).map(({ error }) => /http:\/\/|no symbol server 7/.test(error))).toEqual([true, true, true]);
  expect(warningsIn(events)).toEqual([expect.stringContaining("nonsense from DEBUGINFOD_URLS")]);
  expect(succeed(["sym-server"])[0].servers).toEqual([]);
});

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
