// Brings a dump into a session, as a process that is stopped for good.
import { resolve } from "node:path";
import { CancelledError } from "../base/errors.js";
import { openDumpTarget } from "../targets/dump/open-dump.js";
import type { DumpTarget } from "../targets/target.js";
import type { Engine } from "./engine.js";
import { ModuleFileSearch } from "./module-search.js";
import type { ExitStop, Stop } from "./stop.js";

export interface DumpOptions {
  /** The program's file, if it is not where it ran from. */
  readonly program?: string;
  /** If false, the dump opens at once, and what its stacks need from symbol servers comes in the background. */
  readonly waitForDownloads?: boolean;
  /** Gives up unpacking or the wait for downloads, and rejects the promise with a CancelledError. */
  readonly signal?: AbortSignal;
}

const searches = new WeakMap<DumpTarget, ModuleFileSearch>();

export async function readDump(engine: Engine, path: string, options: DumpOptions): Promise<DumpTarget> {
  const { program = engine.file?.path, signal } = options;
  if (signal?.aborted) throw new CancelledError();
  const search = new ModuleFileSearch(engine, program);
  const progress = (fraction: number): void => search.progress("Unpacking the dump", fraction);
  const target = search.lateFiles.addTo(
    await openDumpTarget(resolve(path), search, { signal, progress, warn: engine.warn }),
  );
  searches.set(target, search);
  return target;
}

export const discard = (target: DumpTarget): void => target.execution.detach(new Map());

/** Gives the stop that the dump was made at. */
export async function adoptDump(
  engine: Engine,
  target: DumpTarget,
  { waitForDownloads = true, signal: aborted }: DumpOptions,
): Promise<Exclude<Stop, ExitStop>> {
  const { control, runner, downloads, needs, roster } = engine;
  downloads.dumpSearch = searches.get(target);
  const process = await control.adopt(target, { origin: "attached", catchesCrashes: false });
  const { threads } = process;
  const { thread, signal } = target.crash;
  const [first] = threads.values();
  const downloading = needs.ofStacks(() => [...threads.values()]);
  if (downloading && waitForDownloads) {
    await downloads.jobs.wait(aborted, downloading).catch((error: unknown) => {
      roster.process(process).detach();
      throw error;
    });
  }
  const stop = await runner.stopAt(threads.get(thread) ?? first, { reason: signal ? "signal" : "pause", signal });
  return stop as Exclude<Stop, ExitStop>;
}
