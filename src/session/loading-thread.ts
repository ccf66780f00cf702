// Has a process load a library in a thread of its own, on a system where that is the way.
import { setTimeout as sleep } from "node:timers/promises";
import { CancelledError, HaltpointError } from "../base/errors.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Module } from "../symbols/module.js";
import type { Loading } from "../targets/target.js";
import { nudge, runToEntry } from "./loading-moments.js";
import type { Process } from "./process.js";
import type { WaitOptions } from "./runner.js";

const PATIENCE_MS = 30_000;
const LOOK_MS = 2;
/** How often to see whether it is waiting for a lock. */
const INQUIRY_MS = 50;

export async function loadByThread(process: Process, path: string, options: WaitOptions): Promise<Module> {
  const { control, engine, host } = process;
  const { execution } = control.target;
  if (execution.isStarting?.()) await runToEntry(process.threads[0], options);
  const loading = execution.startLoading?.(path) as Loading;
  execution.waitUntil(() => control.threads.has(loading.thread), PATIENCE_MS);
  const thread = control.threads.get(loading.thread);
  const failure = thread ? await runToItsEnd(process, thread, loading, options) : "did not start";
  engine.launcher.drainOutput();
  process.requireLive();
  if (failure && options.signal?.aborted) throw new CancelledError();
  if (failure) throw new HaltpointError(`The thread that loads ${path} ${failure}. It goes on when the program does.`);
  const module = host.symbols.moduleAt(loading.finish());
  if (!module) throw new HaltpointError(`${path} was loaded, but its symbols cannot be read.`);
  return module;
}

/** Gives why it did not get there. It is then a thread like any other, and runs only if they do. */
async function runToItsEnd(
  process: Process,
  thread: ThreadControl,
  loading: Loading,
  { signal }: WaitOptions,
): Promise<string | undefined> {
  const { control } = process;
  let failure: string | undefined;
  thread.wantsToRun = false;
  // Like a call of ours, it is seen by no breakpoint.
  thread.errand = {
    isRunning: true,
    abort(reason) {
      failure ??= reason;
    },
  };
  thread.proceed();
  const deadline = performance.now() + PATIENCE_MS;
  let inquiry = performance.now() + INQUIRY_MS;
  while (!thread.hasExited && !control.hasEnded && !failure && performance.now() < deadline && !signal?.aborted) {
    if (performance.now() > inquiry) {
      const ids = control.whileStopped(() => loading.possibleBlockers());
      const blockers = ids.flatMap((id) => control.threads.get(id) ?? []);
      if (blockers.length > 0) await nudge(process, blockers);
      inquiry = performance.now() + INQUIRY_MS;
    }
    await sleep(LOOK_MS);
  }
  if (thread.hasExited || control.hasEnded) return undefined;
  control.whileStopped(() => {
    thread.errand = undefined;
    thread.wantsToRun = [...control.threads.values()].some(({ wantsToRun }) => wantsToRun);
  });
  return failure ?? "is waiting for another, which may be stopped";
}
