// What a test in Wine asks of the Linux side.
import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export const IS_GUEST = process.platform === "win32";

export const linuxPath = (path) => (/^Z:\\/i.test(path) ? path.slice(2).replaceAll("\\", "/") : path);

export function askHost(service, ...args) {
  const inFolder = (name) => join(process.env.WINE_TEST_FOLDER, name);
  writeFileSync(inFolder("asking"), JSON.stringify([service, ...args]));
  renameSync(inFolder("asking"), inFolder("question"));
  while (!existsSync(inFolder("answer"))) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
  const { result, error } = JSON.parse(readFileSync(inFolder("answer"), "utf8"));
  rmSync(inFolder("answer"));
  if (error) throw new Error(error);
  return result;
}

/** Runs a Linux tool on files of the drive Z:, and gives its output. */
export const runOnHost = (tool, args) => askHost("run", tool, args.map(linuxPath));
