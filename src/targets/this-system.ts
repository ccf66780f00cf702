import { HaltpointError } from "../base/errors.js";
import type { HostSystem, SystemProcess } from "./host-system.js";
import { linux } from "./linux/linux.js";
import { windows } from "./windows/windows.js";

const SYSTEMS: Partial<Record<NodeJS.Platform, HostSystem>> = { linux, win32: windows };

export function thisSystem(): HostSystem {
  const system = process.arch === "x64" ? SYSTEMS[process.platform] : undefined;
  if (system) return system;
  throw new HaltpointError(
    `Debugging on this machine needs Linux or Windows on x86-64, and this is ${process.platform} on ${process.arch}. Dumps, \`connect\` and --host work on any system.`,
  );
}

/** The processes on this machine, without the kernel's threads. With a pattern, those whose names match it. */
export const listProcesses = (pattern?: string): SystemProcess[] => thisSystem().listProcesses(pattern);
