// Runs Windows programs, Node among them, under Wine. scripts/install-test-tools.sh makes what this needs.
import { spawn } from "node:child_process";
import { closeSync, openSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { startWine, WINDOWS_NODE, WINE_ENV } from "../../../scripts/wine.mjs";
import { scratchFolder } from "../programs.js";

export { WINDOWS_NODE, windowsPath } from "../../../scripts/wine.mjs";

export const WINE_TOOLS = ["wine", WINDOWS_NODE, "x86_64-w64-mingw32-g++"];

/** Windows' Node cannot write to a Linux pipe, so both streams go to a file. */
export function startInWine(program, args = [], { env = {}, cwd } = {}) {
  startWine();
  const path = join(scratchFolder(), "output");
  const file = openSync(path, "w");
  const child = spawn("wine", [program, ...args], { cwd, env: { ...WINE_ENV, ...env }, stdio: ["ignore", file, file] });
  closeSync(file);
  const output = () => readFileSync(path, "utf8").replaceAll("\r\n", "\n");
  const ended = new Promise((resolve) => child.on("exit", (status) => resolve({ status, output: output() })));
  onTestFinished(async () => {
    child.kill("SIGKILL");
    await ended;
  });
  return { child, output, ended };
}

export const runInWine = (program, args?, options?) => startInWine(program, args, options).ended;
