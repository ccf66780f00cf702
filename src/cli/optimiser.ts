import { loadDependency } from "../base/require.js";

/** The V8 of Node 20. Later ones have other flags, and complain of one that they do not know. */
const TUNED_VERSION = "11.3.";
/** Six times the default. */
const BUDGET = 400_000;

/**
 * Has V8 wait longer before it optimises a function. A debugger runs many loops for a few milliseconds and never again,
 * and optimising those took a third of the processor time of a first backtrace in a large program.
 */
export function delayOptimiser(): void {
  if (!process.versions.v8.startsWith(TUNED_VERSION)) return;
  // Once a flag has changed, Node compiles its own modules from source, so those that every run needs come first.
  for (const name of ["node:worker_threads", "node:zlib"]) loadDependency(name);
  performance.now();
  loadDependency<typeof import("node:v8")>("node:v8").setFlagsFromString(`--interrupt-budget=${BUDGET}`);
}
