// Brings a dump into a session, as a process that is stopped for good.
import { resolve } from "node:path";
import { attempt, CancelledError } from "../base/errors.js";
import { openDumpTarget } from "../targets/dump/open-dump.js";
import type { DumpTarget } from "../targets/target.js";
import type { Engine } from "./engine.js";
import { DumpModuleSearch } from "./module-search.js";
import type { ExitStop, Stop } from "./stop.js";

export interface DumpOptions {
  /** The program's file, if it is not where it ran from. */
  readonly program?: string;
  /** If false, the dump opens at once: debug information comes in the background, and no module's file is fetched. */
  readonly waitForDownloads?: boolean;
  /** Gives up the wait for downloads, and rejects the promise with a CancelledError. */
  readonly signal?: AbortSignal;
}

/** Opens a dump, with all that the symbol servers have of what its modules lack. */
export async function readDump(engine: Engine, path: string, options: DumpOptions): Promise<DumpTarget> {
  const { program = engine.file?.path, waitForDownloads = true, signal } = options;
  const { downloads } = engine;
  if (signal?.aborted) throw new CancelledError();
  let search = new DumpModuleSearch(engine, program);
  let target: DumpTarget | undefined;
  try {
    target = openDumpTarget(resolve(path), search);
    if (!downloads.downloader || !waitForDownloads) return target;
    const fetching = search.fetchMissing();
    await downloads.jobs.wait({ signal }, fetching);
    if (await fetching) {
      // The files decide what memory a dump has, so it is read again with them.
      discard(target);
      target = undefined;
      search = new DumpModuleSearch(engine, program);
      target = openDumpTarget(resolve(path), search);
    }
    await downloads.jobs.wait({ signal }, downloads.complete(target.modules()));
    return target;
  } catch (error) {
    if (target) discard(target);
    throw error;
  } finally {
    search.releaseWarnings();
  }
}

export const discard = (target: DumpTarget): void => target.execution.detach(new Map());

/** Fetches the sources that a report of the stop would show. The dump is open, so giving up only ends the wait. */
export async function fetchSourcesAt(
  engine: Engine,
  stop: Exclude<Stop, ExitStop>,
  options: DumpOptions,
): Promise<void> {
  if (!engine.downloads.downloader || options.waitForDownloads === false) return;
  const files = attempt(() => [stop.frame, stop.thread.userFrame].flatMap(({ file }) => file ?? [])) ?? [];
  await Promise.allSettled(files.map((file) => engine.sources.fetch(file, options)));
}

/** Gives the stop that the dump was made at. */
export async function adoptDump({ control, runner }: Engine, target: DumpTarget): Promise<Exclude<Stop, ExitStop>> {
  const { threads } = await control.adopt(target, { origin: "attached", catchesCrashes: false });
  const { thread, signal } = target.crash;
  const [first] = threads.values();
  const stop = await runner.stopAt(threads.get(thread) ?? first, { reason: signal ? "signal" : "pause", signal });
  return stop as Exclude<Stop, ExitStop>;
}
