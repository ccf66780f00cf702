// Tests whose bodies run in Windows' Node. Their file is bundled, with guest.ts in the place of vitest, and is loaded
// there once for each test. The guest has the host compile, and run Linux tools, through files in a folder.
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { format } from "node:util";
import * as vitest from "vitest";
import { ROOT, run, scratchFolder } from "../programs.js";
import { testWith } from "../tools.js";
import { compileForWindows } from "./toolchains.js";
import { startInWine, WINDOWS_NODE, WINE_TOOLS, windowsPath } from "./wine.js";

const SERVICES = { compileForWindows, run };
const bundles = new Map();

async function bundle(file) {
  const { build } = await import("esbuild");
  // As deep in the project as the support files are, which find its root from their own address.
  const outfile = join(ROOT, "build/wine", `${basename(file, ".ts")}.mjs`);
  mkdirSync(join(outfile, ".."), { recursive: true });
  const guest = join(ROOT, "test/support/wine/guest.ts");
  await build({
    stdin: { contents: `import "${file}"; await (await import("${guest}")).runChosen();`, resolveDir: ROOT },
    outfile,
    bundle: true,
    platform: "node",
    format: "esm",
    alias: { vitest: guest },
    external: ["haltpoint", "esbuild", "koffi", "ws", "playwright-core"],
    sourcemap: "inline",
    banner: { js: 'import { createRequire as make } from "node:module"; const require = make(import.meta.url);' },
  });
  return outfile;
}

function serve(folder) {
  const question = join(folder, "question");
  if (!existsSync(question)) return;
  const [service, ...args] = JSON.parse(readFileSync(question, "utf8"));
  rmSync(question);
  let answer = {};
  try {
    answer = { result: SERVICES[service](...args) };
  } catch (error) {
    answer = { error: error.message };
  }
  writeFileSync(join(folder, "draft"), JSON.stringify(answer));
  renameSync(join(folder, "draft"), join(folder, "answer"));
}

async function runInGuest(file) {
  if (!bundles.has(file)) bundles.set(file, bundle(file));
  const folder = scratchFolder();
  const env = { WINE_TEST: vitest.expect.getState().currentTestName, WINE_TEST_FOLDER: windowsPath(folder) };
  const args = ["--enable-source-maps", windowsPath(await bundles.get(file))];
  const timer = setInterval(() => serve(folder), 5);
  vitest.onTestFinished(() => clearInterval(timer));
  const { status, output } = await startInWine(WINDOWS_NODE, args, { env }).ended;
  if (status !== 0 || !output.endsWith("passed\n")) throw new Error(`In Wine, with status ${status}:\n${output}`);
}

/** Like `testWith`. */
export function testInWine(...tools) {
  const onHost = testWith(...WINE_TOOLS, ...tools);
  const one = (name, body) =>
    process.platform === "win32"
      ? vitest.test(name, body)
      : onHost(name, () => runInGuest(vitest.expect.getState().testPath));
  const each = (cases) => (name, body) => {
    for (const args of cases.map((given) => (Array.isArray(given) ? given : [given])))
      one(format(name, ...args), () => body(...args));
  };
  return Object.assign(one, { each });
}
