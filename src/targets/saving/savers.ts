// How each kind of live process is written to a file.
import { windowsX64 } from "../../arch/x64/windows.js";
import type { Memory } from "../../base/memory.js";
import type { Work } from "../../base/slices.js";
import type { SparseFile } from "../../base/sparse-file.js";
import { canBeSaved, type Snapshot } from "../linux/saving/snapshot.js";
import { writeCore } from "../linux/saving/write-core.js";
import { writeMinidump } from "../linux/saving/write-minidump.js";
import type { DumpInfo, LiveTarget, SignalInfo } from "../target.js";
import { stoppedThreads, writeWindowsDump } from "./windows-dump.js";

export interface DumpContents {
  /** With none of our patches. */
  readonly memory: Memory;
  /** The thread that the dump is about, and what that is stopped at. */
  readonly thread?: number;
  readonly signal?: SignalInfo;
}

/** A process whose threads are held, ready to be written. */
export interface PreparedDump {
  /** Where a system has no core files, all the memory goes in a minidump. */
  readonly format: DumpInfo["format"];
  /** How many of its threads were stopped, and so will be in it. */
  readonly threads: number;
  write(file: SparseFile, contents: DumpContents): Work<void>;
}

export type Saver = (format: DumpInfo["format"]) => PreparedDump;

/** Undefined unless the process runs on this machine. */
export function saverFor(target: LiveTarget): Saver | undefined {
  if (canBeSaved(target)) return (format) => prepareLinux(target.snapshot(), format);
  if (target.architecture !== windowsX64 || target.dump) return undefined;
  return (format) => {
    const threads = stoppedThreads(target);
    const write: PreparedDump["write"] = (file, contents) =>
      writeWindowsDump(target, { ...focused(threads, contents), hasAllMemory: format === "core" }, file);
    return { format: "minidump", threads: threads.length, write };
  };
}

function prepareLinux(snapshot: Snapshot, format: DumpInfo["format"]): PreparedDump {
  const writer = format === "core" ? writeCore : writeMinidump;
  const write: PreparedDump["write"] = (file, contents) =>
    writer({ ...snapshot, ...focused(snapshot.threads, contents) }, file);
  return { format, threads: snapshot.threads.length, write };
}

/** Puts first the thread that the dump is about. */
function focused<T extends { readonly id: number }>(
  all: readonly T[],
  { memory, thread, signal }: DumpContents,
): { threads: T[]; memory: Memory; signal: SignalInfo | undefined } {
  const threads = all.toSorted((a, b) => Number(b.id === thread) - Number(a.id === thread));
  return { threads, memory, signal: threads[0].id === thread ? signal : undefined };
}
