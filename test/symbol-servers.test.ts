import { copyFileSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { CancelledError } from "haltpoint";
import { beforeEach, expect, vi } from "vitest";
import { breakpadFileOf, sourceOf } from "../src/symbols/servers/artifacts.js";
import { batch, gdb, succeed } from "./support/cli.js";
import {
  buildIdOf,
  CRASH_STACK,
  CRASHER,
  coreOf,
  downloadsIn,
  loaded,
  newSession,
  put,
  QUIET,
  servedBatch,
  split,
  statusOf,
  useEmptyCache,
  warningsIn,
  withServers,
} from "./support/downloads.js";
import { windowsDump } from "./support/minidumps.js";
import { at, compile, compilePlugin, lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { functionsOf, until } from "./support/sessions.js";
import { debuginfod, serving, standIn } from "./support/symbol-servers.js";
import { testWith } from "./support/tools.js";

const test = testWith("objcopy", "gdb");
const withRealServer = testWith("objcopy", "gdb", "dwz", "debuginfod", "debuginfod-find");

let cache: string;
beforeEach(() => {
  cache = useEmptyCache();
});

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
  let wasAsked = false;
  const silent = await standIn(() => {
    wasAsked = true;
  });
  const { session } = newSession({ symbolServers: [silent.url] });
  session.settings.set("download-timeout", 0);
  await session.load(path);
  await session.launch(QUIET);
  expect([(await session.continue()).signal, session.symbolServers.isDownloading]).toEqual(["SIGSEGV", true]);

  await until("the request", () => wasAsked);
  expect(statusOf(session).searched.at(-1)).toBe(`${silent.url}${route}: being downloaded`);
  session.symbolServers.cancel();
  await session.symbolServers.wait();
  expect(statusOf(session).searched.at(-1)).toBe(`${silent.url}${route}: cancelled`);

  const { records } = batch(["run", "sym-stat program"], path, {
    env: { ...withServers(silent.url).env, DEBUGINFOD_TIMEOUT: "1" },
  });
  expect(records[0].stop.signal).toBe("SIGSEGV");
  expect(records[1].text).toContain(`${silent.url}${route}: it timed out, silent for 1000 ms`);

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

test("a minidump's symbols come from a Breakpad store, and their first line is checked", async () => {
  const { dump, store } = windowsDump(scratchFolder());
  const [place] = downloadsIn(store);
  const text = readFileSync(join(store, place), "utf8");
  const wrong = await serving({ [`/${place}`]: text.replace(place.split("/")[1], "ABCD1") });
  const right = await serving({
    [`/store/${place}`]: (response) => response.writeHead(200, { "content-encoding": "gzip" }).end(gzipSync(text)),
  });
  const { session, warnings } = newSession({
    symbolServers: [`breakpad=${wrong.url}`, `breakpad=${right.url}/store/`],
  });
  const { thread } = await session.openDump(dump);
  expect(functionsOf(thread)).toEqual(["Till::add", "checkout", "main", "mainCRTStartup"]);
  expect(warnings).toEqual([expect.stringContaining("it is for another build")]);
  expect(downloadsIn(cache)).toEqual([`haltpoint/breakpad/${place}`]);
  expect(readFileSync(join(cache, "haltpoint/breakpad", place), "utf8")).toBe(text);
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
  const commands = [`sym-server add breakpad ${url}/b/`, "sym-server", "sym-server 1 clear", "sym-server wait"];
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

test("a server that is disabled is not contacted, and one that failed is asked again only after a retry", async () => {
  const { path, route, bytes } = split(compile(CRASHER));
  let isBroken = true;
  const { url, requests } = await serving({
    [route]: (response) => (isBroken ? response.writeHead(503).end() : response.end(bytes)),
  });
  const commands = ["break main", "sym-server 1 disable", `file ${path}`, "breakpoint", "sym-server"];
  const { records } = await servedBatch([`file ${compile(CRASHER)}`, ...commands], [], withServers(url));
  expect([records[4].breakpoints[0].enabled, records[5].servers[0].enabled]).toEqual([true, false]);
  await servedBatch(["set debuginfod enabled off", `file ${path}`], [], withServers(url));
  expect(requests).toEqual([]);

  const { session } = await loaded(path, [`off:${url}`]);
  const { symbolServers } = session;
  symbolServers.setEnabled(symbolServers.list()[0], true);
  await symbolServers.wait();
  isBroken = false;
  await symbolServers.fetch();
  expect([requests, statusOf(session).debugInfo]).toEqual([[route], undefined]);
  symbolServers.retry();
  await symbolServers.wait();
  expect([requests, statusOf(session).debugInfo.format]).toEqual([[route, route], "DWARF"]);
});

testWith("objcopy", "openssl")("a server is used over HTTPS only if its certificate is trusted", async () => {
  const { path, bytes } = split(compile(CRASHER));
  const [key, cert] = ["key", "cert"].map((name) => join(scratchFolder(), name));
  const kind = [
    "-x509",
    "-newkey",
    "ed25519",
    "-nodes",
    "-subj",
    "/CN=store",
    "-addext",
    "subjectAltName=IP:127.0.0.1",
  ];
  run("openssl", ["req", ...kind, "-keyout", key, "-out", cert], { stdio: "pipe" });
  const tls = { key: readFileSync(key), cert: readFileSync(cert) };
  const { url, requests } = await standIn((_, response) => response.end(bytes), tls);
  expect([(await loaded(path, [url])).warnings, requests]).toEqual([
    [expect.stringMatching(/self.signed certificate/)],
    [],
  ]);
  const env = { ...withServers(url).env, NODE_EXTRA_CA_CERTS: cert };
  const { records } = await servedBatch(["ptype struct queue"], [path], { env });
  expect(records[0].text).toContain("length");
});

test("a password is never shown", async () => {
  const { url } = await serving({});
  const secret = url.replace("//", "//me:hunter2@");
  const commands = [
    `sym-server add ${secret}/b`,
    "sym-server me:hunter2@x",
    "get",
    `set symbol-servers += ${secret}/c`,
  ];
  const flags = [split(compile(CRASHER)).path];
  const { printed, records } = await servedBatch(
    [...commands, "sym-stat"],
    flags,
    withServers(`${secret} ftp://me:hunter2@x`),
  );
  expect(records.map(({ ok }) => ok)).toEqual([true, false, true, true, true]);
  expect(records[4].text).toContain(`${url}/c/buildid/`);
  expect(printed).not.toContain("hunter2");
});

test("a server that trickles is cut off by DEBUGINFOD_MAXTIME, and a large file by DEBUGINFOD_MAXSIZE", async () => {
  const { path, route, bytes } = split(compile(CRASHER));
  const trickling = await standIn((_, response) => {
    const timer = setInterval(() => response.write("x"), 20);
    response.on("close", () => clearInterval(timer));
  });
  const unmeasured = await serving({ [route]: (response) => response.write(bytes, () => response.end()) });
  vi.stubEnv("DEBUGINFOD_MAXTIME", "1");
  expect((await loaded(path, [trickling.url])).warnings).toEqual([expect.stringContaining("unfinished in 1000 ms")]);
  vi.stubEnv("DEBUGINFOD_MAXTIME", "0");
  vi.stubEnv("DEBUGINFOD_MAXSIZE", `${bytes.length - 1}`);
  expect((await loaded(path, [unmeasured.url])).warnings).toEqual([expect.stringContaining("larger than")]);
  expect(downloadsIn(cache)).toEqual([]);
  vi.stubEnv("DEBUGINFOD_MAXSIZE", `${bytes.length}`);
  expect((await loaded(path, [unmeasured.url])).debugInfo.format).toBe("DWARF");
});
