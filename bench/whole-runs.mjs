// Times Haltpoint and gdb from start to exit on the same commands.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { alternate, compile, ENV, FOLDER, HALTPOINT, median } from "./support.mjs";
import { WORKLOADS } from "./workloads.mjs";

const DEBUGGERS = {
  haltpoint: [...HALTPOINT, "--batch", "--no-init"],
  gdb: ["gdb", "-q", "-nx", "-batch", "-iex", "set auto-load off", "-iex", "set breakpoint pending on"],
};

/** One whole run, from starting the debugger to its exit, with its output going to a file. */
function measure(name, workload, target) {
  const [script, log, memory] = ["commands", "output", "memory"].map((file) => join(FOLDER, file));
  const commands = [...((name === "gdb" && workload.gdbSetUp) || []), ...workload.commands];
  writeFileSync(script, `${commands.join("\n").replace("ROUNDS", workload.rounds?.[name])}\n`);
  const output = openSync(log, "w");
  const args = ["-f", "%M", "-o", memory, ...DEBUGGERS[name], "-x", script, ...target];
  const started = performance.now();
  const { error } = spawnSync("/usr/bin/time", args, { env: ENV, stdio: ["ignore", output, output] });
  const seconds = (performance.now() - started) / 1000;
  closeSync(output);
  if (error || !workload.proof.test(readFileSync(log, "utf8"))) {
    throw new Error(`${name} did not do the work: ${error?.message ?? `see ${log}`}`);
  }
  return { seconds, megabytes: Number(readFileSync(memory, "utf8").trim().split("\n").at(-1)) / 1024 };
}

function measureBoth(workload, runs, target) {
  return alternate(
    runs,
    Object.keys(DEBUGGERS).map((name) => () => measure(name, workload, target)),
  );
}

/** The program writes a line once it is ready to be attached to. */
async function measureAttached(workload, runs, [path]) {
  const child = spawn(path, [], { stdio: ["ignore", "pipe", "inherit"] });
  try {
    await once(child.stdout, "data");
    return await measureBoth(workload, runs, ["-p", `${child.pid}`]);
  } finally {
    child.kill("SIGKILL");
  }
}

async function compare(workload, runs) {
  const program = workload.program ?? [compile(workload.source)];
  const results = await (workload.attaches
    ? measureAttached(workload, runs, program)
    : measureBoth(workload, runs, ["--args", ...program]));
  const [ours, theirs] = results.map((all) => ({
    seconds: median(all.map((run) => run.seconds)),
    megabytes: Math.max(...all.map((run) => run.megabytes)),
  }));
  const { haltpoint: ourRounds = 1, gdb: theirRounds = 1 } = workload.rounds ?? {};
  const cell = ({ seconds, megabytes }) => `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`;
  return {
    ours: cell(ours),
    theirs: `gdb: ${cell(theirs)}`,
    ratio: theirs.seconds / theirRounds / (ours.seconds / ourRounds),
  };
}

export const WHOLE_RUNS = WORKLOADS.map((workload) => ({ ...workload, compare: (runs) => compare(workload, runs) }));
