// Runs Haltpoint and gdb in turn on the same work. Usage: npm run bench -- [--runs N] [WORKLOAD...]
import { execFileSync, spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdirSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { installAndBuild, ROOT, step } from "../scripts/prepare-checkout.mjs";
import { WORKLOADS } from "./workloads.mjs";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { runs: { type: "string", default: "5" } },
});
const folder = join(ROOT, "build/bench");
// Reading extra certificates would add to Node's start, and gdb must not wait for a symbol server.
const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, DEBUGINFOD_URLS: "" };

const DEBUGGERS = {
  haltpoint: [process.execPath, join(ROOT, "dist/haltpoint.js"), "--batch", "--no-init"],
  gdb: ["gdb", "-q", "-nx", "-batch", "-iex", "set auto-load off", "-iex", "set breakpoint pending on"],
};

function compile(source) {
  const path = join(folder, source.replace(".c", ""));
  step("gcc", ["-g", "-pthread", join(ROOT, "bench/programs", source), "-o", path]);
  return path;
}

/** One whole run, from starting the debugger to its exit, with its output going to a file. */
function measure(name, workload, target) {
  const [script, log, memory] = ["commands", "output", "memory"].map((file) => join(folder, file));
  const commands = [...((name === "gdb" && workload.gdbSetUp) || []), ...workload.commands];
  writeFileSync(script, `${commands.join("\n").replace("ROUNDS", workload.rounds?.[name])}\n`);
  const output = openSync(log, "w");
  const args = ["-f", "%M", "-o", memory, ...DEBUGGERS[name], "-x", script, ...target];
  const started = performance.now();
  const { error } = spawnSync("/usr/bin/time", args, { env, stdio: ["ignore", output, output] });
  const seconds = (performance.now() - started) / 1000;
  closeSync(output);
  if (error || !workload.proof.test(readFileSync(log, "utf8"))) {
    throw new Error(`${name} did not do the work: ${error?.message ?? `see ${log}`}`);
  }
  return { seconds, megabytes: Number(readFileSync(memory, "utf8").trim().split("\n").at(-1)) / 1024 };
}

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

function measureRounds(workload, target) {
  return Array.from({ length: Number(values.runs) + 1 }, () =>
    Object.keys(DEBUGGERS).map((name) => measure(name, workload, target)),
  );
}

/** The program writes a line once it is ready to be attached to. */
async function measureAttached(workload, [path]) {
  const child = spawn(path, [], { stdio: ["ignore", "pipe", "inherit"] });
  try {
    await once(child.stdout, "data");
    return measureRounds(workload, ["-p", `${child.pid}`]);
  } finally {
    child.kill("SIGKILL");
  }
}

async function compare(workload) {
  const program = workload.program ?? [compile(workload.source)];
  const rounds = workload.attaches
    ? await measureAttached(workload, program)
    : measureRounds(workload, ["--args", ...program]);
  // The first round only warms the file cache.
  const [ours, theirs] = [0, 1].map((column) => {
    const runs = rounds.slice(1).map((round) => round[column]);
    return {
      seconds: median(runs.map((run) => run.seconds)),
      megabytes: Math.max(...runs.map((run) => run.megabytes)),
    };
  });
  const { haltpoint: ourRounds = 1, gdb: theirRounds = 1 } = workload.rounds ?? {};
  const ratio = theirs.seconds / theirRounds / (ours.seconds / ourRounds);
  const cell = ({ seconds, megabytes }) => `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`;
  return [
    workload.title,
    cell(ours),
    cell(theirs),
    `${ratio.toFixed(ratio < 100 ? 1 : 0)}x`,
    `${workload.target}x${ratio < workload.target ? " (missed)" : ""}`,
  ];
}

step("sh", ["scripts/install-test-tools.sh", "--bench"]);
installAndBuild();
mkdirSync(folder, { recursive: true });
const gdbVersion = execFileSync("gdb", ["--version"], { encoding: "utf8" }).split("\n")[0];
console.log(`${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}, ${gdbVersion}`);
console.log(`Median time of ${values.runs} runs, and peak memory.\n`);
console.log("| Work | Haltpoint | gdb | Faster by | Target |\n| --- | --- | --- | --- | --- |");
for (const workload of WORKLOADS.filter(({ name }) => positionals.length === 0 || positionals.includes(name))) {
  try {
    console.log(`| ${(await compare(workload)).join(" | ")} |`);
  } catch (error) {
    console.error(`${workload.title}: ${error.message}`);
    process.exitCode = 1;
  }
}
