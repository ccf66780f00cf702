// Brings a dump into a session, as a process that is stopped for good.
import { basename, join, resolve } from "node:path";
import type { ModuleSearch } from "../targets/dump/core-modules.js";
import { openDumpTarget } from "../targets/dump/open-dump.js";
import type { DumpTarget } from "../targets/target.js";
import type { Engine } from "./engine.js";
import type { ExitStop, Stop } from "./stop.js";

export interface DumpOptions {
  /** The program's file, if it is not where it ran from. */
  readonly program?: string;
  /** Gives up unpacking a compressed dump. */
  readonly signal?: AbortSignal;
}

export function readDump(engine: Engine, path: string, options: DumpOptions): Promise<DumpTarget> {
  const { program = engine.file?.path, signal } = options;
  const progress = (fraction: number): void => engine.events.emit("progress", { task: "Unpacking the dump", fraction });
  const candidates: ModuleSearch["candidates"] = ({ path: recorded, role }) => [
    ...(role === "program" && program !== undefined ? [resolve(program)] : []),
    recorded,
    ...engine.settings.get("symbol-paths").map((folder) => join(folder, basename(recorded))),
  ];
  return openDumpTarget(resolve(path), { candidates, warn: engine.warn, progress, signal });
}

/** Gives the stop that the dump was made at. */
export async function adoptDump({ control, runner }: Engine, target: DumpTarget): Promise<Exclude<Stop, ExitStop>> {
  const { threads } = await control.adopt(target, { origin: "attached", catchesCrashes: false });
  const { thread, signal } = target.crash;
  const [first] = threads.values();
  const stop = await runner.stopAt(threads.get(thread) ?? first, { reason: signal ? "signal" : "pause", signal });
  return stop as Exclude<Stop, ExitStop>;
}
