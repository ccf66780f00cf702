// What it costs to see a call. Our times include start-up; a peer's start-up is measured apart, and taken off.
import { spawnSync } from "node:child_process";
import { closeSync, existsSync, fstatSync, openSync, readSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, step } from "../scripts/prepare-checkout.mjs";
import { alternate, ENV, FOLDER, HALTPOINT, median, perHit } from "./support.mjs";

const source = (name) => join(ROOT, "bench/programs", name);
const script = (name) => join(ROOT, "bench/scripts", name);
const [CALLS, TRACE, PROTOTYPES] = ["calls", "trace.txt", "ltrace.conf"].map((name) => join(FOLDER, name));
const PYTHON = join(ROOT, "build/tools/frida/bin/python");

function library(name) {
  const path = join(FOLDER, `lib${name}.so`);
  // The marker that this puts first gives even an empty function the five bytes that a jump takes.
  step("gcc", ["-g", "-O2", "-fcf-protection", "-shared", "-fPIC", source(`${name}.c`), "-o", path]);
  return path;
}

function build() {
  // ltrace finds only the calls that are bound lazily.
  step("gcc", ["-g", "-O2", "-Wl,-z,lazy", source("calls.c"), library("callee"), "-o", CALLS]);
  writeFileSync(PROTOTYPES, "int add(int, int);\n");
}

function installFrida() {
  if (existsSync(PYTHON)) return;
  step("python3", ["-m", "venv", join(PYTHON, "../..")]);
  step(PYTHON, ["-m", "pip", "install", "--quiet", "frida"]);
}

function endOf(path) {
  const [descriptor, bytes] = [openSync(path, "r"), Buffer.alloc(300)];
  const length = readSync(descriptor, bytes, 0, bytes.length, Math.max(fstatSync(descriptor).size - bytes.length, 0));
  closeSync(descriptor);
  return bytes.toString("utf8", 0, length);
}

/** A run counts only if its output, or the end of the file that it wrote, shows the work. */
function timed([tool, ...args], proof, file) {
  const started = performance.now();
  const { stdout, stderr, error } = spawnSync(tool, args, { env: ENV, encoding: "utf8", timeout: 60_000 });
  const seconds = (performance.now() - started) / 1000;
  const output = error?.message ?? stdout + stderr + (file ? endOf(file) : "");
  if (!proof.test(output)) throw new Error(`${tool} did not do the work: ${output.slice(-300)}`);
  return { seconds, output };
}

const saw = (count) => new RegExp(`saw ${count}\\b`);
const lastCall = (count) => new RegExp(`add\\((a=)?${count - 1}, (b=)?7\\) += ${count + 6}\\b`);

const TOOLS = {
  hook: (count) => timed([process.execPath, script("count-calls.mjs"), CALLS, count], saw(count)),
  count: (count) => timed([...HALTPOINT, "trace", "--count", "add", "--", CALLS, count], new RegExp(`${count} +add`)),
  trace: (count) => timed([...HALTPOINT, "trace", "-o", TRACE, "add", "--", CALLS, count], lastCall(count), TRACE),
  gdb: (count) =>
    timed(
      [
        "gdb",
        "-q",
        "-nx",
        "-batch",
        "-iex",
        "set breakpoint pending on",
        "-x",
        script("gdb-hook.py"),
        "--args",
        CALLS,
        count,
      ],
      saw(count),
    ),
  "ltrace -c": (count) => timed(["ltrace", "-c", "-e", "add", CALLS, count], new RegExp(`${count} add`)),
  ltrace: (count) =>
    timed(["ltrace", "-F", PROTOTYPES, "-o", TRACE, "-e", "add", CALLS, count], lastCall(count), TRACE),
  Frida: (count) => timed([PYTHON, script("frida-count.py"), CALLS, count], saw(count)),
};

/** Each peer has the number of calls that it makes, and how much faster we are to be. */
async function compare(runs, ours, calls, peers) {
  build();
  const counts = [
    [ours, calls],
    ...peers.flatMap((peer) => [
      [peer.name, peer.calls],
      [peer.name, 1],
    ]),
  ];
  const results = await alternate(
    runs,
    counts.map(
      ([name, count]) =>
        () =>
          TOOLS[name](count),
    ),
  );
  const [seconds, ...others] = results.map((all) => median(all.map((run) => run.seconds)));
  const costs = peers.map((peer, index) => (others[2 * index] - others[2 * index + 1]) / (peer.calls - 1));
  const ratios = costs.map((cost) => cost / (seconds / calls));
  return {
    ours: `${seconds.toFixed(2)} s: ${perHit(seconds / calls)} a call`,
    theirs: peers
      .map(
        ({ name }, index) =>
          `${name}: ${perHit(costs[index])} a call${index > 0 ? `, ${ratios[index].toFixed(0)}x` : ""}`,
      )
      .join("; "),
    ratio: ratios[0],
    goal: {
      text: peers.map(({ goal }) => `${goal.toLocaleString("en")}x`).join("; "),
      isMet: peers.every(({ goal }, index) => ratios[index] >= goal),
    },
  };
}

/** By the program's own clock, around its loop. */
async function detour(runs) {
  const calls = 500_000_000;
  build();
  const command = [process.execPath, script("detour.mjs"), CALLS, calls];
  const standIn = library("stand-in");
  const results = await alternate(runs, [
    () => timed([...command, standIn], /method jump/),
    () => timed([CALLS, calls, "empty"], /done/),
  ]);
  const [detoured, plain] = results.map((all) =>
    median(all.map(({ output }) => Number(/in ([\d.]+) s/.exec(output)[1]))),
  );
  return {
    ours: `${perHit(detoured / calls)} a call, ${(detoured / plain).toFixed(2)}x the plain call`,
    theirs: `No debugger: ${perHit(plain / calls)} a call`,
    goal: { text: "At most 2x", isMet: detoured <= 2 * plain },
  };
}

export const HOOKS = [
  {
    name: "hook",
    title: "An enter hook that reads an argument, 200,000 calls",
    compare: (runs) => compare(runs, "hook", 200_000, [{ name: "gdb", calls: 5000, goal: 10 }]),
  },
  {
    name: "count",
    title: "Counting 200 million calls",
    compare(runs) {
      installFrida();
      return compare(runs, "count", 200_000_000, [
        { name: "ltrace -c", calls: 10_000, goal: 1000 },
        { name: "Frida", calls: 1_000_000, goal: 1 },
      ]);
    },
  },
  {
    name: "trace",
    title: "Tracing 3 million calls with two integers to a file",
    compare: (runs) => compare(runs, "trace", 3_000_000, [{ name: "ltrace", calls: 10_000, goal: 50 }]),
  },
  { name: "detour", title: "An empty call with a detour", compare: detour },
];
