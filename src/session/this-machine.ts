// The processes of this machine, which are only in reach on Linux. Dumps and stubs need nothing from here.
import { HaltpointError } from "../base/errors.js";
import { listProcesses as listOnLinux, type SystemProcess } from "../targets/linux/process-list.js";

export function mustBeLinux(): void {
  if (process.platform !== "linux")
    throw new HaltpointError(
      `Debugging on this machine needs Linux, and this is ${process.platform}. Dumps, \`connect\` and --host work on any system.`,
    );
}

/** The processes on this machine, without the kernel's threads. With a pattern, those whose names match it. */
export function listProcesses(pattern?: string): SystemProcess[] {
  mustBeLinux();
  return listOnLinux(pattern);
}
