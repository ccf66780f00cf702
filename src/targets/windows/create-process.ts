import { statSync } from "node:fs";
import { HaltpointError } from "../../base/errors.js";
import type { ProgramStart } from "../launch-plan.js";
import { commandLine, environmentBlock } from "./command-line.js";
import { type Handle, kernel, must } from "./win32.js";

export const CREATION = { DEBUGGED: 0x2, SUSPENDED: 0x4, UNICODE_ENVIRONMENT: 0x400, EXTENDED: 0x80000 } as const;
const STARTUP = { SIZE: 104, FLAGS_AT: 60, HANDLES_AT: 80, USES_HANDLES: 0x100 } as const;
/** Without it, a program that starts under a debugger gets another heap, which is slower and hides some bugs. */
const USUAL_HEAP = "_NO_DEBUG_HEAP=1";

export interface Creation {
  readonly flags: number;
  /** The standard streams, which must be inheritable. With none, it has those of its console. */
  readonly handles: readonly Handle[];
  /** The address of a list of attributes. */
  readonly attributes?: number;
}

export function asDebuggee(start: ProgramStart): ProgramStart {
  if (!statSync(start.folder, { throwIfNoEntry: false })?.isDirectory())
    throw new HaltpointError(`Cannot start ${start.path} in ${start.folder}: there is no such folder.`);
  return { ...start, environment: [USUAL_HEAP, ...start.environment] };
}

export function createProcess(
  { path, argv, environment, folder }: ProgramStart,
  { flags, handles, attributes }: Creation,
): { id: number; handle: Handle } {
  const startup = Buffer.alloc(STARTUP.SIZE + (attributes ? 8 : 0));
  startup.writeUInt32LE(startup.length);
  startup.writeUInt32LE(STARTUP.USES_HANDLES, STARTUP.FLAGS_AT);
  for (const [index, handle] of handles.entries())
    startup.writeBigInt64LE(BigInt(handle), STARTUP.HANDLES_AT + 8 * index);
  if (attributes) startup.writeBigInt64LE(BigInt(attributes), STARTUP.SIZE);
  const [line, variables] = [commandLine(argv), environmentBlock(environment)];
  const allFlags = flags | CREATION.UNICODE_ENVIRONMENT | (attributes ? CREATION.EXTENDED : 0);
  const inherits = Number(handles.length > 0);
  const created = Buffer.alloc(24);
  must(
    kernel.CreateProcessW(path, line, null, null, inherits, allFlags, variables, folder, startup, created),
    `start ${path}`,
  );
  kernel.CloseHandle(created.readBigInt64LE(8));
  return { id: created.readUInt32LE(16), handle: Number(created.readBigInt64LE(0)) };
}
