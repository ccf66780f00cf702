// Damaged inputs must give an answer or a clear error. docs/architecture.md says how to run more cases, or one again.
import { copyFileSync, cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { expect, inject, onTestFinished } from "vitest";
import { gdb } from "./support/cli.js";
import { DUMP_SYMS, minidumpSeeds } from "./support/minidumps.js";
import { mutateAttributes } from "./support/mutation/attributes.js";
import {
  binaryMutator,
  coreParts,
  dwarfParts,
  elfParts,
  minidumpParts,
  mutateLines,
  seededRandom,
} from "./support/mutation/mutators.js";
import { WatchedChild } from "./support/mutation/watched-child.js";
import { pdbParts, peParts } from "./support/mutation/windows-parts.js";
import { compileForMicrosoftAbi, pdbOf } from "./support/pdb.js";
import { at, compile, LIBSTDCXX, scratchFolder } from "./support/programs.js";
import { testWith } from "./support/tools.js";
import { DUMPER, dbghelpDump } from "./support/wine/dumps.js";
import { IMPORTER, importer } from "./support/wine/imports.js";
import { hasRustForWindows } from "./support/wine/languages.js";
import { compileForWindows } from "./support/wine/toolchains.js";
import { WINE_TOOLS } from "./support/wine/wine.js";

const CASES = Number(process.env.MUTATION_CASES ?? 200);
const FIRST_SEED = Number(process.env.MUTATION_SEED ?? 1);
/** Seeds that once found a fault, which every run has besides its own. */
const KNOWN_SEEDS = { attribute: [328], core: [547, 1306], PE: [20] };
const KEPT = process.env.MUTATION_KEEP;
/** The watchdog limits each case, and so the whole. */
const NO_TIME_LIMIT = 0;

const QUEUE = { name: "../../examples/print-queue.c", functions: ["dequeue", "main"] };
const PROGRAMS = {
  plain: QUEUE,
  optimised: { ...QUEUE, build: { flags: ["-O2"] } },
  older: { ...QUEUE, build: { compiler: "clang", flags: ["-O1", "-gdwarf-4"] } },
  indexed: { ...QUEUE, build: { compiler: "clang", flags: ["-O1", "-gdwarf-5"] } },
  compressed: { ...QUEUE, build: { flags: ["-gz"] } },
  cpp: { name: "shapes.cpp", marker: "built", build: LIBSTDCXX, functions: ["main"] },
  rust: { name: "shapes.rs", marker: "built", functions: ["shapes::main"] },
};

/** A program, and a core of it at its marker or its crash. */
function dumped(key) {
  const { name, build, marker, functions } = PROGRAMS[key];
  const program = compile(name, build);
  const dump = join(inject("buildFolder"), `mutation-${key}.core`);
  if (!existsSync(dump)) gdb([...(marker ? [`break ${at(name, marker)}`] : []), "run", `gcore ${dump}`], program);
  return { program, dump, names: { functions, source: basename(name) } };
}

/** A seed is a file to damage, and how to examine its damaged copy in a folder of its own. */
const programSeed = (key) => {
  const input = dumped(key);
  return { file: input.program, inputFor: (program) => ({ ...input, program }) };
};
const coreSeed = (key) => {
  const { program, dump: file } = dumped(key);
  return { file, inputFor: (dump) => ({ program, dump }) };
};

const minidumpSeed = ({ dump: file, store }) => ({ file, inputFor: (dump) => ({ dump, symbolPaths: [store] }) });
const symSeed = ({ dump, store, sym: file }) => ({
  file,
  path: relative(store, file),
  inputFor: (_, folder) => ({ dump, symbolPaths: [folder] }),
});

const WINDOWS_NAMES = { functions: ["check", "main"], source: DUMPER };

const peSeed = ({ program: file, dump = undefined, names = WINDOWS_NAMES }) => ({
  file,
  inputFor: (program) => ({ program, dump, symbolPaths: [dirname(file)], names }),
});

const pdbSeed = ({ program: original, dump = undefined, names = WINDOWS_NAMES }) => ({
  file: pdbOf(original),
  inputFor(pdb) {
    const program = pdb.replace(/pdb$/, "exe");
    copyFileSync(original, program);
    return { program, dump, names };
  },
});

async function peSeeds() {
  const dumped = await Promise.all([dbghelpDump("mingw", { isFull: true }), dbghelpDump("clang")]);
  const names = { functions: ["main", "twice", "passed_on"], source: IMPORTER };
  return [...dumped, ...Object.values(importer("clang")).map((program) => ({ program, names }))].map(peSeed);
}

async function pdbSeeds() {
  const source = "microsoft-abi.cpp";
  const classes = { program: compileForMicrosoftAbi(source, "-O1"), names: { functions: ["start"], source } };
  const names = { functions: ["flow::callbacks", "flow::futures", "flow::fetch"], source: "flow.rs" };
  const rust = hasRustForWindows() ? [{ program: compileForWindows("flow.rs"), names }] : [];
  return [await dbghelpDump("clang"), classes, ...rust].map(pdbSeed);
}

const WINDOWS_TOOLS = [...WINE_TOOLS, "clang", "ld.lld"];
const COMPILERS = ["gdb", "g++", "clang", "rustc"];
const DUMP_MAKERS = [DUMP_SYMS, "qemu-i386", "qemu-x86_64", "qemu-aarch64", "aarch64-linux-gnu-gcc"];

const KINDS = [
  { kind: "ELF", share: 0.2, mutate: binaryMutator(elfParts), seeds: () => ["plain", "compressed"].map(programSeed) },
  {
    kind: "DWARF",
    share: 0.2,
    mutate: binaryMutator(dwarfParts),
    seeds: () => [...Object.keys(PROGRAMS), "plain", "optimised", "older", "indexed"].map(programSeed),
  },
  {
    kind: "attribute",
    share: 0.1,
    mutate: mutateAttributes,
    seeds: () => ["plain", "optimised", "older", "cpp", "rust"].map(programSeed),
  },
  {
    kind: "core",
    share: 0.2,
    mutate: binaryMutator(coreParts),
    seeds: () => ["plain", "optimised", "plain", "cpp"].map(coreSeed),
  },
  {
    kind: "minidump",
    share: 0.15,
    tools: DUMP_MAKERS,
    mutate: binaryMutator(minidumpParts),
    seeds: () => minidumpSeeds(scratchFolder()).map(minidumpSeed),
  },
  {
    kind: "sym",
    share: 0.15,
    tools: DUMP_MAKERS,
    mutate: mutateLines,
    seeds: () => minidumpSeeds(scratchFolder()).map(symSeed),
  },
  {
    kind: "PE",
    share: 0.075,
    tools: WINDOWS_TOOLS,
    mutate: binaryMutator(peParts),
    seeds: peSeeds,
  },
  {
    kind: "PDB",
    share: 0.075,
    tools: WINDOWS_TOOLS,
    mutate: binaryMutator(pdbParts),
    seeds: pdbSeeds,
  },
];

function placeFor(folder, { file, path = basename(file) }) {
  const place = join(folder, path);
  mkdirSync(dirname(place), { recursive: true });
  return place;
}

for (const { kind, share, tools = COMPILERS, mutate, seeds: makeSeeds } of KINDS) {
  const count = Math.ceil(CASES * share);
  const body = async () => {
    const [seeds, scratch, child] = [await makeSeeds(), scratchFolder(), new WatchedChild()];
    onTestFinished(() => child.close());
    // Undamaged, each must give answers, or the cases would prove nothing.
    for (const seed of new Map(seeds.map((each) => [each.file, each])).values()) {
      const folder = mkdtempSync(join(scratch, "whole-"));
      const place = placeFor(folder, seed);
      copyFileSync(seed.file, place);
      const outcome = await child.examine({ ...seed.inputFor(place, folder), report: [] });
      expect(outcome).toMatchObject({ faults: [], isOpened: true });
      expect(outcome.answers).toBeGreaterThan(outcome.refusals);
    }
    const failures = [];
    let opened = 0;
    const numbers = Array.from({ length: count }, (_, index) => FIRST_SEED + index);
    for (const number of [...numbers, ...(KNOWN_SEEDS[kind] ?? [])]) {
      const seed = seeds[number % seeds.length];
      const { bytes, what } = mutate(readFileSync(seed.file), seededRandom(number), seed.file);
      const folder = join(scratch, `${kind}-${number}`);
      const place = placeFor(folder, seed);
      writeFileSync(place, bytes, { mode: 0o755 });
      const input = { ...seed.inputFor(place, folder), report: number % 3 ? [] : ["--json"] };
      const { faults, isOpened } = await child.examine(input);
      if (isOpened) opened++;
      if (faults.length > 0) failures.push(`Seed ${number}, ${basename(seed.file)}, ${what}: ${faults[0]}`);
      if (faults.length > 0) console.error(failures.at(-1));
      if (faults.length > 0 && KEPT) cpSync(folder, join(KEPT, basename(folder)), { recursive: true });
      rmSync(folder, { recursive: true });
    }
    if (process.env.MUTATION_CASES) console.log(`${kind}: ${count} cases, ${opened} opened, ${failures.length} faults`);
    expect(failures).toEqual([]);
  };
  testWith(...tools)(`damaged ${kind} input gives an answer or a clear error`, body, NO_TIME_LIMIT);
}

testWith()("an error that is not ours to give counts as a fault", async () => {
  const child = new WatchedChild();
  onTestFinished(() => child.close());
  expect((await child.examine({ dump: 42, report: [] })).faults[0]).toMatch(/^TypeError/);
});
