// Minidumps that dbghelp writes under Wine.
import { existsSync, renameSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { run } from "../programs.js";
import { compileForWindows } from "./toolchains.js";
import { runInWine, windowsPath } from "./wine.js";

export const DUMPER = "windows-dump.c";
export const dumper = (toolchain) => compileForWindows(DUMPER, { toolchain, flags: ["-ldbghelp"] });

/** Once in a run of the tests. A full one has all the memory, and is of the handler and not of the exception. */
export async function dbghelpDump(toolchain, { isFull = false } = {}) {
  const program = dumper(toolchain);
  const dump = join(dirname(program), isFull ? "full.dmp" : "small.dmp");
  if (!existsSync(dump)) {
    const draft = `${dump}.${process.pid}`;
    const { status } = await runInWine(program, [windowsPath(draft), ...(isFull ? ["2", "handler"] : ["0"])]);
    expect(status).toBe(0);
    renameSync(draft, dump);
  }
  return { program, dump };
}

/** As stores spell it, by LLVM's reader. */
export function pdbIdOf(pdb) {
  const summary = run("llvm-pdbutil", ["dump", "--summary", pdb]);
  return /GUID: \{(.*)\}/.exec(summary)[1].replaceAll("-", "") + /Age: (\d+)/.exec(summary)[1];
}

export function codeIdOf(program) {
  const headers = run("llvm-readobj", ["--file-headers", program]);
  const stamp = /TimeDateStamp: .*\(0x(\w+)\)/.exec(headers)[1];
  return stamp.padStart(8, "0") + Number(/SizeOfImage: (\d+)/.exec(headers)[1]).toString(16);
}
