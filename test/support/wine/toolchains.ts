// The ways to build a Windows program on Linux.
import { createHash } from "node:crypto";
import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { basename, extname, join } from "node:path";
import { inject } from "vitest";
import { windowsPath } from "../../../scripts/wine.mjs";
import { run, sourcePath } from "../programs.js";
import { askHost, IS_GUEST } from "./host.js";
import { buildGo, buildRust } from "./languages.js";

const TRIPLE = "x86_64-w64-mingw32";

/** Debian's clang does not find these by itself. */
function gccFolders(isCpp) {
  const libraries = join(run(`${TRIPLE}-gcc`, ["-print-libgcc-file-name"]).trim(), "..");
  const headers = ["include/c++", `include/c++/${TRIPLE}`].flatMap((folder) => ["-isystem", join(libraries, folder)]);
  return [`-L${libraries}`, ...(isCpp ? headers : [])];
}

export const TOOLCHAINS = {
  /** DWARF in the program. */
  mingw: (isCpp) => [`${TRIPLE}-${isCpp ? "g++" : "gcc"}`, "-g"],
  /** A PDB beside it. */
  clang: (isCpp) => [
    isCpp ? "clang++" : "clang",
    ...[`--target=${TRIPLE}`, "-g", "-gcodeview", "-fuse-ld=lld", "-Wl,--pdb=", ...gccFolders(isCpp)],
  ],
};

function buildC(source, flags, output, cwd, toolchain) {
  const [compiler, ...own] = TOOLCHAINS[toolchain](source.endsWith(".cpp"));
  run(compiler, [...own, "-w", "-static", source, ...flags, "-o", output], { cwd });
}

/** Once for each set of options in a run of the tests. The path is in the form of the system that asks. */
export function compileForWindows(name, options = {}) {
  if (IS_GUEST) return windowsPath(askHost("compileForWindows", name, options));
  const { toolchain = "mingw", flags = [], output = `${basename(name).split(".")[0]}.exe` } = options;
  const key = createHash("sha1")
    .update(JSON.stringify([name, toolchain, flags, output]))
    .digest("hex")
    .slice(0, 12);
  const folder = join(inject("buildFolder"), key);
  if (!existsSync(folder)) {
    const draft = mkdtempSync(`${folder}.`);
    const build = { ".rs": buildRust, ".go": buildGo }[extname(name)] ?? buildC;
    build(sourcePath(name), flags, output, draft, toolchain);
    if (existsSync(folder)) rmSync(draft, { recursive: true });
    else renameSync(draft, folder);
  }
  return join(folder, output);
}
