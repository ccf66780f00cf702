import { attempt, HaltpointError } from "../base/errors.js";
import type { HostSystem, SystemProcess } from "./host-system.js";
import { linux } from "./linux/linux.js";
import { windows } from "./windows/windows.js";

const SYSTEMS: Partial<Record<NodeJS.Platform, HostSystem>> = { linux, win32: windows };

export function thisSystem(): HostSystem {
  const system = process.arch === "x64" ? SYSTEMS[process.platform] : undefined;
  if (system) return system;
  throw new HaltpointError(
    `Debugging on this machine needs Linux or Windows on x86-64, and this is ${process.platform} on ${process.arch}. ` +
      "Dumps, `connect` and --host work on any system.",
  );
}

/** Gives descriptors for standard input and output, which what a script prints and what a program reads then miss. */
export function takeStandardStreams(): { input: number; output: number } {
  const streams = attempt(() => thisSystem().takeStandardStreams()) ?? { input: 0, output: 1 };
  // Where the descriptors stay, only what is printed through Node can be turned aside.
  if (streams.output === 1) Object.defineProperty(process, "stdout", { get: () => process.stderr });
  return streams;
}

/** The processes on this machine, without the kernel's threads. With a pattern, those whose names match it. */
export const listProcesses = (pattern?: string): SystemProcess[] => thisSystem().listProcesses(pattern);
