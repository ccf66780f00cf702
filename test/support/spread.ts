// Programs with enough debug information to be read in parts and cached, in which the same methods are inlined into units
// that lie far apart.
import { existsSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { inject } from "vitest";
import { run, sourcePath } from "./programs.js";

let folder: string | undefined;

function compileObjects() {
  const cwd = mkdtempSync(join(inject("buildFolder"), "spread-"));
  const members = Array.from({ length: 30_000 }, (_, index) => `int member${index};`).join("");
  writeFileSync(join(cwd, "wide.c"), `struct wide {${members}};\nstatic struct wide kept __attribute__((used));\n`);
  run("gcc", ["-g", "-fPIC", "-c", "wide.c"], { cwd });
  const compile = (source, ...flags) =>
    run("g++", ["-g", "-fPIC", "-c", sourcePath(`spread/${source}`), ...flags], { cwd });
  for (const name of ["first", "middle", "last"]) compile("station.cpp", `-DSTATION=${name}`, "-o", `${name}.o`);
  compile("main.cpp");
  return cwd;
}

/** Links the objects, once for each name. `wide.o` has some 400 KB of entries, and may be given many times. */
export function link(name, args) {
  folder ??= compileObjects();
  if (!existsSync(join(folder, name))) run("g++", [...args, "-o", name], { cwd: folder });
  return join(folder, name);
}

export const padding = (count) => Array(count).fill("wide.o");

/** With 25 units in each gap, it is large enough to be indexed by workers. */
export function spreadProgram({ gap = 2, compression = "zlib" } = {}) {
  const objects = ["first.o", ...padding(gap), "middle.o", "main.o", ...padding(gap), "last.o"];
  return link(`spread-${gap}-${compression}`, [...objects, `-Wl,--compress-debug-sections=${compression}`]);
}
