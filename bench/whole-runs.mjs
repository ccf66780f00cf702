// Times Haltpoint and gdb from start to exit on the same commands, with empty caches.
import { cell, measure, summarise, whileRunning } from "./measure.mjs";
import { alternate, compile } from "./support.mjs";
import { WORKLOADS } from "./workloads.mjs";

function measureBoth({ gdbSetUp = [], commands, rounds, proof }, runs, target) {
  const measureOne = (name, setUp) => () =>
    measure(name, {
      commands: [...setUp, ...commands].map((line) => line.replace("ROUNDS", rounds?.[name])),
      proof,
      target,
    });
  return alternate(runs, [measureOne("haltpoint", []), measureOne("gdb", gdbSetUp)]);
}

async function compare(workload, runs) {
  const program = workload.program ?? [compile(workload.source)];
  const results = await (workload.attaches
    ? whileRunning(program, (target) => measureBoth(workload, runs, target))
    : measureBoth(workload, runs, ["--args", ...program]));
  const [ours, theirs] = results.map(summarise);
  const { haltpoint: ourRounds = 1, gdb: theirRounds = 1 } = workload.rounds ?? {};
  return {
    ours: cell(ours),
    theirs: `gdb: ${cell(theirs)}`,
    ratio: theirs.seconds / theirRounds / (ours.seconds / ourRounds),
  };
}

export const WHOLE_RUNS = WORKLOADS.map((workload) => ({ ...workload, compare: (runs) => compare(workload, runs) }));
