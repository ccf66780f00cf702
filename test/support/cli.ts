import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { ROOT, run } from "./programs.js";

export const EXECUTABLE = join(ROOT, "dist/haltpoint.js");

export const asOptions = (commands) => commands.flatMap((command) => ["-ex", command]);

export function haltpoint(args, options = {}) {
  return spawnSync(process.execPath, [EXECUTABLE, ...args], {
    encoding: "utf8",
    maxBuffer: 1 << 30,
    input: "",
    timeout: 100_000,
    killSignal: "SIGKILL",
    ...options,
  });
}

/** Runs commands with --batch --json. `records` are those of the commands, and `events` the rest. */
export function batch(commands, program = [], { flags = [], ...options } = {}) {
  const target = [program].flat();
  const result = haltpoint(
    [
      "--batch",
      "--json",
      "--no-init",
      ...flags,
      ...asOptions(commands),
      ...(target.length > 0 ? ["--", ...target] : []),
    ],
    options,
  );
  const all = result.stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
  expect(result.stdout + result.stderr).not.toMatch(/Internal error|\n\s+at .*:\d+:\d+/);
  const events = all.filter((record) => record.event);
  const output = events
    .filter(({ event }) => event === "output")
    .map(({ text }) => text)
    .join("");
  return { ...result, all, records: all.filter((record) => record.command), events, output };
}

/** The records of commands that must all succeed. */
export function succeed(commands, program, options) {
  const { records } = batch(commands, program, options);
  expect(records.filter((record) => !record.ok)).toEqual([]);
  expect(records).toHaveLength(commands.length);
  return records;
}

export function gdb(commands, program) {
  const setup = ["-q", "-nx", "-batch", "-iex", "set auto-load off", "-iex", "set debuginfod enabled off"];
  return run("gdb", [...setup, ...asOptions(commands), "--args", ...[program].flat()]);
}

/** One letter, as `ps` shows it; undefined if there is no such process. */
export function processState(pid) {
  try {
    return /\) (\S)/.exec(readFileSync(`/proc/${pid}/stat`, "latin1"))[1];
  } catch {
    return undefined;
  }
}

export const hasEnded = (pid) => [undefined, "Z", "X"].includes(processState(pid));
