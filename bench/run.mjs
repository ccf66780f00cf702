// Runs Haltpoint and a peer in turn on the same work. Usage: npm run bench -- [--runs N] [WORKLOAD...]
import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { installAndBuild, step } from "../scripts/prepare-checkout.mjs";
import { CHECKPOINT } from "./checkpoint.mjs";
import { CONDITIONS } from "./conditions.mjs";
import { CORES } from "./core.mjs";
import { DRAWING } from "./drawing.mjs";
import { EDITOR_STEPS } from "./editor-steps.mjs";
import { FINDING } from "./finding.mjs";
import { HOOKS } from "./hooks.mjs";
import { LIBJVM } from "./libjvm.mjs";
import { RECORDING } from "./recording.mjs";
import { REMOTE } from "./remote.mjs";
import { SCALING } from "./scaling.mjs";
import { SINGLE_COMMANDS } from "./single-commands.mjs";
import { ENV, FOLDER } from "./support.mjs";
import { WHOLE_RUNS } from "./whole-runs.mjs";
import { WINDOWS } from "./windows.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "5" } },
});

step("sh", ["scripts/install-test-tools.sh", "--bench"]);
installAndBuild();
mkdirSync(FOLDER, { recursive: true });
// No row may use the user's cache, or one that an earlier benchmark left.
rmSync(join(FOLDER, "caches"), { recursive: true, force: true });
process.env.XDG_CACHE_HOME = ENV.XDG_CACHE_HOME;
const gdbVersion = execFileSync("gdb", ["--version"], { encoding: "utf8" }).split("\n")[0];
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}, ${gdbVersion}`);
console.log(
  `Median time of ${values.runs} runs, and peak memory. Whole runs start with an empty cache unless they say otherwise.\n`,
);
console.log("| Work | Haltpoint | Beside | Faster by | Target |\n| --- | --- | --- | --- | --- |");
for (const { name, title, target, compare } of [
  ...CONDITIONS,
  ...LIBJVM,
  ...WHOLE_RUNS,
  ...SCALING,
  ...SINGLE_COMMANDS,
  EDITOR_STEPS,
  ...DRAWING,
  ...HOOKS,
  ...FINDING,
  ...CORES,
  CHECKPOINT,
  REMOTE,
  ...RECORDING,
  ...WINDOWS,
]) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  try {
    const {
      ours,
      theirs = "",
      ratio,
      goal = { text: `${target}x`, isMet: ratio >= target },
    } = await compare(Number(values.runs));
    const times = ratio === undefined ? "" : `${ratio.toFixed(ratio < 100 ? 1 : 0)}x`;
    console.log(`| ${title} | ${ours} | ${theirs} | ${times} | ${goal.text}${goal.isMet ? "" : " (missed)"} |`);
  } catch (error) {
    console.error(`${title}: ${error.message}`);
    process.exitCode = 1;
  }
}
