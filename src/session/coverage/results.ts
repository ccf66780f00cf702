// What a coverage run has found, by source file and by module.
import { basename } from "node:path";
import { cached } from "../../base/lazy.js";
import type { Measured } from "../../control/coverage/recorder.js";

export interface FunctionCoverage {
  readonly name: string;
  readonly line: number;
  /** Whether it, or any inlined copy of it, was entered. */
  readonly ran: boolean;
}

/** A source file, in all the modules that have code from it. */
export interface FileCoverage {
  /** Where it is on this machine, or else as the debug information has it. */
  readonly path: string;
  /** The lines of which some code ran, in order. */
  readonly ran: readonly number[];
  /** The other lines that have code. */
  readonly missed: readonly number[];
  readonly functions: readonly FunctionCoverage[];
}

/** Instructions that run one after another. The addresses are those in the module's file, as `objdump` shows them. */
export interface BlockCoverage {
  readonly start: bigint;
  readonly end: bigint;
  readonly function: string | undefined;
  readonly ran: boolean;
}

/** A module that is measured by address ranges. */
export interface ModuleCoverage {
  readonly path: string;
  readonly name: string;
  /** In order of address. */
  readonly blocks: readonly BlockCoverage[];
}

const byPath = (a: { path: string }, b: { path: string }): number => (a.path < b.path ? -1 : 1);

/** @internal */
export function filesOf(all: Iterable<Measured>, locate: (path: string) => string | undefined): FileCoverage[] {
  const merged = new Map<string, { lines: Map<number, boolean>; functions: Map<string, FunctionCoverage> }>();
  for (const { plan, reached } of all) {
    const anyRan = (addresses: readonly number[]): boolean => addresses.some((address) => reached.has(address));
    for (const [recorded, planned] of plan.files) {
      const path = locate(recorded) ?? recorded;
      const { lines, functions } = cached(merged, path, () => ({ lines: new Map(), functions: new Map() }));
      for (const [line, addresses] of planned.lines) lines.set(line, lines.get(line) || anyRan(addresses));
      for (const [key, { name, line, entries }] of planned.functions)
        functions.set(key, { name, line, ran: functions.get(key)?.ran || anyRan(entries) });
    }
  }
  const files = [...merged].map(([path, { lines, functions }]) => {
    const numbers = [...lines.keys()].sort((a, b) => a - b);
    return {
      path,
      ran: numbers.filter((line) => lines.get(line)),
      missed: numbers.filter((line) => !lines.get(line)),
      functions: [...functions.values()].sort((a, b) => a.line - b.line),
    };
  });
  return files.filter(({ ran, missed }) => ran.length + missed.length > 0).sort(byPath);
}

/** @internal */
export function modulesOf(all: Iterable<Measured>): ModuleCoverage[] {
  const modules = [...all].map(({ path, plan, reached }) => ({
    path,
    name: basename(path),
    blocks: plan.blocks.map(({ start, end, function: name }) => {
      return { start: BigInt(start), end: BigInt(end), function: name, ran: reached.has(start) };
    }),
  }));
  return modules.filter(({ blocks }) => blocks.length > 0).sort(byPath);
}
