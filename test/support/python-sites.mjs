// Sites all over a large real program, chosen from what binutils say of it. The benchmark uses them too.
import { execFileSync } from "node:child_process";
import { fileURLToPath } from "node:url";

export const PYTHON = "/usr/bin/python3.11-dbg";
export const WORKLOAD = ["-S", fileURLToPath(new URL("../programs/workload.py", import.meta.url))];
export const NEVER = "_Py_RefTotal == -77 || $sp == 1";
const COUNT = 1000;

const linesOf = (tool, ...args) => execFileSync(tool, args, { encoding: "utf8", maxBuffer: 1 << 28 }).split("\n");

/** `kind` is `entries` or `lines`. */
export function chooseSites(kind) {
  let seed = 1;
  const random = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const functions = linesOf("nm", "-S", PYTHON)
    .map((line) => line.split(" "))
    .filter(([, , type, name]) => /^[tT]$/.test(type) && /^\w+$/.test(name));
  const chosen = Array.from({ length: 3 * COUNT }, () => functions[random(functions.length)]);
  const inside = ([start, size]) => (Number.parseInt(start, 16) + random(Number.parseInt(size, 16))).toString(16);
  const locations =
    kind === "entries"
      ? chosen.map(([, , , name]) => name)
      : linesOf("addr2line", "-s", "-e", PYTHON, ...chosen.map(inside)).flatMap(
          (line) => /^\w+\.c:\d+/.exec(line) ?? [],
        );
  return [...new Set(locations)];
}

/** A line may have code but no statement to stop at, and is then passed over. */
export function breakAtSites(session, locations) {
  const breakpoints = [];
  for (const location of locations) {
    try {
      if (breakpoints.length < COUNT) breakpoints.push(session.break(location, { condition: NEVER }));
    } catch (error) {
      if (!error.message.includes("no code at or after")) throw error;
    }
  }
  return breakpoints;
}

/** Those with any place that uses a trap do not count. */
export const compiledShare = (breakpoints) =>
  breakpoints.filter(({ method, methodReason }) => method === "compiled" && !methodReason).length / breakpoints.length;
