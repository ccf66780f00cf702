import { loadDependency } from "../base/require.js";

/** The V8 of Node 20. Later ones have other flags, and complain of one that they do not know. */
const TUNED_VERSION = "11.3.";
/** Six times the default. */
const BUDGET = 400_000;
/** The young generation starts at 1 MB. Doubling it, as is usual, takes a dozen collections in a first backtrace. */
const GROWTH = 8;

/**
 * Has V8 wait longer before it optimises a function. A debugger runs many loops for a few milliseconds and never again,
 * and optimising those took a third of the processor time of a first backtrace in a large program. It also has V8
 * collect garbage less often at the start.
 */
export function delayOptimiser(): void {
  if (!process.versions.v8.startsWith(TUNED_VERSION)) return;
  // Once a flag has changed, Node compiles its own modules from source, so those that every run needs come first.
  for (const name of ["node:worker_threads", "node:zlib"]) loadDependency(name);
  performance.now();
  const flags = `--interrupt-budget=${BUDGET} --semi-space-growth-factor=${GROWTH}`;
  loadDependency<typeof import("node:v8")>("node:v8").setFlagsFromString(flags);
}
