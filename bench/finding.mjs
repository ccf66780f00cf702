// `find` over a gigabyte, beside a C program that only reads it.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { alternate, compile, median, milliseconds } from "./support.mjs";

const MOST_SLOWDOWN = 3;

/** What the memory holds, what is looked for, and the bytes of that, which the program puts near its end. */
const CASES = [
  ["an int in random bytes", "random", { type: "i32", value: 0x12345678 }, "78563412"],
  ["a pattern with wildcards in random bytes", "random", { bytes: "48 ?? ?? 05 c3" }, "48010205c3"],
  ["a float within a tolerance in random bytes", "random", { type: "f32", value: 1.5, tolerance: 1e-5 }, "0000c03f"],
  ["a word in prose", "text", "possessions", Buffer.from("possessions").toString("hex")],
  ["the long 256 in mostly zeros", "zeros", { type: "i64", value: 256 }, "0001000000000000"],
  ["the int 0 in mostly zeros", "zeros", { type: "i32", value: 0 }, "00000000"],
  ["the int 1 among bytes that are all 0 or 1", "flags", { type: "i32", value: 1 }, "01000000"],
];

async function compare(runs, [, kind, query, bytes]) {
  const { attach } = await import("../dist/index.js");
  const reader = compile("reader.c");
  const child = spawn(compile("filled.c"), [kind, bytes], { stdio: ["ignore", "pipe", "inherit"] });
  try {
    const [line] = await Promise.race([once(child.stdout, "data"), once(child, "exit")]);
    const start = BigInt(`${line}`);
    const planted = start + (1n << 30n) - 64n;
    const session = await attach(child.pid);
    const find = async () => {
      const started = performance.now();
      const found = await session.process.find(query, { range: { start, end: start + (1n << 30n) } });
      const seconds = (performance.now() - started) / 1000;
      const last = found.matches(Math.max(found.count - 64, 0));
      if (!last.some(({ address }) => address === planted)) throw new Error("the value was not found");
      return seconds;
    };
    const read = () => Number(execFileSync(reader, [`${child.pid}`, start.toString(16)], { encoding: "utf8" }));
    const [ours, theirs] = (await alternate(runs, [find, read]).finally(() => session.close())).map(median);
    return {
      ours: `${milliseconds(ours)}: ${(ours / theirs).toFixed(1)}x the time`,
      theirs: `reading it in C: ${milliseconds(theirs)}`,
      goal: { text: `at most ${MOST_SLOWDOWN}x`, isMet: ours <= MOST_SLOWDOWN * theirs },
    };
  } finally {
    child.kill("SIGKILL");
  }
}

export const FINDING = CASES.map((each) => ({
  name: "find",
  title: `\`find\` over 1 GB: ${each[0]}`,
  compare: (runs) => compare(runs, each),
}));
