// Moves a process on to a moment at which it can load a library.
import { setTimeout as sleep } from "node:timers/promises";
import { HaltpointError } from "../base/errors.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Process } from "./process.js";
import type { WaitOptions } from "./runner.js";
import type { Thread } from "./thread.js";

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

/** Lets threads get on a little, and leaves them as running or stopped as they were. */
export async function nudge({ engine, control }: Process, threads: readonly ThreadControl[]): Promise<void> {
  const stopped = threads.filter(({ wantsToRun }) => !wantsToRun);
  if (stopped.length > 0) engine.control.resume(stopped);
  await sleep(1);
  if (control.hasEnded) return;
  control.whileStopped(() => {
    for (const thread of stopped) thread.wantsToRun = false;
  });
}
