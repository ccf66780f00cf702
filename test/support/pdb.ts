import { onTestFinished } from "vitest";
import { openPdb } from "../../src/symbols/pdb/open-pdb.js";
import { compileForWindows } from "./wine/toolchains.js";

export const PDB_TOOLS = ["clang", "lld-link", "llvm-pdbutil", "llvm-symbolizer", "llvm-undname"];
export const IMAGE_BASE = 0x1_4000_0000;

export const compileWithPdb = (name, ...flags) => compileForWindows(name, { toolchain: "clang", flags });

/** With Microsoft's names and layouts. MinGW lends only its import library for msvcrt.dll. */
export const compileForMicrosoftAbi = (name, ...flags) =>
  compileWithPdb(
    name,
    ...["--target=x86_64-pc-windows-msvc", "-nostdlib", "-fno-exceptions", "-fno-threadsafe-statics"],
    ...["-Wl,/entry:start,/subsystem:console", "-L/usr/x86_64-w64-mingw32/lib", "-Wl,libmsvcrt.a", ...flags],
  );

export const pdbOf = (program) => program.replace(/\.exe$/, ".pdb");

/** Opens a PDB by itself, and collects its warnings. */
export function readPdb(path, image = {}) {
  const warnings = [];
  const environment = { warn: (message) => warnings.push(message), progress() {}, completeType() {} };
  const pdb = openPdb(path, { imageBase: IMAGE_BASE, ...image }, environment);
  onTestFinished(() => pdb.close());
  return { ...pdb, warnings };
}
