// Builds Rust and Go for Windows, in a folder.
import { existsSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { WINE_ENV } from "../../../scripts/wine.mjs";
import { run, sourcePath } from "../programs.js";
import { findTool } from "../tools.js";

const MINGW = "/usr/x86_64-w64-mingw32/lib";
const RUST_TARGET = "x86_64-pc-windows-msvc";
const SYSTEM_LIBRARIES = ["kernel32", "ntdll", "userenv", "ws2_32", "dbghelp", "advapi32", "bcrypt"];

/** Only rustup has that library, so a Rust from elsewhere lacks it. */
export const hasRustForWindows = () =>
  findTool("rustc") !== undefined &&
  existsSync(run("rustc", ["--print=target-libdir", `--target=${RUST_TARGET}`]).trim());

/** Go looks for it only in the system's folder. */
function addRandomBytes() {
  const path = join(WINE_ENV.WINEPREFIX, "drive_c/windows/system32/bcryptprimitives.dll");
  if (existsSync(path)) return;
  run("x86_64-w64-mingw32-gcc", ["-shared", sourcePath("random-bytes.c"), "-o", `${path}.${process.pid}`]);
  renameSync(`${path}.${process.pid}`, path);
}

/** With Microsoft's ABI and a PDB, as is usual there. MinGW lends its start-up code and import libraries. */
export function buildRust(source, flags, output, cwd) {
  for (const name of SYSTEM_LIBRARIES) symlinkSync(join(MINGW, `lib${name}.a`), join(cwd, `${name}.lib`));
  run("x86_64-w64-mingw32-gcc", ["-c", sourcePath("microsoft-runtime.s"), "-o", "runtime.o"], { cwd });
  const linked = [
    ...[
      "/lldmingw",
      `/libpath:${MINGW}`,
      "/entry:mainCRTStartup",
      "/alternatename:__chkstk=___chkstk_ms",
      "/alternatename:__image_base__=__ImageBase",
    ],
    ...["runtime.o", run("x86_64-w64-mingw32-gcc", ["-print-libgcc-file-name"]).trim()],
    ...["crt2.o", "libmingw32.a", "libmingwex.a", "libmsvcrt.a", "libmsvcr120.a"].map((name) => join(MINGW, name)),
  ];
  const linking = ["-Clinker=lld-link", ...linked.map((word) => `-Clink-arg=${word}`)];
  run("rustc", ["-g", "--edition=2021", `--target=${RUST_TARGET}`, ...linking, source, ...flags, "-o", output], {
    cwd,
  });
  addRandomBytes();
}

export function buildGo(source, flags, output, cwd) {
  run("go", ["build", ...flags, "-o", output, source], {
    cwd,
    env: { ...process.env, GOROOT: undefined, GOOS: "windows", CGO_ENABLED: "0" },
  });
  addRandomBytes();
}
