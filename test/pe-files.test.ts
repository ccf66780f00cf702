// Reading PE files, and finding what belongs to them. None of this runs a Windows program.
import { copyFileSync, existsSync, readFileSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { isNetworkPath, localWindowsPath } from "../src/base/named-paths.js";
import { CallFrameTable } from "../src/formats/dwarf/call-frames.js";
import { readExports } from "../src/formats/pe/exports.js";
import { readImports } from "../src/formats/pe/imports.js";
import { CfiPlan } from "../src/symbols/dwarf/cfi-plan.js";
import { PeSymbolFile } from "../src/symbols/pe/pe-symbol-file.js";
import { DumpMemory } from "../src/targets/dump/dump-memory.js";
import { constantPieces } from "../src/targets/dump/pe-memory.js";
import { imageOfPe, openPeFile } from "../src/targets/pe-image.js";
import { batch } from "./support/cli.js";
import { newSession, put, statusOf, useEmptyCache } from "./support/downloads.js";
import { lineOf, run, scratchFolder } from "./support/programs.js";
import { serving } from "./support/symbol-servers.js";
import { testWith } from "./support/tools.js";
import { DUMPER, dumper, pdbIdOf } from "./support/wine/dumps.js";
import { importer } from "./support/wine/imports.js";
import { compileForWindows } from "./support/wine/toolchains.js";

const [OBJDUMP, OBJCOPY] = ["objdump", "objcopy"].map((tool) => `x86_64-w64-mingw32-${tool}`);
const KERNEL32 = "/usr/lib/x86_64-linux-gnu/wine/x86_64-windows/kernel32.dll";
const withTools = testWith(OBJDUMP, "x86_64-w64-mingw32-g++", "clang", "ld.lld", "llvm-readobj", KERNEL32);
const CRASH_LINE = lineOf(DUMPER, "crash");

function opened(path) {
  const pe = openPeFile(path);
  const image = imageOfPe(pe, { path, start: BigInt(pe.imageBase), role: "program" });
  const file = new PeSymbolFile(image, pe, { searchPaths: () => [], warn: expect.unreachable });
  onTestFinished(() => file.close());
  return { pe, file };
}

async function loaded(path, options = {}) {
  const { session, warnings } = newSession(options);
  await session.load(path);
  return { session, warnings, status: () => statusOf(session), hasLines: () => session.resolve("check")[0]?.line > 0 };
}

const instructionsOf = (path) =>
  [...run(OBJDUMP, ["-d", "--no-show-raw-insn", path]).matchAll(/^ +([\da-f]+):\t(.*)/gm)].map(([, address, text]) => ({
    address: Number.parseInt(address, 16),
    text,
  }));

withTools("sections, exports and imports are what LLVM and objdump say", () => {
  const { program, library } = importer("clang");
  for (const path of [KERNEL32, program, library]) {
    const { pe } = opened(path);
    const listed = run("llvm-readobj", ["--sections", "--coff-imports", path]);
    const sections = [...listed.matchAll(/Name: (\S+) \(.*\n.*\n +VirtualAddress: (\w+)/g)];
    expect(pe.sections.map(({ name, address }) => [name, address - pe.imageBase])).toEqual(
      sections.map(([, name, address]) => [name, Number(address)]),
    );
    const imports = [...listed.matchAll(/Symbol: (\S*) \((\d+)\)/g)].map(([, name, ordinal]) => name || `#${ordinal}`);
    expect(readImports(pe).map(({ name }) => name)).toEqual(imports);
    const exports = [...run(OBJDUMP, ["-p", path]).matchAll(/\+base\[ *(\d+)\] (\w+) \w+ RVA(?: -- (\S+))?/g)];
    const spelled = (target) =>
      target.module ? `${target.module.replace(".dll", "")}.${target.name}` : target - pe.imageBase;
    expect(new Map(readExports(pe).map(({ ordinal, target }) => [ordinal, spelled(target)]))).toEqual(
      new Map(
        exports.map(([, ordinal, address, forward]) => [Number(ordinal), forward ?? Number.parseInt(address, 16)]),
      ),
    );
  }
});

withTools("at every instruction of kernel32, .pdata gives the frame that the compiler's DWARF does", () => {
  const { pe, file } = opened(KERNEL32);
  const frames = new CallFrameTable({ address: 0, bytes: pe.contents(pe.section(".debug_frame")) }, "debug_frame", 8);
  const rules = instructionsOf(KERNEL32)
    .filter(({ address, text }) => !/nop|xchg/.test(text) && frames.find(address))
    .map(({ address }) => [
      address,
      file.unwindPlan(address).frameRule,
      new CfiPlan(frames.find(address), address).frameRule,
    ])
    // While there is a frame pointer, either register will do.
    .filter(([, ours, theirs]) => ours.register === theirs?.register);
  expect(rules.length).toBeGreaterThan(20_000);
  expect(rules.filter(([, ours, theirs]) => ours.offset !== theirs.offset)).toEqual([]);
});

withTools("the constants of a module that was moved are those of the same module linked at that address", () => {
  const base = 0x7ff6_1234_0000;
  const linkedThere = compileForWindows(DUMPER, {
    toolchain: "clang",
    flags: ["-ldbghelp", `-Wl,--image-base=${base}`],
  });
  const [{ pe }, { pe: there, file }] = [dumper("clang"), linkedThere].map(opened);
  const memory = new DumpMemory();
  for (const piece of constantPieces(pe, BigInt(base))) memory.fill(piece);
  const read = (address, length) => {
    const bytes = new Uint8Array(length);
    return bytes.subarray(0, memory.read(BigInt(address), bytes, length));
  };
  const [{ address }] = file.symbolsNamed("ITEMS");
  for (const [offset, length] of [
    [0, 16],
    [3, 2],
    [5, 7],
  ])
    expect(read(address + offset, length)).toEqual(there.contentsAt(address + offset, length));
  // What the loader put in an import's slot is not in the file.
  expect(read(file.slotsFor("CreateThread")[0], 8)).toHaveLength(0);
});

withTools("landing pads are those of the handler's tables, or are said to be unknown", () => {
  const flags = ["-O1", "-fms-extensions"];
  for (const [toolchain, name] of [
    ["mingw", "with_catch"],
    ["clang", "with_except"],
  ]) {
    const program = compileForWindows("windows-handlers.cpp", { toolchain, flags });
    const { file } = opened(program);
    const [{ address, size }] = file.symbolsNamed(name);
    // A pad is what follows a jump or a return, though nothing jumps to it.
    const code = instructionsOf(program).filter((each) => each.address >= address && each.address < address + size);
    const isReached = (index) =>
      !/^(ret|jmp)/.test(code[index - 1].text) ||
      code.some(({ text }) => text.includes(code[index].address.toString(16)));
    const unreached = code.filter((_, index) => index > 0 && !isReached(index)).map((each) => each.address);
    expect(unreached.length).toBe(1);
    expect([[...new Set(file.landingPads(address))], file.unknownLandings(address)]).toEqual([unreached, undefined]);
    if (toolchain !== "mingw") continue;
    const stripped = join(scratchFolder(), "stripped.exe");
    run(OBJCOPY, ["--strip-all", program, stripped]);
    const { start, end } = opened(stripped).file.unknownLandings(address);
    expect([start > address, start < unreached[0], end]).toEqual([true, true, address + size]);
  }
});

withTools("DWARF is found through a debug link, and only if its checksum is right", async () => {
  const [folder, elsewhere] = [scratchFolder(), scratchFolder()];
  const [program, debug] = [join(folder, "a.exe"), join(folder, "a.debug")];
  run(OBJCOPY, ["--only-keep-debug", dumper("mingw"), debug]);
  run(OBJCOPY, ["--strip-all", `--add-gnu-debuglink=${debug}`, dumper("mingw"), program]);
  const beside = await loaded(program);
  expect(beside.session.resolve(`${DUMPER}:${CRASH_LINE}`)).toMatchObject([{ function: "check" }]);
  expect(beside.session.resolve("___chkstk_ms")).toHaveLength(1);

  copyFileSync(debug, join(elsewhere, "a.debug"));
  writeFileSync(debug, "x", { flag: "a" });
  const moved = await loaded(program, { symbolPaths: [elsewhere] });
  expect(moved.status().debugInfo.path).toBe(join(elsewhere, "a.debug"));
  expect(moved.warnings).toEqual([`Not using ${debug}: its checksum is that of another build.`]);
});

/** A copy of a program, far from its PDB. */
function lonelyProgram() {
  const program = join(scratchFolder(), "app.exe");
  copyFileSync(dumper("clang"), program);
  const pdb = dumper("clang").replace(/exe$/, "pdb");
  return { program, pdb, name: basename(pdb), id: pdbIdOf(pdb) };
}

withTools("a PDB is found beside its program, by name, in a folder, and in stores of one tier or two", async () => {
  const { program, pdb, name, id } = lonelyProgram();
  const upper = name.toUpperCase();
  for (const parts of [
    [name],
    [name, id, name],
    [upper, id.toLowerCase(), upper],
    [name.slice(0, 2), name, id, name],
  ]) {
    const store = scratchFolder();
    put(pdb, join(store, ...parts));
    if (parts.length === 4) writeFileSync(join(store, "index2.txt"), "");
    const { status, warnings } = await loaded(program, { symbolPaths: [store] });
    expect([status().debugInfo.path, warnings]).toEqual([join(store, ...parts), []]);
  }
  const renamed = join(scratchFolder(), "other.pdb");
  copyFileSync(pdb, renamed);
  expect((await loaded(program, { symbolPaths: [renamed] })).status().debugInfo.path).toBe(renamed);
  copyFileSync(pdb, join(dirname(program), name));
  expect((await loaded(program)).hasLines()).toBe(true);
});

withTools(
  "a PDB of another build, or a damaged one, is reported and not used, and the right one can be added",
  async () => {
    const { program, pdb, name, id } = lonelyProgram();
    const [beside, other] = [join(dirname(program), name), importer("clang").library.replace(/dll$/, "pdb")];
    for (const [contents, problem] of [
      [readFileSync(other), `it is for the build ${pdbIdOf(other)}, and the module's is ${id}`],
      [readFileSync(pdb).subarray(0, 9000), "truncated"],
      ["text", "not a PDB"],
    ]) {
      writeFileSync(beside, contents);
      const { records, events } = batch(
        ["sym-stat", `set symbol-paths ${dirname(pdb)}`, "sym-server wait", "sym-stat"],
        program,
      );
      const [before, after] = [records[0], records[3]].map(({ modules }) => modules[0]);
      expect(events.find(({ event }) => event === "warning").text).toMatch(
        new RegExp(`^Not using ${beside}: .*${problem}`),
      );
      expect(before.searched[0]).toContain(problem);
      expect(before.debugInfo.problems[0]).toContain("its PDB was not found");
      expect(after.debugInfo).toMatchObject({ path: pdb, problems: [] });
    }
  },
);

withTools("a PDB is looked for at the path in its program, unless that is on the network", async () => {
  const { pdb } = lonelyProgram();
  const place = join(scratchFolder(), "kept.pdb");
  for (const [recorded, isFound] of [
    [`Z:${place.replaceAll("/", "\\")}`, true],
    [`/${place}`, false],
  ]) {
    const flags = ["-ldbghelp", `-Wl,-Xlink=-pdbaltpath:${recorded}`];
    const program = compileForWindows(DUMPER, { toolchain: "clang", flags });
    copyFileSync(join(dirname(program), basename(pdb)), place);
    // To Linux, a path with two slashes is the same file.
    expect((await loaded(program)).status().debugInfo.path === place).toBe(isFound);
  }
});

test("paths on the network, and those of devices, are told from local ones", () => {
  const remote = [
    "\\\\host\\share\\a.pdb",
    "//host/a",
    "\\/host/a",
    "\\\\?\\UNC\\host\\a",
    "\\??\\UNC\\host\\a",
    "\\\\.\\pipe\\a",
  ];
  expect(remote.filter((path) => !isNetworkPath(path) || localWindowsPath(path))).toEqual([]);
  expect(["C:\\a", "/a", "a\\\\b"].filter(isNetworkPath)).toEqual([]);
});

withTools("a PDB comes from a store on a server, and one that is wrong is not kept", async () => {
  const cache = useEmptyCache();
  const { program, pdb, name, id } = lonelyProgram();
  const route = `/${name}/${id}/${name}`;
  const wrong = await serving({ [route]: readFileSync(importer("clang").library.replace(/dll$/, "pdb")) });
  const right = await serving({ [route]: readFileSync(pdb) });
  const kept = join(cache, "haltpoint/symstore", route);
  const refused = await loaded(program, { symbolServers: [`symstore=${wrong.url}`] });
  await refused.session.symbolServers.wait();
  expect([refused.warnings, existsSync(kept)]).toEqual([[expect.stringContaining("it is for the build")], false]);

  for (const _ of ["downloaded", "cached"]) {
    const { session, status } = await loaded(program, { symbolServers: [`symstore=${right.url}`] });
    await session.symbolServers.wait();
    expect([status().debugInfo.path, right.requests]).toEqual([kept, [route]]);
  }
});

withTools("a 32-bit program, a damaged one, and running one on Linux each get a clear error", async () => {
  const folder = scratchFolder();
  const [source, narrow, cut] = ["a.c", "narrow.exe", "cut.exe"].map((name) => join(folder, name));
  writeFileSync(source, "int start(void) { return 0; }");
  run("clang", [
    "--target=i686-pc-windows-msvc",
    "-fuse-ld=lld",
    "-nostdlib",
    "-Wl,/entry:start,/subsystem:console",
    source,
    "-o",
    narrow,
  ]);
  await expect(loaded(narrow)).rejects.toThrow("it is a 32-bit Windows program for x86, and only x86-64 is supported");
  writeFileSync(cut, readFileSync(dumper("mingw")).subarray(0, 5000));
  await expect(loaded(cut)).rejects.toThrow(`Cannot debug ${cut}: it is truncated`);
  await expect((await loaded(dumper("mingw"))).session.launch()).rejects.toThrow("it is a Windows program");
});
