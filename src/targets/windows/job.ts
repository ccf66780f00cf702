// Has a launched program, and all that it starts, end with the debugger.
import { type Handle, kernel } from "./win32.js";

const EXTENDED_LIMITS = 9;
const LIMITS_SIZE = 144;
const FLAGS_AT = 16;
const [BREAKAWAY_OK, KILL_ON_CLOSE] = [0x800, 0x2000];

export class Job {
  private readonly handle: Handle = kernel.CreateJobObjectW(null, null);

  constructor(process: Handle) {
    this.setFlags(BREAKAWAY_OK | KILL_ON_CLOSE);
    kernel.AssignProcessToJobObject(this.handle, process);
  }

  kill(code: number): void {
    kernel.TerminateJobObject(this.handle, code);
  }

  /** Whatever is still in it lives on. */
  close(): void {
    this.setFlags(BREAKAWAY_OK);
    kernel.CloseHandle(this.handle);
  }

  private setFlags(flags: number): void {
    const limits = Buffer.alloc(LIMITS_SIZE);
    limits.writeUInt32LE(flags, FLAGS_AT);
    kernel.SetInformationJobObject(this.handle, EXTENDED_LIMITS, limits, LIMITS_SIZE);
  }
}
