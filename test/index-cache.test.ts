import { execFile } from "node:child_process";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import fc from "fast-check";
import { Session } from "haltpoint";
import { beforeEach, expect, vi } from "vitest";
import { asOptions, batch, EXECUTABLE, gdb, succeed } from "./support/cli.js";
import { at, lineOf, ROOT, run, scratchFolder } from "./support/programs.js";
import { link, padding, spreadProgram } from "./support/spread.js";
import { testWith } from "./support/tools.js";

const test = testWith("gdb", "objcopy");

let folder: string;

beforeEach(() => {
  expect(process.env.XDG_CACHE_HOME).toContain("haltpoint-build-");
  const home = scratchFolder();
  vi.stubEnv("XDG_CACHE_HOME", home);
  folder = join(home, "haltpoint/index");
  return () => vi.unstubAllEnvs();
});

const cacheFiles = () => (existsSync(folder) ? readdirSync(folder).sort() : []);
const cacheSize = () => cacheFiles().reduce((total, name) => total + statSync(join(folder, name)).size, 0);
const buildIdOf = (path) => /Build ID: (\w+)/.exec(run("readelf", ["-n", path]))[1];
const filesOf = (path) => cacheFiles().filter((name) => name.startsWith(buildIdOf(path)));
const bytesRead = () => Number(/rchar: (\d+)/.exec(readFileSync("/proc/self/io", "utf8"))[1]);
const entriesSize = (path) =>
  Number.parseInt(/\.debug_info +\w+ +\w+ \w+ (\w+)/.exec(run("readelf", ["-SW", path]))[1], 16);

const GAUGE_LINE = `gauges.h:${lineOf("spread/gauges.h", "gauge")}`;

/** Runs `work` in a session of its own, and notes whether anything was indexed. */
async function inSession(path, work, settings = {}) {
  const session = new Session();
  const seen = { warnings: [], indexed: false };
  session.on("warning", ({ message }) => seen.warnings.push(message));
  session.on("progress", () => {
    seen.indexed = true;
  });
  try {
    for (const [name, value] of Object.entries(settings)) session.settings.set(name, value);
    await session.load(path);
    return { answers: await work(session), ...seen };
  } finally {
    await session.close();
  }
}

/** Questions by name, by line and by type, the last of which needs all the strings. */
function questions(session) {
  const { symbols } = session.program;
  const [program] = symbols.modules;
  const offsets = (location) => session.break(location).places.map(({ address }) => Number(address - program.start));
  return {
    method: offsets("Gauge::bump"),
    methods: offsets("bump").length,
    line: offsets(GAUGE_LINE),
    size: session.evaluate("sizeof(Reading)").text,
    member: session.evaluate("(long)&((struct wide *)0)->member29999").text,
  };
}

const ask = (path, settings?) => inSession(path, questions, settings);

function expectedAnswers(path) {
  const listing = gdb(["break Gauge::bump", `break ${GAUGE_LINE}`, "info breakpoints", "print sizeof(Reading)"], path);
  const [method, line] = [1, 2].map((id) =>
    [...listing.matchAll(new RegExp(`^${id}\\.\\d+ +y +(0x\\w+)`, "gm"))].map((match) => Number(match[1])),
  );
  expect(method).toHaveLength(3);
  return { method, methods: 6, line, size: /\$1 = (\d+)/.exec(listing)[1], member: `${4 * 29_999}` };
}

for (const [compression, gap] of [
  ["zlib", 2],
  ["zlib", 25],
  ["zstd", 2],
  ["zstd", 25],
  ["none", 25],
]) {
  test(`every inlined copy is found, cold and warm (compression: ${compression}, ${2 * gap} wide units)`, async () => {
    const path = spreadProgram({ gap, compression });
    const answers = expectedAnswers(spreadProgram({ gap, compression: "none" }));
    expect(await ask(path)).toEqual({ answers, warnings: [], indexed: true });
    expect(await ask(path)).toEqual({ answers, warnings: [], indexed: false });
  });
}

test("a batch run leaves an entry, and the next one stops at every copy and shows what the program prints", () => {
  const path = spreadProgram({ gap: 25 });
  const [, bumps, station, level] = /(\d+) bumps, station (\d+), level (\d+)/.exec(run(path, []));
  const commands = ["break Gauge::bump", "break report", "run", "up", "continue", "up", "continue", "up", "continue"];
  const transcript = () => succeed([...commands, "print *reading"], path).map(({ text }) => text);
  const cold = transcript();
  expect(filesOf(path)).toContainEqual(expect.stringContaining(".names."));
  expect(cold.filter((text) => text.startsWith("Breakpoint 1,"))).toHaveLength(Number(bumps));
  expect([3, 5, 7].map((index) => /#1 +(\w+)/.exec(cold[index])[1])).toEqual(["first", "middle", "last"]);
  expect(cold.at(-1)).toBe(`$1 = {station = ${station}, level = ${level}}`);
  expect(transcript()).toEqual(cold);
});

test("a second start reads only a small part of the entries", async () => {
  const path = spreadProgram({ gap: 25 });
  const readFor = async () => {
    const before = bytesRead();
    await inSession(path, (session) => expect(session.break("last").places).toHaveLength(1));
    return bytesRead() - before;
  };
  expect(await readFor()).toBeGreaterThan(entriesSize(path));
  expect(await readFor()).toBeLessThan(entriesSize(path) / 5);
});

test("a library that no question touches is not read, and a frame in one is shown without indexing it", async () => {
  const compressed = ["-shared", "-Wl,--compress-debug-sections=zlib"];
  const library = link("libwide.so", [...compressed, "first.o", ...padding(100)]);
  const path = link("user", ["main.o", "middle.o", "last.o", library]);
  const { indexed } = await inSession(path, async (session) => {
    const before = bytesRead();
    session.break("report");
    session.break(at("spread/main.cpp", "report"));
    await session.launch({ stdout: "/dev/null" });
    expect((await session.continue()).frame.function).toBe("report");
    expect(session.evaluate("reading->level").text).toBe("3020");
    expect(bytesRead() - before).toBeLessThan(entriesSize(library) / 2);
    const address = session.program.symbols.modules.find(({ name }) => name === "libwide.so").start;
    const offset = BigInt(`0x${/(\w+) T _Z5first/.exec(run("nm", [library]))[1]}`);
    const [, line] = /:(\d+)/.exec(run("addr2line", ["-e", library, offset.toString(16)]));
    expect(session.program.symbols.at(address + offset)).toMatchObject({
      function: "first",
      line: Number(line),
    });
  });
  expect(indexed).toBe(false);
});

test("any damage to the cache is silent, changes no answer, and is mended", async () => {
  const path = spreadProgram();
  const answers = expectedAnswers(path);
  await ask(path);
  const sound = new Map(cacheFiles().map((name) => [name, readFileSync(join(folder, name))]));
  expect(sound.size).toBeGreaterThan(3);
  const position = fc.oneof(fc.nat(400), fc.nat());
  const changed = (bytes, start, change) => {
    const copy = Buffer.from(bytes);
    change(copy.subarray(start % bytes.length));
    return copy;
  };
  const damage = fc.oneof(
    fc.tuple(position, fc.nat(7)).map(
      ([start, bit]) =>
        (bytes) =>
          changed(bytes, start, (rest) => rest.fill(rest[0] ^ (1 << bit), 0, 1)),
    ),
    fc.tuple(position, fc.constantFrom(0, 0xff)).map(
      ([start, byte]) =>
        (bytes) =>
          changed(bytes, start, (rest) => rest.fill(byte)),
    ),
    position.map((length) => (bytes) => bytes.subarray(0, length % bytes.length)),
    fc.uint8Array({ minLength: 1 }).map((extra) => (bytes) => Buffer.concat([bytes, extra])),
    fc.constantFrom(...sound.values()).map((other) => () => other),
  );
  let rebuilds = 0;
  const damages = fc.array(fc.tuple(fc.constantFrom(...sound.keys()), damage), { minLength: 1, maxLength: 3 });
  const property = fc.asyncProperty(damages, async (chosen) => {
    for (const [name, bytes] of sound) writeFileSync(join(folder, name), bytes);
    for (const [name, change] of chosen) writeFileSync(join(folder, name), change(sound.get(name)));
    const first = await ask(path);
    expect(first).toMatchObject({ answers, warnings: [] });
    if (!first.indexed) return;
    rebuilds++;
    expect(await ask(path)).toEqual({ answers, warnings: [], indexed: false });
  });
  await fc.assert(property, { seed: 7, numRuns: Number(process.env.MUTATIONS ?? 50) });
  expect(rebuilds).toBeGreaterThan(3);
});

test("an entry of another format version is not used", async () => {
  const path = spreadProgram();
  const { answers } = await ask(path);
  for (const name of cacheFiles()) writeFileSync(join(folder, name), readFileSync(join(folder, name)).fill(99, 4, 5));
  expect(await ask(path)).toEqual({ answers, warnings: [], indexed: true });
});

for (const hasBuildId of [true, false]) {
  test(`a copy shares the entry; a change of the same size and date does not (build id: ${hasBuildId})`, async () => {
    const [path, copy] = ["program", "copy"].map((name) => join(scratchFolder(), name));
    const flags = hasBuildId ? [] : ["--remove-section=.note.gnu.build-id"];
    run("objcopy", [...flags, spreadProgram({ gap: 25, compression: "none" }), path]);
    utimesSync(path, 1000, 1000);
    const counts = (session) => ["Reading", "Writing"].map((name) => session.program.symbols.lookUp(name).length);
    expect(await inSession(path, counts)).toMatchObject({ answers: [1, 0], indexed: true });
    copyFileSync(path, copy);
    expect(await inSession(copy, counts)).toMatchObject({ answers: [1, 0], indexed: false });
    writeFileSync(path, readFileSync(path, "latin1").replaceAll("Reading\0", "Writing\0"), "latin1");
    utimesSync(path, 1000, 1000);
    expect(await inSession(path, counts)).toEqual({ answers: [0, 1], warnings: [], indexed: true });
  });
}

test("a stripped file, its debug file and a recompressed one share a build id, and no answers", async () => {
  const original = spreadProgram();
  const answers = expectedAnswers(original);
  const cwd = scratchFolder();
  run("objcopy", ["--strip-debug", original, "program"], { cwd });
  await ask(original);
  const stripped = await inSession(join(cwd, "program"), (session) => session.break("Gauge::bump").places);
  expect(stripped.answers).toEqual([]);
  for (const method of ["zlib", "zstd"]) {
    run("objcopy", ["--only-keep-debug", `--compress-debug-sections=${method}`, original, "program.debug"], { cwd });
    expect(await ask(join(cwd, "program"))).toMatchObject({ answers, warnings: [] });
  }
  expect(await ask(original)).toEqual({ answers, warnings: [], indexed: false });
});

testWith("gdb", "dwz")("an index made without dwz's shared file is not used with it, nor the reverse", async () => {
  const cwd = scratchFolder();
  const rest = ["first.o", "middle.o", "last.o", "main.o"];
  // Only the first has the wide unit, which keeps that out of the shared file.
  copyFileSync(link("with-wide", [...rest, "wide.o"]), join(cwd, "one"));
  copyFileSync(link("without-wide", rest), join(cwd, "two"));
  const answers = expectedAnswers(join(cwd, "one"));
  run("dwz", ["-m", "common", "one", "two"], { cwd });
  const [path, common] = [join(cwd, "one"), join(cwd, "common")];
  const copies = () => inSession(path, (session) => session.break("Gauge::bump").places.length);
  renameSync(common, `${common}.away`);
  const without = await copies();
  expect(without.answers).toBe(0);
  expect(without.warnings).toContainEqual(expect.stringContaining("Cannot find common"));
  renameSync(`${common}.away`, common);
  expect([(await ask(path)).answers, (await ask(path)).answers]).toEqual([answers, answers]);
  rmSync(common);
  expect(await copies()).toEqual(without);
});

test("damage to a compressed section is reported at every start", async () => {
  const path = join(scratchFolder(), "damaged");
  const bytes = readFileSync(spreadProgram());
  const start = Number.parseInt(/\.debug_info +\w+ +\w+ (\w+)/.exec(run("readelf", ["-SW", spreadProgram()]))[1], 16);
  bytes[start + entriesSize(spreadProgram()) - 1] ^= 1;
  writeFileSync(path, bytes);
  await ask(spreadProgram());
  for (let round = 0; round < 2; round++) {
    const { warnings } = await inSession(path, (session) => session.break("first"));
    expect(warnings).toEqual([expect.stringContaining(".debug_info cannot be decompressed")]);
  }
});

test("debuggers that start at once all answer, and leave one sound entry", async () => {
  const path = spreadProgram({ gap: 25 });
  const answers = expectedAnswers(path);
  const args = [
    EXECUTABLE,
    "--batch",
    "--no-init",
    ...asOptions(["break Gauge::bump", `break ${GAUGE_LINE}`, "print sizeof(struct wide)"]),
    path,
  ];
  const results = await Promise.all(
    [0, 1, 2, 3].map(() => promisify(execFile)(process.execPath, args, { timeout: 100_000 })),
  );
  const alone = await promisify(execFile)(process.execPath, args, { timeout: 100_000 });
  expect(alone.stdout).toContain("$1 = 120000");
  expect(results).toEqual(Array(4).fill(alone));
  expect(cacheFiles().filter((name) => !name.endsWith(".part"))).toEqual([]);
  expect(await ask(path)).toEqual({ answers, warnings: [], indexed: false });
});

test("a session goes on when the entry that it is using is evicted or overwritten", async () => {
  const path = spreadProgram();
  const { answers } = await ask(path);
  for (const interfere of [(file) => rmSync(file), (file) => writeFileSync(file, "")]) {
    await ask(path);
    const interrupted = await inSession(path, (session) => {
      session.break("middle");
      for (const name of cacheFiles()) interfere(join(folder, name));
      return questions(session);
    });
    expect(interrupted).toMatchObject({ answers, warnings: [] });
  }
});

test("the cache keeps within its limit by dropping what was used longest ago, and only its own files", async () => {
  const [old, used, fresh] = [3, 2, 4].map((gap) => spreadProgram({ gap, compression: "zstd" }));
  await ask(used);
  await ask(fresh);
  const megabytes = Math.ceil(cacheSize() / 2 ** 20);
  for (const name of filesOf(fresh)) rmSync(join(folder, name));
  await ask(old);
  for (const name of filesOf(used)) utimesSync(join(folder, name), 1000, 1000);
  for (const name of filesOf(old)) utimesSync(join(folder, name), 2000, 2000);
  const strays = { "notes.txt": true, "killed.writing": false };
  for (const name of Object.keys(strays)) {
    writeFileSync(join(folder, name), "");
    utimesSync(join(folder, name), 1, 1);
  }
  const [oldFiles, usedFiles] = [filesOf(old), filesOf(used)];
  await ask(used);
  await ask(fresh, { "index-cache-size": megabytes });
  expect(cacheSize()).toBeLessThanOrEqual(megabytes * 2 ** 20);
  expect(filesOf(old).length).toBeLessThan(oldFiles.length);
  expect(filesOf(used)).toEqual(usedFiles);
  expect((await ask(fresh)).indexed).toBe(false);
  for (const [name, stays] of Object.entries(strays)) expect(cacheFiles().includes(name)).toBe(stays);
});

test("with a size of 0 the cache is neither read nor written", async () => {
  const path = spreadProgram({ gap: 25 });
  const answers = expectedAnswers(path);
  const off = { "index-cache-size": 0 };
  expect((await ask(path, off)).answers).toEqual(answers);
  expect(existsSync(dirname(folder))).toBe(false);
  await ask(path);
  expect(await ask(path, off)).toEqual({ answers, warnings: [], indexed: true });
});

test("a cache that cannot be made, or has no room, is passed over in silence", async () => {
  const path = spreadProgram();
  const commands = ["break Gauge::bump", "print sizeof(struct wide)"];
  writeFileSync(dirname(folder), "a file in the way");
  expect(batch(commands, path)).toMatchObject({
    status: 0,
    stderr: "",
    events: [],
    records: [{ ok: true }, { text: "$1 = 120000" }],
  });
  rmSync(dirname(folder));
  mkdirSync(folder, { recursive: true });
  const args = [process.execPath, EXECUTABLE, "--batch", "--no-init", ...asOptions(commands), path];
  expect(run("sh", ["-c", 'ulimit -f 8; exec "$@" 2>&1', "sh", ...args])).toMatch(
    /^Breakpoint 1 .*\n(.*\n)*\$1 = 120000\n$/,
  );
  expect(cacheFiles().filter((name) => !name.endsWith(".part") || name.includes("points-info"))).toEqual([]);
  expect((await ask(path)).answers).toEqual(expectedAnswers(path));
});

test("a script that exits without closing its session still leaves an entry", async () => {
  const path = spreadProgram();
  const code = `const { Session } = await import(${JSON.stringify(join(ROOT, "dist/index.js"))});
    const session = new Session();
    await session.load(${JSON.stringify(path)});
    session.break("first");
    process.exit(0);`;
  run(process.execPath, ["--input-type=module", "-e", code]);
  expect((await ask(path)).indexed).toBe(false);
});
