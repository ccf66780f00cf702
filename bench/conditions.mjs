// What a false condition costs. Our times include start-up; a peer's start-up is measured apart, and taken off.
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { ROOT, step } from "../scripts/prepare-checkout.mjs";
import { breakAtSites, chooseSites, compiledShare, PYTHON, WORKLOAD } from "../test/support/python-sites.mjs";
import { cell, measure, summarise } from "./measure.mjs";
import { alternate, compile, FOLDER, perHit } from "./support.mjs";

const [COMPILED_HITS, TRAPPED_HITS] = [200_000_000, 200_000];
/** A few seconds' worth for each. */
const PEER_HITS = { gdb: 5000, LLDB: 500, Delve: 2000 };

const PEERS = {
  gdb: (path, hits) => ({ commands: ["break work if i < 0", "run"], target: ["--args", path, hits] }),
  LLDB: (path, hits) => ({ commands: ["breakpoint set -n work -c 'i < 0'", "run"], target: ["--", path, hits] }),
  Delve: (path, hits) => ({
    commands: ["break main.work", "condition 1 i < 0", "continue"],
    target: [path, "--", hits],
  }),
};

const proofOf = (hits) => new RegExp(`done ${hits}\\b`);

function bare(path, hits) {
  const started = performance.now();
  if (!proofOf(hits).test(execFileSync(path, [`${hits}`], { encoding: "utf8" }))) throw new Error(`${path} failed`);
  return { seconds: (performance.now() - started) / 1000, megabytes: 0 };
}

/** `floor` is the same work with no debugger, or with the least possible one. The first peer gives the ratio. */
async function compare(runs, { path, location = "work", method, hits, floor, peers, goal }) {
  const commands = [`break --method=${method} ${location} if i < 0`, "run", "info breakpoints"];
  const proof = new RegExp(`done ${hits}\\b[\\s\\S]*enabled +${method} `);
  const inPeer = (name, count) => () => measure(name, { ...PEERS[name](path, `${count}`), proof: proofOf(count) });
  const results = await alternate(runs, [
    () => measure("haltpoint", { commands, proof, target: ["--args", path, `${hits}`] }),
    () => bare(floor.path ?? path, hits),
    ...peers.flatMap((name) => [inPeer(name, PEER_HITS[name]), inPeer(name, 0)]),
  ]);
  const [ours, least, ...others] = results.map(summarise);
  const costs = peers.map(
    (name, index) => (others[2 * index].seconds - others[2 * index + 1].seconds) / PEER_HITS[name],
  );
  const [ratio, overFloor] = [costs[0] / (ours.seconds / hits), ours.seconds / least.seconds];
  return {
    ours: `${cell(ours)}: ${perHit(ours.seconds / hits)} a hit, ${overFloor.toFixed(1)}x ${floor.name}`,
    theirs: peers.map((name, index) => `${name}: ${perHit(costs[index])} a hit`).join("; "),
    ratio,
    goal: {
      text: `${goal.toLocaleString("en")}x, and at most ${floor.most}x ${floor.name}`,
      isMet: ratio >= goal && overFloor <= floor.most,
    },
  };
}

const COMPILED = { method: "compiled", hits: COMPILED_HITS, floor: { name: "the bare loop", most: 5 }, goal: 10_000 };

function optimised() {
  const path = join(FOLDER, "hot-optimised");
  step("gcc", ["-g", "-O2", join(ROOT, "bench/programs/hot.c"), "-o", path]);
  return path;
}

async function coverage() {
  const { launch } = await import("../dist/index.js");
  const shares = [];
  for (const kind of ["entries", "lines"]) {
    const session = await launch(PYTHON, { args: WORKLOAD });
    shares.push(compiledShare(breakAtSites(session, chooseSites(kind))));
    await session.close();
  }
  const [entries, lines] = shares.map((share) => `${(100 * share).toFixed(1)}%`);
  return {
    ours: `${entries} of entries, ${lines} of lines`,
    goal: { text: "90% of entries", isMet: shares[0] >= 0.9 },
  };
}

export const CONDITIONS = [
  {
    name: "compiled",
    title: "A false compiled condition, 200 million hits, at -O0",
    compare: (runs) => compare(runs, { ...COMPILED, path: compile("hot.c"), peers: ["gdb", "LLDB"] }),
  },
  {
    name: "compiled-optimised",
    title: "The same at -O2",
    compare: (runs) => compare(runs, { ...COMPILED, path: optimised(), peers: ["gdb", "LLDB"] }),
  },
  {
    name: "compiled-go",
    title: "The same in Go",
    compare: (runs) =>
      compare(runs, { ...COMPILED, path: compile("hot-loop.go"), location: "main.work", peers: ["Delve"] }),
  },
  {
    name: "trap",
    title: "A false condition on a trap, 200,000 hits",
    compare: (runs) =>
      compare(runs, {
        path: compile("hot.c"),
        method: "trap",
        hits: TRAPPED_HITS,
        floor: { name: "a C ptrace loop", path: compile("tracer.c"), most: 2 },
        peers: ["gdb", "LLDB"],
        goal: 15,
      }),
  },
  { name: "coverage", title: "Sites in python3.11-dbg that are compiled, of 1,000 each", compare: coverage },
];
