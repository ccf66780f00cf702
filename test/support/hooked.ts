import { expect } from "vitest";
import { compile, run } from "./programs.js";
import { debug } from "./sessions.js";

export const BUILDS = [
  ["gcc", "-O0"],
  ["gcc", "-O2"],
  ["clang", "-O0"],
  ["clang", "-O2"],
];

export const hooked = (compiler = "gcc", ...flags) => compile("hooked.c", { compiler, flags });
export const replacements = () =>
  compile("replacements.c", { flags: ["-shared", "-fPIC"], output: "libreplacements.so" });

export function stripped(path) {
  run("strip", ["--strip-debug", "-o", `${path}.stripped.${process.pid}`, path]);
  return `${path}.stripped.${process.pid}`;
}

/** Launches a program. `finish` runs it to a clean exit, and gives its output. */
export async function launched(path, ...args) {
  const { session, log } = await debug(path, { args: args.map(String) });
  const finish = async () => {
    const { reason, code, notes } = await session.continue();
    expect({ reason, code, notes }).toEqual({ reason: "exit", code: 0 });
    return log.stdout;
  };
  return { session, log, finish };
}
