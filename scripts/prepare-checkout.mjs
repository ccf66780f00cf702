// What `npm start`, `npm test` and `npm run bench` do first, so that each works on a new clone.
import { spawnSync } from "node:child_process";
import { readdirSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/** PATH, with the folder that install-test-tools.sh installs into. */
export const TOOL_PATH = [join(ROOT, "build/tools"), process.env.PATH].join(delimiter);

const modified = (path) => statSync(join(ROOT, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** Runs a step with its output on standard error, which leaves standard output to the program. Exits if it fails. */
export function step(command, args) {
  // On Windows, npm is a batch file.
  const shell = process.platform === "win32" && command === "npm";
  const { status, error } = spawnSync(command, args, { cwd: ROOT, shell, stdio: ["ignore", 2, 2] });
  if (error) console.error(`Cannot run ${command}: ${error.message}`);
  if (status !== 0) process.exit(status ?? 1);
}

export function installAndBuild() {
  if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
    step("npm", ["ci", "--include=dev", "--ignore-scripts"]);
  }
  const sources = ["src", "ui"].flatMap((folder) =>
    readdirSync(join(ROOT, folder), { recursive: true }).map((path) => join(folder, path)),
  );
  const built = modified("dist/types/index.d.ts");
  if ([...sources, "scripts/build.mjs"].some((path) => modified(path) > built))
    step(process.execPath, ["scripts/build.mjs"]);
}
