// The first checkpoint of a process that has touched 1 GB, beside the first fork of the same with no debugger.
import { execFileSync } from "node:child_process";
import { alternate, compile, ENV, median, milliseconds } from "./support.mjs";

const MOST = 2;

async function timeCheckpoint(program) {
  const { launch } = await import("../dist/index.js");
  const session = await launch(program, { stdin: { path: "/dev/null" }, stdout: "capture" });
  try {
    session.break("ready");
    const { process: stopped } = await session.continue();
    const start = performance.now();
    const checkpoint = stopped.checkpoint();
    const seconds = (performance.now() - start) / 1000;
    const { frame } = await checkpoint.restart();
    if (frame.caller.evaluate("memory[(1 << 30) - 1]").toBigInt() !== 1n) throw new Error("The copy lacks the memory.");
    return seconds;
  } finally {
    await session.close();
  }
}

export const CHECKPOINT = {
  name: "checkpoint",
  title: "A checkpoint of a process with 1 GB of touched memory",
  async compare(runs) {
    const program = compile("forker.c");
    const timeFork = () => Number(execFileSync(program, { env: ENV, encoding: "utf8" }));
    const [ours, bare] = (await alternate(runs, [() => timeCheckpoint(program), timeFork])).map(median);
    return {
      ours: `${milliseconds(ours)}, ${(ours / bare).toFixed(2)}x the fork`,
      theirs: `a bare fork: ${milliseconds(bare)}`,
      goal: { text: `at most ${MOST}x the fork`, isMet: ours <= MOST * bare },
    };
  },
};
