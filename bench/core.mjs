// Every stack of a large core file, with its arguments, and the memory that this takes beside a small core's.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { cell, measure, summarise, whileRunning } from "./measure.mjs";
import { alternate, compile, ENV, FOLDER } from "./support.mjs";

const TARGET = 3;
const MOST_GROWTH = 1.1;
const THREADS = 200;
// `thread * backtrace` would show threads with the same calls once, and without arguments, which is less than gdb does.
const EACH_THREAD = Array.from({ length: THREADS }, (_, index) => `thread ${index + 1} backtrace`);
const proof = new RegExp(`(?:\\bwork ?\\(id=[^]*?){${THREADS - 1}}`);

/** gdb writes it, so that it is not made to suit us. */
function makeCore(program, megabytes, path) {
  const gcore = (target) =>
    execFileSync("gdb", ["-q", "-nx", "-batch", ...target, "-ex", `gcore ${path}`], { env: ENV, stdio: "ignore" });
  return whileRunning([program, `${megabytes}`], gcore);
}

async function compare(runs, work) {
  const program = compile("hoard.c");
  const [large, small] = ["large.core", "small.core"].map((name) => join(FOLDER, name));
  const run = (name, work, core) => () => measure(name, { ...work, target: [program, core] });
  try {
    await makeCore(program, 4096, large);
    await makeCore(program, 1, small);
    const measures = [
      run("haltpoint", work, large),
      run("gdb", { commands: ["thread apply all backtrace"], proof }, large),
      run("haltpoint", work, small),
    ];
    const [ours, theirs, ofSmall] = (await alternate(runs, measures)).map(summarise);
    const ratio = theirs.seconds / ours.seconds;
    return {
      ours: `${cell(ours)}; from a small core, ${cell(ofSmall)}`,
      theirs: `gdb: ${cell(theirs)}`,
      ratio,
      goal: {
        text: `${TARGET}x, in the memory of a small core`,
        isMet: ratio >= TARGET && ours.megabytes <= MOST_GROWTH * ofSmall.megabytes,
      },
    };
  } finally {
    for (const core of [large, small]) rmSync(core, { force: true });
  }
}

export const CORES = [
  {
    name: "core",
    title: "All stacks from a 4 GB core with 200 threads",
    compare: (runs) => compare(runs, { commands: EACH_THREAD, proof }),
  },
  {
    name: "core-grouped",
    title: "The same, with equal stacks shown once",
    // The threads are at twenty depths.
    compare: (runs) => compare(runs, { commands: ["thread * backtrace"], proof: /(?:\bwork\b.*?){20}/s }),
  },
];
