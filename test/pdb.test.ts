// Our reading of PDB files, against that of LLVM's tools.
import { readFileSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { describe, expect } from "vitest";
import { X64, X64_REGISTERS } from "../src/arch/x64/registers.js";
import { functionOf, inlineChain } from "../src/symbols/debug-info.js";
import { demangle, sourceName } from "../src/symbols/names/demangle.js";
import { pdbIdentity } from "../src/symbols/pdb/open-pdb.js";
import { fileMatcher } from "../src/symbols/source-paths.js";
import { compileForMicrosoftAbi, compileWithPdb, IMAGE_BASE, PDB_TOOLS, pdbOf, readPdb } from "./support/pdb.js";
import { lineOf, run, scratchFolder, sourcePath } from "./support/programs.js";
import { testWith } from "./support/tools.js";

const test = testWith(...PDB_TOOLS, "x86_64-w64-mingw32-objdump");

/** Each has the same code described in DWARF too, inside the program. */
const BUILDS = {
  "C, -O0": () => compileWithPdb("optimised.c", "-gdwarf-4"),
  "C, -O2": () => compileWithPdb("optimised.c", "-O2", "-gdwarf-4"),
  "C++ for MinGW, -O2": () => compileWithPdb("callbacks.cpp", "-O2", "-gdwarf-4"),
  "C++ for Microsoft's ABI, -O0": () => compileForMicrosoftAbi("microsoft-abi.cpp", "-gdwarf-4"),
  "C++ for Microsoft's ABI, -O2": () => compileForMicrosoftAbi("microsoft-abi.cpp", "-O2", "-gdwarf-4"),
};

const dump = (program, ...what) => run("llvm-pdbutil", ["dump", ...what, pdbOf(program)]);
const records = (text) => text.split(/^ *\w+ \| /m).slice(1);
/** The last word of a name outside brackets, which every tool spells alike. */
function word(name) {
  let plain = name.replace(/operator.*/, "operator");
  for (let last = ""; last !== plain; ) [last, plain] = [plain, plain.replace(/<[^<>]*>/g, "")];
  return plain.match(/\w+/g)?.at(-1);
}

function instructionsOf(program, ranges) {
  const [start, end] = [Math.min(...ranges.map(({ start }) => start)), Math.max(...ranges.map(({ end }) => end))];
  const args = ["-d", "--no-show-raw-insn", `--start-address=${start}`, `--stop-address=${end}`, program];
  return [...run("x86_64-w64-mingw32-objdump", args).matchAll(/^ +([\da-f]+):\t/gm)]
    .map(([, digits]) => Number.parseInt(digits, 16))
    .filter((address) => ranges.some(({ start, end }) => address >= start && address < end));
}

function symbolize(program, addresses) {
  const args = [`--obj=${program}`, "--output-style=JSON", "--functions=short"];
  const answers = run("llvm-symbolizer", args, { input: addresses.join("\n") });
  return answers
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line).Symbol);
}

/** A copy that does not name its PDB. */
function withoutPdb(program) {
  const bytes = readFileSync(program);
  bytes.fill(0, bytes.indexOf("RSDS") + 24, bytes.indexOf(".pdb\0") + 4);
  const path = join(scratchFolder(), "copy.exe");
  writeFileSync(path, bytes);
  return path;
}

const functionsIn = ({ debugInfo }) => debugInfo.codeUnits().flatMap((read) => read().functions());

describe.each(Object.keys(BUILDS))("%s", (title) => {
  test("every instruction has the line and the inlined calls that llvm-symbolizer gives", () => {
    const program = BUILDS[title]();
    const pdb = readPdb(pdbOf(program));
    const addresses = instructionsOf(
      program,
      functionsIn(pdb).flatMap(({ ranges }) => ranges),
    );
    const fromPdb = symbolize(program, addresses);
    const fromDwarf = symbolize(withoutPdb(program), addresses);
    expect(addresses.length).toBeGreaterThan(50);
    let unplaced = 0;
    const differences = addresses.flatMap((address, index) => {
      const chain = inlineChain(pdb.debugInfo.scopeAt(address)).map(functionOf);
      const positions = [pdb.debugInfo.lineAt(address), ...chain.map(({ callPosition }) => callPosition)];
      const ours = chain.map(({ name }, at) => `${word(name)} ${positions[at]?.file}:${positions[at]?.line}`);
      // From a PDB, llvm-symbolizer 14 gives inlined code the line of the row after its own, so DWARF's lines stand in.
      // Where those are 0, the PDB has no row, and only the functions can be compared.
      const lines = chain.length === 1 ? fromPdb[index] : fromDwarf[index];
      const hasLines = lines.length === fromPdb[index].length && lines.every(({ Line }) => Line > 0);
      if (!hasLines) unplaced++;
      const theirs = fromPdb[index].map(({ FunctionName }, at) => {
        const { file, line } = hasLines
          ? { file: join(lines[at].FileName), line: lines[at].Line }
          : (positions[at] ?? {});
        return `${word(FunctionName)} ${file}:${line}`;
      });
      return ours.join() === theirs.join() ? [] : { address: address.toString(16), ours, theirs };
    });
    expect(differences.slice(0, 3)).toEqual([]);
    expect(unplaced).toBeLessThan(addresses.length / 3);
    expect(pdb.warnings).toEqual([]);
  });

  test("types have the sizes, members and constants that llvm-pdbutil lists", () => {
    const program = BUILDS[title]();
    const { debugInfo, warnings } = readPdb(pdbOf(program));
    const all = records(dump(program, "-types"));
    const recordOf = (index) => all[Number(index) - 0x1000] ?? "";
    const fieldsOf = (index) => {
      const next = /continuation = (0x\w+)/.exec(recordOf(index));
      return recordOf(index) + (next ? fieldsOf(next[1]) : "");
    };
    const defined = all.filter(
      (text) => /^LF_(CLASS|STRUCTURE|UNION|ENUM) /.test(text) && !/forward ref|<unnamed|<lambda/.test(text),
    );
    for (const text of defined) {
      const name = /`(.*)`/.exec(text)[1];
      const fields = fieldsOf(/field list: (\S+?),?\s/.exec(text)[1]);
      const found = [...debugInfo.find(`::${name}`, ["type"])]
        .map(({ type }) => type)
        .filter(({ kind }) => kind !== "typedef");
      if (text.startsWith("LF_ENUM")) {
        const constants = [...fields.matchAll(/LF_ENUMERATE \[(\w+) = (-?\d+)/g)].map(([, each, value]) => [
          each,
          BigInt.asUintN(8 * found[0].size, BigInt(value)),
        ]);
        expect(
          found[0].enumerators.map((each) => [each.name, BigInt.asUintN(8 * found[0].size, each.value)]),
          name,
        ).toEqual(constants);
        continue;
      }
      const members = [...fields.matchAll(/LF_MEMBER \[name = `(\w+)`, Type = (\w+).*offset = (\d+)/g)].map(
        ([, each, type, offset]) => {
          const [, bit = 0, bits = 0] = /bit offset = (\d+), # bits = (\d+)/.exec(recordOf(type)) ?? [];
          return `${each} ${8 * offset + Number(bit)} ${bits}`;
        },
      );
      const layouts = found.map(({ size, members: own }) => ({
        size,
        bases: own.filter(({ isBase }) => isBase).length,
        members: own
          .filter((each) => each.name && !each.name.startsWith("_vptr"))
          .map((each) => `${each.name} ${each.bitOffset} ${each.bitSize}`),
      }));
      const bases = fields.match(/LF_V?BCLASS/g)?.length ?? 0;
      expect(layouts, name).toContainEqual({ size: Number(/sizeof (\d+)/.exec(text)[1]), bases, members });
    }
    expect(defined.length).toBeGreaterThan(0);
    expect(warnings).toEqual([]);
  });

  test("symbols are found by name and by address where llvm-pdbutil has them", () => {
    const program = BUILDS[title]();
    const { debugInfo, symbols, sections, warnings } = readPdb(pdbOf(program));
    const listed = (what, kinds) =>
      records(dump(program, what)).flatMap((text) => {
        const [, kind, name, section, offset] = /^(\w+) .*?\] `(.*)`\n.*addr = (\d+):(\d+)/.exec(text) ?? [];
        return kinds.includes(kind) && sections[section - 1]
          ? { name, text, address: sections[section - 1].start + Number(offset) }
          : [];
      });
    const publics = listed("-publics", ["S_PUB32"]).filter(({ address }) =>
      sections.some(({ name, start, end }) => name !== ".tls" && address >= start && address < end),
    );
    expect(publics.length).toBeGreaterThan(10);
    for (const { name, address } of publics)
      expect(
        symbols.symbolsNamed(name).map((each) => each.address),
        name,
      ).toContain(address);
    for (const { name, address, text } of listed("-symbols", ["S_GPROC32", "S_LPROC32"])) {
      const size = Number(/code size = (\d+)/.exec(text)[1]);
      expect(symbols.symbolAt(address + size - 1), name).toMatchObject({ address, size, kind: "function" });
      const own = debugInfo.scopeAt(address) && inlineChain(debugInfo.scopeAt(address)).map(functionOf).at(-1).name;
      expect(
        [...debugInfo.find(own, ["function"])].map(({ entry }) => entry),
        name,
      ).toContain(address);
    }
    for (const { name, address } of listed("-globals", ["S_GDATA32", "S_LDATA32"])) {
      const places = [...debugInfo.find(word(name), ["variable"])].map((each) =>
        each.locate({ bias: 0n, address: -1 }),
      );
      expect(places, name).toContainEqual({ kind: "memory", address: BigInt(address) });
    }
    expect(warnings).toEqual([]);
  });
});

test("Microsoft's mangled names read as llvm-undname has them", () => {
  const names = [...dump(BUILDS["C++ for Microsoft's ABI, -O0"](), "-publics").matchAll(/`(\?(?!\?_[CR]).*)`/g)].map(
    ([, name]) => name,
  );
  const flags = ["access-specifier", "calling-convention", "member-type", "return-type", "variable-type"].map(
    (part) => `--no-${part}`,
  );
  const theirs = run("llvm-undname", flags, { input: `${names.join("\n")}\n` })
    .split("\n\n")
    .map((answer) => answer.split("\n")[1]);
  const plain = (text) =>
    text
      .replace(/^const |\b(struct|class|enum) |\(void\)|\(\)| const$/g, "")
      .replace("__int64", "long long")
      .replace(/ /g, "");
  const comparable = names.flatMap((name, at) =>
    /`(?!vftable)|\$[04]P|\{for/.test(theirs[at] + name) ? [] : [[name, theirs[at]]],
  );
  expect(comparable.length).toBeGreaterThan(20);
  expect(comparable.map(([name]) => plain(demangle(name)))).toEqual(comparable.map(([, text]) => plain(text)));
  expect(
    ["?calls@?1??counted@@YAHXZ@4HA", "??_7?$Box@PEBD$01@shapes@@6B@", "??6Square@shapes@@QEBAHH@Z"].map(sourceName),
  ).toEqual(["counted::calls", "vtable for shapes::Box<const char*, 2>", "shapes::Square::operator<<"]);
});

test("the records that only Microsoft's compiler writes", () => {
  const program = compileForMicrosoftAbi("microsoft-records.s");
  // The code is the first section, after one kilobyte of headers.
  const inFile = (address) => address - IMAGE_BASE - 0x1000 + 0x400;
  const code = ({ start, end }) => readFileSync(program).subarray(inFile(start), inFile(end));
  const { debugInfo, warnings } = readPdb(pdbOf(program), { code });
  const [plain, tuned] = ["start", "tuned"].map((name) => [...debugInfo.find(name, ["function"])][0]);
  const registerName = (number) => X64_REGISTERS.find((each) => each.number === number).name;
  const places = ({ variables }) =>
    variables.map((each) => [
      each.name,
      each.isParameter,
      ...each.describeLocations(registerName).map(({ text }) => text),
    ]);
  expect(places(plain)).toEqual([
    ["given", true, "in memory, at rsp+48"],
    ["local", false, "in memory, at rbp-8"],
    ["kept", false, "in register rbx"],
  ]);
  expect(debugInfo.afterPrologue(plain)).toBe(plain.entry + 8);
  expect(plain.variables[0].locate({ address: plain.entry }).error.message).toMatch("frame is not set up");
  expect([0, 8, 12, 16, 20].map((offset) => debugInfo.lineAt(plain.entry + offset).line)).toEqual([10, 11, 11, 11, 12]);

  const frame = (offset, isClobbered) => ({
    address: tuned.entry + offset,
    isClobbered: (register) => isClobbered && register === X64.rcx,
    register: () => 1000n,
  });
  const [value, unused, pair] = tuned.variables;
  expect(tuned.variables).toHaveLength(3);
  expect(unused.locate(frame(5, false)).error.reason).toBe("optimized out");
  expect(value.locate(frame(5, false))).toEqual({ kind: "register", register: X64.rcx });
  expect([frame(5, true), frame(9, false), frame(13, false)].map((each) => value.locate(each))).toEqual(
    Array(3).fill({ kind: "memory", address: 1048n }),
  );
  expect(pair.locate(frame(5, false)).pieces.map(({ place, bitSize }) => [place.kind, bitSize])).toEqual([
    ["absent", 32],
    ["register", 32],
  ]);
  const levels = (offset) =>
    inlineChain(debugInfo.scopeAt(tuned.entry + offset))
      .map(({ name }) => name)
      .concat(debugInfo.lineAt(tuned.entry + offset).line)
      .join();
  expect([3, 4, 6, 8, 10, 12].map(levels)).toEqual([
    "tuned,20",
    "Pair::~Pair,tuned,31",
    "tuned,21",
    "Pair::~Pair,tuned,31",
    "Pair::Pair,Pair::~Pair,tuned,42",
    "tuned,21",
  ]);
  expect([...debugInfo.find("Pair::~Pair", ["function"])]).toMatchObject([{ callPosition: { line: 21 } }]);
  expect(warnings).toEqual([]);
});

test("files that give one name to different types and statics each mean their own", () => {
  const folder = scratchFolder();
  const [a, b] = [
    ["a.c", "int x;", "int other(void); int main(void) { return use(&own) + other(); }"],
    ["b.c", "double y, z;", "int other(void) { return use(&own); }"],
  ].map(([name, members, rest]) => {
    const text = `struct node { ${members} }; static struct node own; static int use(struct node *p) { return !p; }`;
    writeFileSync(join(folder, name), `${text}\ntypedef struct { char c[3]; } *Handle; Handle ${name[0]};\n${rest}\n`);
    return join(folder, name);
  });
  const { debugInfo } = readPdb(pdbOf(compileWithPdb(a, b)));
  const seen = [...debugInfo.find("use", ["function"])].map((scope) => [
    basename(scope.declaration.file),
    scope.variables[0].type.target.size,
    scope.lookUpInFile("own").type.size,
    scope.lookUpInFile("node", "struct").type.size,
    scope.variablesOfFile().map(({ name }) => name),
  ]);
  expect(seen.sort()).toEqual([
    ["a.c", 4, 4, 4, ["a", "own"]],
    ["b.c", 16, 16, 16, ["b", "own"]],
  ]);
  expect([...debugInfo.find("Handle", ["type"])][0].type.target.target.size).toBe(3);
});

test("a Windows path matches whatever its case and its slashes", () => {
  const source = join(scratchFolder(), "source.c");
  writeFileSync(source, `#line 1 "C:\\\\Work\\\\Source\\\\optimised.c"\n${readFileSync(sourcePath("optimised.c"))}`);
  const program = compileWithPdb(source, "-fdebug-compilation-dir=C:\\Work");
  const { debugInfo } = readPdb(pdbOf(program));
  expect(debugInfo.sourceFiles()).toEqual(["C:/Work/Source/optimised.c"]);
  const line = lineOf("optimised.c", "consume");
  const places = (file) => debugInfo.findLine(file, fileMatcher(file), line).length;
  const spellings = [
    "optimised.c",
    "OPTIMISED.C",
    "source\\Optimised.c",
    "c:\\work\\source\\optimised.c",
    "other\\optimised.c",
  ];
  expect(spellings.map(places)).toEqual([1, 1, 1, 1, 0]);
});

test("a PDB that cannot be used says why", () => {
  const program = BUILDS["C, -O0"]();
  const sound = readFileSync(pdbOf(program));
  const summary = dump(program, "-summary");
  expect(pdbIdentity(pdbOf(program))).toBe(
    /GUID: \{(.*)\}/.exec(summary)[1].replaceAll("-", "") + /Age: (\d+)/.exec(summary)[1],
  );
  const streams = dump(program, "-streams", "-stream-blocks");
  const startOf = (title) => 4096 * new RegExp(`\\[${title}\\]\\s+Blocks: \\[(\\d+)`).exec(streams)[1];
  const open = (bytes) => {
    const path = join(scratchFolder(), "odd.pdb");
    writeFileSync(path, bytes);
    return readPdb(path);
  };
  const edited = (change) => {
    const copy = Buffer.from(sound);
    change(copy);
    return copy;
  };
  expect(() => open(Buffer.from("BSJB\x01\0\x01\0"))).toThrow(/odd.pdb: it is a portable PDB/);
  expect(() => open(Buffer.alloc(0))).toThrow("it is not a PDB file");
  expect(() => open(sound.subarray(0, 20_000))).toThrow("it is truncated");
  // The last feature of the info stream becomes "MINI".
  const infoSize = Number(/\( *(\d+) bytes\): \[PDB Stream/.exec(streams)[1]);
  const fastLink = open(edited((copy) => copy.write("MINI", startOf("PDB Stream") + infoSize - 4)));
  expect(fastLink.warnings).toEqual([expect.stringContaining("/DEBUG:FASTLINK")]);
  expect([fastLink.debugInfo, fastLink.symbols.symbolsNamed("main").length]).toEqual([undefined, 1]);
  // The DBI stream ends with 11 numbers of streams, of which the fifth is the OMAP's.
  const dbiSize = Number(/\( *(\d+) bytes\): \[DBI Stream/.exec(streams)[1]);
  const last = /\[DBI Stream\]\s+Blocks: \[.*?(\d+)\]/.exec(streams)[1];
  expect(() => open(edited((copy) => copy.writeUInt16LE(1, 4096 * last + (dbiSize % 4096) - 14)))).toThrow("OMAP");
});
