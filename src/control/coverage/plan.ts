// The addresses in one module that get traps, and what a hit at each shows. Addresses are link-time addresses.

import type { Architecture, CodeReader } from "../../arch/architecture.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { lastAtOrBelow, type Range } from "../../base/ranges.js";
import { asPart, type Work } from "../../base/slices.js";
import { codeLayoutOf } from "../../symbols/elf/code-layout.js";
import type { Module } from "../../symbols/module.js";
import { sourceName } from "../../symbols/names/demangle.js";
import { openElf } from "../../targets/target.js";
import { CodeMap } from "./code-map.js";
import { LinePlanner, type PlannedFile } from "./line-planner.js";
import { choosesFunction, type Selection } from "./selection.js";

export interface Plan {
  /** In order, and each once. */
  readonly points: Float64Array;
  readonly files: ReadonlyMap<string, PlannedFile>;
  readonly blocks: readonly (Range & { readonly function: string | undefined })[];
}

/** An assembler describes prefixes and data as it does instructions, and Go's compiler ends in one. */
const ASSEMBLY_FILE = /\.(s|sx|asm)$/i;

export function* planFor(module: Module, architecture: Architecture, selection: Selection): Work<Plan> {
  const info = selection.blocks ? undefined : module.file.debugInfo;
  const lines = new LinePlanner(module, selection);
  if (info) yield* asPart(lines.read(info), 0, 0.8);
  // A Rust program that was built without debug information still has that of its standard library.
  if (!lines.hasChosenFile && selection.files.length === 0) {
    const blocks = yield* asPart(blocksOf(module, architecture, selection), info ? 0.8 : 0, 1);
    return { points: Float64Array.from(blocks, ({ start }) => start), files: new Map(), blocks };
  }
  const isGo = module.file.hasRuntime("go");
  const doubtful = [...lines.files].flatMap(([path, file]) => (isGo || ASSEMBLY_FILE.test(path) ? file : []));
  if (doubtful.length > 0) {
    const code = yield* asPart(analyse(module, architecture, isGo ? pointsOf(doubtful) : undefined), 0.8, 1);
    for (const file of doubtful) keepOnly(file, (address) => code.startsInstruction(address));
  }
  return { points: pointsOf(lines.files.values()), files: lines.files, blocks: [] };
}

function pointsOf(files: Iterable<PlannedFile>): Float64Array {
  const all: number[] = [];
  for (const { lines, functions } of files) {
    for (const addresses of lines.values()) for (const address of addresses) all.push(address);
    for (const { entries } of functions.values()) for (const entry of entries) all.push(entry);
  }
  const sorted = Float64Array.from(all).sort();
  return sorted.filter((address, index) => index === 0 || address !== sorted[index - 1]);
}

function keepOnly({ lines, functions }: PlannedFile, isSafe: (address: number) => boolean): void {
  for (const [line, addresses] of lines) {
    if (addresses.some(isSafe)) lines.set(line, addresses.filter(isSafe));
    else lines.delete(line);
  }
  for (const [key, planned] of functions) {
    if (planned.entries.some(isSafe)) functions.set(key, { ...planned, entries: planned.entries.filter(isSafe) });
    else functions.delete(key);
  }
}

/** With sorted addresses, only the functions that they are in. */
function* analyse(module: Module, architecture: Architecture, around?: Float64Array): Work<CodeMap> {
  const hasPoint = ({ start, end }: Range): boolean =>
    !around || around[lastAtOrBelow(around.length, (index) => around[index], end - 1)] >= start;
  // Compilers for Windows put tables of jumps among the code, with nothing to tell them by.
  if (module.image.openPe)
    throw new HaltpointError(
      `Cannot cover ${module.name}: blocks, Go and assembly are covered only in Linux programs. ` +
        "Choose files of C, C++ or Rust that have debug information.",
    );
  const elf = openElf(module.image);
  let reader: CodeReader | undefined;
  try {
    const layout = yield* asPart(codeLayoutOf(module, elf), 0, 0.1);
    reader = architecture.readCode(layout.code, layout.start, layout.isFixed);
    const landingPads = (address: number): number[] => attempt(() => module.file.landingPads(address)) ?? [];
    const code = new CodeMap({ ...layout, functions: layout.functions.filter(hasPoint) }, reader, landingPads);
    yield* asPart(code.explore(), 0.1, 1);
    return code;
  } finally {
    reader?.close();
    elf.source.close();
  }
}

function* blocksOf(module: Module, architecture: Architecture, selection: Selection): Work<Plan["blocks"]> {
  const code = yield* asPart(analyse(module, architecture), 0, 0.9);
  const blocks: Plan["blocks"][number][] = [];
  for (const [index, range] of code.functions.entries()) {
    const symbol = module.file.symbolAt(range.start);
    const name = symbol?.kind === "function" ? sourceName(symbol.name) : undefined;
    if (selection.functions.length === 0 || (name !== undefined && choosesFunction(selection, name)))
      for (const { start, end } of code.blocksIn(range)) blocks.push({ start, end, function: name });
    yield 0.9 + (0.1 * index) / code.functions.length;
  }
  return blocks;
}
