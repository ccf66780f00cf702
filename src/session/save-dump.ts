// Writes a live process to a file. Its threads are held while it is read, in slices between which front ends run.
import { fstatSync } from "node:fs";
import { resolve } from "node:path";
import { DraftFile } from "../base/draft-file.js";
import { CancelledError, fileErrorCause, HaltpointError } from "../base/errors.js";
import { MemoryOverlay } from "../base/memory-overlay.js";
import { inSlices } from "../base/slices.js";
import type { SparseFile } from "../base/sparse-file.js";
import { type DumpContents, type PreparedDump, saverFor } from "../targets/saving/savers.js";
import { describeSignal } from "../targets/signals.js";
import type { DumpInfo, SignalInfo } from "../targets/target.js";
import type { Process } from "./process.js";
import type { WaitOptions } from "./runner.js";

export interface SaveDumpOptions extends WaitOptions {
  /** A core file by default, which on Windows is a minidump with all the memory. A minidump has only the tops of the stacks. */
  readonly format?: DumpInfo["format"];
}

export interface SavedDump {
  readonly path: string;
  readonly format: DumpInfo["format"];
  readonly threads: number;
  readonly size: number;
  /** Less than `size`, as pages of zeros take no room. */
  readonly sizeOnDisk: number;
}

const FORMATS: readonly string[] = ["core", "minidump"];
const BLOCK_SIZE = 512;

export async function saveDump(process: Process, given: string, options: SaveDumpOptions): Promise<SavedDump> {
  const { format = "core", signal } = options;
  const { target } = process;
  if (typeof given !== "string" || given === "") throw new HaltpointError("A dump needs the path of a file to go to.");
  if (!FORMATS.includes(format)) throw new HaltpointError(`A dump is a "core" or a "minidump", not "${format}".`);
  if (process.recording)
    throw new HaltpointError("A process cannot be saved while it is recorded. Use `record stop` first.");
  const saver = saverFor(target);
  if (!saver)
    throw new HaltpointError("Only a process that runs on this machine can be saved. A dump's file can be copied.");
  process.requireLive();
  const path = resolve(given);
  let draft: DraftFile | undefined;
  try {
    draft = new DraftFile(path);
    const written = await writeHeld(process, () => saver(format), draft.contents, signal);
    await draft.flush();
    if (signal?.aborted) throw new CancelledError();
    draft.publish();
    const { size, blocks } = fstatSync(draft.contents.descriptor);
    return { path, format: written.format, threads: written.threads, size, sizeOnDisk: blocks * BLOCK_SIZE };
  } catch (error) {
    throw error instanceof HaltpointError ? error : new HaltpointError(`Cannot write ${path}: ${causeOf(error)}.`);
  } finally {
    draft?.close();
  }
}

function causeOf(error: unknown): string {
  const { code } = error as NodeJS.ErrnoException;
  if (code === "EFBIG") return "it would be larger than the file system or `ulimit -f` allows";
  return code === "EDQUOT" ? "the disk quota is used up" : fileErrorCause(error);
}

async function writeHeld(
  process: Process,
  prepare: () => PreparedDump,
  file: SparseFile,
  signal: AbortSignal | undefined,
): Promise<PreparedDump> {
  const { control, engine } = process;
  const releases = control.whileStopped(() => [...control.threads.values()].map((thread) => thread.hold()));
  try {
    process.requireLive();
    const dump = prepare();
    const contents = contentsOf(process, dump);
    const { generation } = process;
    const check = (): void => {
      process.requireLive();
      // A hold does not keep a thread from making a call for the user.
      if (process.generation !== generation) throw new HaltpointError("The process ran while it was being saved.");
    };
    await inSlices(dump.write(file, contents), {
      signal,
      check,
      progress: (fraction) => engine.events.emit("progress", { task: "Saving the dump", fraction }),
    });
    // We may not have heard yet that it was killed, after which all its memory would have seemed unreadable.
    if (process.target.regions().length === 0) throw new HaltpointError("The process ended while it was being saved.");
    return dump;
  } finally {
    for (const release of releases) release();
  }
}

function contentsOf(process: Process, { threads }: PreparedDump): DumpContents {
  const { control, engine } = process;
  const missing = control.threads.size - threads;
  if (threads === 0) throw new HaltpointError("No thread of the process could be stopped.");
  if (missing > 0) engine.warn(`The dump lacks ${missing} of the threads, which could not be stopped.`);
  // The dump gets what a forked child would.
  const memory = new MemoryOverlay(control.live.sites);
  control.live.scrub(memory);
  return { ...focusOf(process), memory };
}

/** The thread that is stopped at a signal, or else the selected one. */
function focusOf(process: Process): { thread?: number; signal?: SignalInfo } {
  const { runner, roster } = process.engine;
  const stop = runner.lastStop;
  if (stop?.reason !== "signal" || stop.process !== process || stop.thread.state !== "stopped")
    return { thread: roster.selectedThread?.tid };
  const { signal: name, address, thread } = stop;
  // Only a signal that is to be passed on is kept whole.
  const kept = thread.control.signal?.name === name ? thread.control.signal : undefined;
  return { thread: thread.tid, signal: kept ?? { name, address, origin: "other", description: describeSignal(name) } };
}
