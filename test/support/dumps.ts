import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Session } from "haltpoint";
import { onTestFinished } from "vitest";
import { gdb } from "./cli.js";
import { run, scratchFolder } from "./programs.js";

/** Opens a dump for one test, and collects the warnings. */
export async function opened(path, options?) {
  const session = new Session();
  onTestFinished(() => session.close());
  const warnings = [];
  session.on("warning", ({ message }) => warnings.push(message));
  return { session, warnings, stop: await session.openDump(path, options) };
}

export function gcoreOf(program, commands = []) {
  const core = join(scratchFolder(), "core");
  gdb([...commands, "run", `gcore ${core}`], program);
  return core;
}

/** Whether the kernel, as it is set, puts a core in the folder of the program that crashed. */
export const KERNEL_WRITES_CORES =
  /^[^|/@][^/]*$/.test(readFileSync("/proc/sys/kernel/core_pattern", "utf8")) &&
  run("sh", ["-c", "ulimit -Hc"]).trim() === "unlimited";

export function kernelCoreOf(program) {
  const cwd = scratchFolder();
  spawnSync("sh", ["-c", 'ulimit -c unlimited; exec "$@"', "sh", ...[program].flat()], { cwd, timeout: 60_000 });
  return join(cwd, readdirSync(cwd)[0]);
}

export async function savedOf(session, options?) {
  return (await session.process.saveDump(join(scratchFolder(), "saved"), options)).path;
}

export const gdbOnCore = (program, core, commands) => gdb([`core-file ${core}`, ...commands], program);
