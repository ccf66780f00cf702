// Has a process load a library in a thread of its own, on a system where that is the way.
import { setTimeout as sleep } from "node:timers/promises";
import { CancelledError, HaltpointError } from "../base/errors.js";
import type { Module } from "../symbols/module.js";
import type { Loading } from "../targets/target.js";
import type { Process } from "./process.js";
import type { WaitOptions } from "./runner.js";
import type { Thread } from "./thread.js";

/** After this long alone, the thread is taken to be waiting for a lock that a stopped one holds. */
const PATIENCE_MS = 10_000;
const LOOK_MS = 2;

/** By then the loader has started the program's libraries. */
export async function runToEntry(thread: Thread, options: WaitOptions): Promise<void> {
  const [program] = thread.process.host.symbols.modules;
  const entry = program.toRuntime(program.file.entry);
  const stop = await thread.follow(function* () {
    yield { kind: "run", to: [entry] };
    return { reason: "step" };
  }, options);
  if (stop.frame?.pc !== entry)
    throw new HaltpointError(`The program stopped (${stop.reason}) before its C library was ready to load anything.`);
}

export async function loadByThread(process: Process, path: string, options: WaitOptions): Promise<Module> {
  const { control, engine, host } = process;
  const { execution } = control.target;
  if (execution.isStarting?.()) await runToEntry(process.threads[0], options);
  const loading = execution.startLoading?.(path) as Loading;
  const hasCome = (): boolean => control.threads.has(loading.thread);
  const deadline = performance.now() + PATIENCE_MS;
  execution.waitUntil(hasCome, PATIENCE_MS);
  const thread = control.threads.get(loading.thread);
  // Like a call of ours, it is seen by no breakpoint.
  let failure: string | undefined;
  if (thread) {
    thread.wantsToRun = false;
    thread.errand = {
      isRunning: true,
      abort(reason) {
        failure ??= thread.hasExited ? undefined : reason;
      },
    };
    thread.proceed();
  }
  while (thread && !thread.hasExited && !failure && performance.now() < deadline && !options.signal?.aborted)
    await sleep(LOOK_MS);
  engine.launcher.drainOutput();
  process.requireLive();
  if (!thread?.hasExited) {
    if (thread) thread.errand = undefined;
    if (options.signal?.aborted) throw new CancelledError();
    throw new HaltpointError(
      `The thread that loads ${path} ${failure ?? "is waiting for another, which may be stopped"}. It goes on when the program does.`,
    );
  }
  const module = host.symbols.moduleAt(loading.finish());
  if (!module) throw new HaltpointError(`${path} was loaded, but its symbols cannot be read.`);
  return module;
}
