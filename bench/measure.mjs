// Times one debugger from its start to its exit.
import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { closeSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ENV, FOLDER, HALTPOINT, median } from "./support.mjs";

const GDB = ["gdb", "-q", "-nx", "-batch", "-iex", "set auto-load off", "-iex", "set breakpoint pending on"];

/** Each gives its command line, up to the file of commands. */
const DEBUGGERS = {
  haltpoint: [...HALTPOINT, "--batch", "--no-init", "-x"],
  gdb: [...GDB, "-x"],
  "gdb with its index cache": [...GDB, "-iex", "set index-cache enabled on", "-x"],
  LLDB: ["lldb-19", "--no-lldbinit", "--batch", "-s"],
  Delve: ["dlv", "exec", "--allow-non-terminal-interactive", "--init"],
};

/**
 * One whole run, with its output going to a file. Each debugger has a cache folder of its own, which is emptied first
 * unless the run is `warm`.
 */
export function measure(name, { commands, proof, target, warm = false }) {
  const [script, log, memory] = ["commands", "output", "memory"].map((file) => join(FOLDER, file));
  const cache = join(FOLDER, "caches", name);
  if (!warm) rmSync(cache, { recursive: true, force: true });
  writeFileSync(script, `${commands.join("\n")}\n`);
  const output = openSync(log, "w");
  const args = ["-f", "%M", "-o", memory, ...DEBUGGERS[name], script, ...target];
  const options = { env: { ...ENV, XDG_CACHE_HOME: cache }, stdio: ["ignore", output, output] };
  const started = performance.now();
  const { error } = spawnSync("/usr/bin/time", args, options);
  const seconds = (performance.now() - started) / 1000;
  closeSync(output);
  if (error || !proof.test(readFileSync(log, "utf8"))) {
    throw new Error(`${name} did not do the work: ${error?.message ?? `see ${log}`}`);
  }
  return { seconds, megabytes: Number(readFileSync(memory, "utf8").trim().split("\n").at(-1)) / 1024 };
}

/** Gives `work` the arguments that attach to a program, which writes a line once it is ready for that. */
export async function whileRunning([path, ...args], work) {
  const child = spawn(path, args, { stdio: ["ignore", "pipe", "inherit"] });
  try {
    const isReady = await Promise.race([once(child.stdout, "data"), once(child, "exit").then(() => false)]);
    if (!isReady) throw new Error(`${path} ended before it was ready`);
    return await work(["-p", `${child.pid}`]);
  } finally {
    child.kill("SIGKILL");
  }
}

export const summarise = (runs) => ({
  seconds: median(runs.map((run) => run.seconds)),
  megabytes: Math.max(...runs.map((run) => run.megabytes)),
});

export const cell = ({ seconds, megabytes }) => `${seconds.toFixed(2)} s, ${megabytes.toFixed(0)} MB`;
