import { copyFileSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { Session } from "haltpoint";
import { expect } from "vitest";
import { batch, succeed } from "./support/cli.js";
import { at, compile, run, scratchFolder, sourcePath } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith("objcopy");

const QUESTIONS = [
  `break ${at("optimised.c", "consume")}`,
  "break outer",
  "run",
  "continue",
  "backtrace --full 5",
  "whatis source",
  "ptype struct triple",
];

function answers(path, options?) {
  const { records, events } = batch(QUESTIONS, path, options);
  const frames = records[4].frames?.map(({ function: name, line, variables }) => ({ name, line, variables }));
  return { frames, types: records.slice(5).map(({ text }) => text), warnings: events.map(({ text }) => text) };
}

const plain = () => compile("optimised.c", { flags: ["-O2"] });
const buildIdOf = (path) => /Build ID: (\w+)/.exec(run("readelf", ["-n", path]))[1];

/** A copy of the program in a folder of its own, and a way to run tools there. */
function copyOfPlain() {
  const folder = scratchFolder();
  copyFileSync(plain(), join(folder, "program"));
  return { folder, path: join(folder, "program"), tool: (name, ...args) => run(name, args, { cwd: folder }) };
}

test("the plain build has the answers that the others are held to", () => {
  expect(answers(plain())).toMatchObject({
    frames: ["consume", "inner", "outer", "nested", "main"].map((name) => ({ name })),
    warnings: [],
  });
  expect(answers(plain()).types).toEqual(["type = volatile int", expect.stringContaining("long dropped;")]);
});

for (const method of ["zlib", "zlib-gnu", "zstd"]) {
  test(`sections compressed with ${method}`, () => {
    const { path, tool } = copyOfPlain();
    tool("objcopy", `--compress-debug-sections=${method}`, "program");
    expect(tool("readelf", "-t", "program")).toMatch(method === "zlib-gnu" ? /zdebug_info/ : method.toUpperCase());
    expect(answers(path)).toEqual(answers(plain()));
  });
}

test("a separate file by debug link, checked by its checksum where there is no build id", () => {
  const { folder, path, tool } = copyOfPlain();
  tool("objcopy", "--remove-section=.note.gnu.build-id", "program");
  tool("objcopy", "--only-keep-debug", "program", "program.symbols");
  tool("objcopy", "--strip-all", "--add-gnu-debuglink=program.symbols", "program");
  mkdirSync(join(folder, ".debug"));
  renameSync(join(folder, "program.symbols"), join(folder, ".debug/program.symbols"));
  expect(answers(path)).toEqual(answers(plain()));
  writeFileSync(join(folder, ".debug/program.symbols"), "x", { flag: "a" });
  expect(answers(path).warnings).toEqual([
    expect.stringMatching(/Not using .*program.symbols: its checksum is that of another build/),
  ]);
});

test("a separate file by build id, by name, and by ids.txt; one from another build is refused", () => {
  const { folder, path, tool } = copyOfPlain();
  const id = buildIdOf(path);
  const stored = join(folder, "store/.build-id", id.slice(0, 2), `${id.slice(2)}.debug`);
  mkdirSync(dirname(stored), { recursive: true });
  tool("objcopy", "--only-keep-debug", "program", stored);
  tool("objcopy", "--strip-all", "program");
  writeFileSync(join(folder, "ids.txt"), `\ufeff${id} ${stored.slice(folder.length + 1)}\r\n`);
  for (const place of [join(folder, "store"), stored, join(folder, "ids.txt")])
    expect(answers(path, { flags: ["-s", place] })).toEqual(answers(plain()));
  copyFileSync(compile("flow.c"), stored);
  const { records, events } = batch(["sym-stat"], path, { flags: ["-s", join(folder, "store")] });
  expect(events).toMatchObject([
    { event: "warning", text: expect.stringContaining("build id is that of another build") },
  ]);
  expect(records[0].modules[0]).toMatchObject({
    buildId: id,
    debugInfo: null,
    searched: expect.arrayContaining([expect.stringContaining(stored)]),
  });
});

for (const flags of [[], ["--dwarf-5"]]) {
  testWith("dwz")(`entries that dwz moved to a shared file ${flags}`, () => {
    const { folder, path, tool } = copyOfPlain();
    copyFileSync(path, join(folder, "twin"));
    tool("dwz", ...flags, "-m", "shared.debug", "-M", "shared.debug", "program", "twin");
    expect(answers(path)).toEqual(answers(plain()));
    rmSync(join(folder, "shared.debug"));
    expect(answers(path).warnings[0]).toMatch(/Cannot find shared.debug/);
  });
}

/** A program of three units, each from other flags. */
function threeUnits(builds) {
  const folder = scratchFolder();
  const sources = {
    one: "struct one { int a; };\nint two(int);\nint main(void) {\n  struct one first = {1};\n  return two(first.a) != 3;\n}\n",
    two: "int three(int);\nint two(int second) {\n  return three(second + 1);\n}\n",
    three: "int three(int third) {\n  return third + 1;\n}\n",
  };
  Object.entries(sources).forEach(([name, source], index) => {
    writeFileSync(join(folder, `${name}.c`), source);
    run(builds[index][0], [...builds[index].slice(1), "-c", `${name}.c`], { cwd: folder });
  });
  run("gcc", ["one.o", "two.o", "three.o", "-o", "mixed"], { cwd: folder });
  return join(folder, "mixed");
}

const variablesByFrame = ({ frames }) =>
  frames.slice(0, 3).map((frame) => `${frame.function} ${frame.variables.map(({ text }) => text)}`);

testWith("clang")("versions and compilers mixed in one program", () => {
  const path = threeUnits([
    ["gcc", "-gdwarf-4"],
    ["clang", "-gdwarf-5"],
    ["gcc", "-gdwarf-2"],
  ]);
  expect(variablesByFrame(succeed(["break three", "run", "bt --full"], path)[2])).toEqual([
    "three 2",
    "two 1",
    "main {a = 1}",
  ]);
});

function sectionOf(path, name) {
  const [, offset, size] = new RegExp(`\\${name} +\\w+ +\\w+ (\\w+) (\\w+)`).exec(run("readelf", ["-SW", path]));
  return { offset: Number.parseInt(offset, 16), size: Number.parseInt(size, 16) };
}

test("broken debug information costs only the unit that it is in", () => {
  const path = threeUnits(Array(3).fill(["gcc", "-g"]));
  const bytes = readFileSync(path);
  const first = sectionOf(path, ".debug_info").offset;
  const second = first + 4 + bytes.readUInt32LE(first);
  writeFileSync(path, bytes.fill(0x7e, second + 12, second + 4 + bytes.readUInt32LE(second)));
  const { records, events } = batch(
    ["break three", "run", "bt --full", "sym-stat mixed", "break one.c:5", "continue"],
    path,
  );
  expect(variablesByFrame(records[2])).toEqual(["three 2", "two ", "main {a = 1}"]);
  expect(events).toMatchObject([
    { event: "warning", text: expect.stringMatching(/mixed: the unit at offset 0x\w+ is damaged/) },
  ]);
  expect(records[3].text).toContain("is damaged");
  expect(records[4].breakpoint.addresses).toHaveLength(1);
  expect(records[5].stop.code).toBe(0);
});

test("functions that the linker discarded claim no addresses", () => {
  const folder = scratchFolder();
  const padding = "sink++;\n".repeat(1500);
  writeFileSync(
    join(folder, "p.c"),
    `volatile int sink;\nint main(void) {\n  return sink;\n}\nvoid unused(void) {\n${padding}}\n`,
  );
  run("gcc", ["-g", "-ffunction-sections", "-Wl,--gc-sections", "p.c", "-o", "p"], { cwd: folder });
  const { records } = batch(["break unused", "break p.c:1000", "start", "bt"], join(folder, "p"));
  expect([records[0].breakpoint.addresses, records[1].ok, records[2].stop.frame.line]).toEqual([[], false, 3]);
  expect(records[3].frames.at(-1)).toMatchObject({ function: "_start", line: null });
});

for (const [compiler, flags] of [
  ["gcc", ["-O2"]],
  ["clang", ["-O2", "-gdwarf-5"]],
]) {
  testWith(compiler)(
    `random damage to a binary gives answers or clear errors, and nothing else (${compiler})`,
    async () => {
      const original = compile("optimised.c", { compiler, flags });
      const bytes = readFileSync(original);
      const path = join(scratchFolder(), "damaged");
      const sections = [
        ".debug_info",
        ".debug_abbrev",
        ".debug_line",
        ".debug_loclists",
        compiler === "gcc" ? ".debug_rnglists" : ".debug_str_offsets",
        ".debug_str",
        ".symtab",
        ".eh_frame",
      ];
      const areas = [
        { offset: 0, size: 800 },
        { offset: bytes.length - 2400, size: 2400 },
        ...sections.map((name) => sectionOf(original, name)),
      ];
      const change = fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(0, 0x7f, 0x80, 0xff)));
      const damage = fc.tuple(fc.constantFrom(...areas), fc.array(change, { minLength: 1, maxLength: 6 }));
      let answered = 0;
      const property = fc.asyncProperty(damage, async ([{ offset, size }, changes]) => {
        const copy = Buffer.from(bytes);
        for (const [position, byte] of changes) copy[offset + (position % size)] = byte;
        rmSync(path, { force: true });
        writeFileSync(path, copy);
        const session = new Session();
        const questions = [
          () => session.load(path),
          ...["main", "inner", at("optimised.c", "nested")].map(
            (location) => () => session.break(location, { condition: "sink == 1" }).places,
          ),
          ...["sink", "pieces::parts", "nested", "*(struct triple *)&sink"].map(
            (text) => () => session.evaluate(text).typeInfo.definition() + session.evaluate(text).text,
          ),
          () => [...(session.program?.symbols.names() ?? [])].map(({ name }) => session.program.symbols.lookUp(name)),
          () => session.program?.disassemble({ start: session.evaluate("nested").toBigInt(), count: 20 }),
        ];
        for (const ask of questions) {
          try {
            await ask();
            answered++;
          } catch (error) {
            if (!/^(Haltpoint|Memory|AbsentValue|CorruptData)Error$/.test(error.name)) throw error;
          }
        }
        await session.close();
      });
      await fc.assert(property, { seed: 6, numRuns: Number(process.env.MUTATIONS ?? 600) });
      expect(answered).toBeGreaterThan(3000);
    },
  );
}

test("a large compressed program is indexed by workers, with progress, and gives the same answers", async () => {
  const folder = scratchFolder();
  const members = Array.from({ length: 30_000 }, (_, index) => `int m${index};`).join("");
  writeFileSync(join(folder, "wide.c"), `struct wide {${members}};\nstatic struct wide kept __attribute__((used));\n`);
  run("gcc", ["-g", "-c", "wide.c"], { cwd: folder });
  const objects = Array(70).fill("wide.o");
  run(
    "gcc",
    ["-g", "-O2", "-gz", ...objects.slice(20), sourcePath("optimised.c"), ...objects.slice(0, 20), "-o", "large"],
    { cwd: folder },
  );
  expect(answers(join(folder, "large"))).toEqual(answers(plain()));
  const session = new Session();
  session.settings.set("index-cache-size", 0);
  const fractions = [];
  session.on("progress", ({ fraction }) => fractions.push(fraction));
  await session.load(join(folder, "large"));
  await expect(session.prepareLocation("outer", AbortSignal.abort())).rejects.toThrow("Interrupted");
  await session.prepareLocation("outer");
  expect(session.program.symbols.lookUp("kept")).toHaveLength(70);
  expect(fractions.at(-1)).toBe(1);
  expect(fractions.some((fraction) => fraction < 1)).toBe(true);
  await session.close();
});
