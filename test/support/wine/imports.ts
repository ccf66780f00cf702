import { copyFileSync, existsSync, readdirSync } from "node:fs";
import { dirname, join } from "node:path";
import { sourcePath } from "../programs.js";
import { linuxPath } from "./host.js";
import { compileForWindows } from "./toolchains.js";

export const IMPORTER = "windows-imports.c";

/** A program and its library, side by side. lld's program loads the library on first use. */
export function importer(toolchain) {
  const definitions = linuxPath(sourcePath("windows-imports.def"));
  const flags = ["-shared", "-DLIBRARY", definitions, "-Wl,--out-implib,numbers.lib"];
  const library = compileForWindows(IMPORTER, { toolchain, flags, output: "numbers.dll" });
  const delay = toolchain === "clang" ? ["-Wl,--delayload,numbers.dll", "-ldelayimp"] : [];
  const program = compileForWindows(IMPORTER, {
    toolchain,
    flags: [linuxPath(join(dirname(library), "numbers.lib")), ...delay],
  });
  for (const name of readdirSync(dirname(library))) {
    const beside = join(dirname(program), name);
    if (!existsSync(beside)) copyFileSync(join(dirname(library), name), beside);
  }
  return { program, library };
}
