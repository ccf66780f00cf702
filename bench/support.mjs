import { extname, join } from "node:path";
import { ROOT, step, TOOL_PATH } from "../scripts/prepare-checkout.mjs";

export const FOLDER = join(ROOT, "build/bench");
export const HALTPOINT = [process.execPath, join(ROOT, "dist/haltpoint.js")];
// Reading extra certificates would add to Node's start, and no debugger must wait for a symbol server.
export const ENV = {
  ...process.env,
  XDG_CACHE_HOME: join(FOLDER, "caches/shared"),
  PATH: TOOL_PATH,
  NODE_EXTRA_CA_CERTS: undefined,
  DEBUGINFOD_URLS: "",
};

const COMPILERS = {
  ".c": ["gcc", "-g", "-pthread"],
  ".cpp": ["g++", "-g"],
  ".rs": ["rustc", "-g"],
  ".go": ["go", "build", "-gcflags=all=-N -l"],
};

export function compile(source) {
  const [compiler, ...flags] = COMPILERS[extname(source)];
  const path = join(FOLDER, source.split(".")[0]);
  step(compiler, [...flags, "-o", path, join(ROOT, "bench/programs", source)]);
  return path;
}

export const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

/** Runs the measures in turn, and gives each one's results. The first round only warms the file cache. */
export async function alternate(runs, measures) {
  const results = measures.map(() => []);
  for (let round = 0; round <= runs; round++)
    for (const [index, measure] of measures.entries()) results[index].push(await measure());
  return results.map((all) => all.slice(1));
}

export const milliseconds = (seconds) => `${(seconds * 1000).toFixed(seconds < 0.1 ? 1 : 0)} ms`;

export const perHit = (seconds) =>
  seconds < 1e-6 ? `${(seconds * 1e9).toFixed(1)} ns` : `${(seconds * 1e6).toFixed(1)} µs`;
