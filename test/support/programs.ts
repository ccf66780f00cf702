import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, dirname, extname, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { inject, onTestFinished } from "vitest";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

export const sourcePath = (name) => resolve(ROOT, "test/programs", name);

/** Runs a tool, and gives its output. */
export function run(tool, args, options = {}) {
  return execFileSync(tool, args, { encoding: "utf8", maxBuffer: 1 << 30, stdio: "pipe", ...options });
}

const COMPILERS = { ".cpp": "g++", ".rs": "rustc", ".go": "go" };

/** The second toolchain, which has the older kind of map. */
export const OLD_GO = "/usr/lib/go-1.19/bin/go";
export const UNOPTIMISED_GO = ["-gcflags=all=-N -l"];
export const LIBCXX = { compiler: "clang++", flags: ["-std=c++20", "-stdlib=libc++"] };
export const LIBSTDCXX = { compiler: "g++", flags: ["-std=c++20"] };

function runCompiler(compiler, source, flags, output) {
  if (compiler === "rustc") {
    // Its intermediate files are named after the crate, and go beside the output.
    const folder = mkdtempSync(`${output}.`);
    run(compiler, ["-g", "--edition=2021", source, ...flags, "-o", join(folder, "program")]);
    return renameSync(join(folder, "program"), output);
  }
  if (basename(compiler) !== "go") return run(compiler, ["-g", "-w", "-pthread", source, ...flags, "-o", output]);
  const what = existsSync(join(source, "../go.mod")) ? "." : source;
  const options = { cwd: dirname(source), env: { ...process.env, GOROOT: undefined } };
  return run(compiler, ["build", "-buildvcs=false", ...flags, "-o", output, what], options);
}

/** Compiles a program, once for each set of options in a run of the tests. */
export function compile(
  name,
  { compiler = COMPILERS[extname(name)] ?? "gcc", flags = [], output = basename(name).split(".")[0] } = {},
) {
  const key = createHash("sha1")
    .update(JSON.stringify([name, compiler, flags]))
    .digest("hex")
    .slice(0, 12);
  const path = join(inject("buildFolder"), key, output);
  if (!existsSync(path)) {
    mkdirSync(join(path, ".."), { recursive: true });
    const temporary = `${path}.${process.pid}`;
    runCompiler(compiler, sourcePath(name), flags, temporary);
    renameSync(temporary, path);
  }
  return path;
}

export const compilePlugin = () => compile("plugin.c", { flags: ["-shared", "-fPIC"], output: "libplugin.so" });

/** The number of the line that ends in `// @marker`. */
export function lineOf(name, marker) {
  const index = readFileSync(sourcePath(name), "utf8")
    .split("\n")
    .findIndex((line) => line.endsWith(`// @${marker}`) || line.endsWith(`# @${marker}`));
  if (index < 0) throw new Error(`${name} has no marker ${marker}`);
  return index + 1;
}

export const at = (name, marker) => `${name}:${lineOf(name, marker)}`;

/** A folder that is removed after the test. */
export function scratchFolder() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "haltpoint-")));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
