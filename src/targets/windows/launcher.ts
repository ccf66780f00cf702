// Starts a program under the debugger.
import { statSync } from "node:fs";
import { HaltpointError } from "../../base/errors.js";
import type { Launched, LaunchPlan } from "../launch-plan.js";
import { commandLine, environmentBlock } from "./command-line.js";
import { pump } from "./event-pump.js";
import { Job } from "./job.js";
import { Streams } from "./streams.js";
import { type Handle, kernel, must } from "./win32.js";
import { WindowsProcess } from "./windows-process.js";

const [DEBUG_ONLY_THIS_PROCESS, UNICODE_ENVIRONMENT] = [0x2, 0x400];
const STARTUP = { SIZE: 104, FLAGS_AT: 60, HANDLES_AT: 80, USES_HANDLES: 0x100 } as const;
const START_WAIT_MS = 30_000;
/** Without it, a program that starts under a debugger gets another heap, which is slower and hides some bugs. */
const USUAL_HEAP = "_NO_DEBUG_HEAP=1";

function createProcess(plan: LaunchPlan, handles: readonly Handle[]): { id: number; handle: Handle } {
  const startup = Buffer.alloc(STARTUP.SIZE);
  startup.writeUInt32LE(STARTUP.SIZE);
  startup.writeUInt32LE(STARTUP.USES_HANDLES, STARTUP.FLAGS_AT);
  for (const [index, handle] of handles.entries())
    startup.writeBigInt64LE(BigInt(handle), STARTUP.HANDLES_AT + 8 * index);
  const [line, variables] = [commandLine(plan.argv), environmentBlock([USUAL_HEAP, ...plan.environment])];
  const flags = DEBUG_ONLY_THIS_PROCESS | UNICODE_ENVIRONMENT;
  const created = Buffer.alloc(24);
  must(
    kernel.CreateProcessW(plan.path, line, null, null, 1, flags, variables, plan.folder, startup, created),
    `start ${plan.path}`,
  );
  kernel.CloseHandle(created.readBigInt64LE(8));
  return { id: created.readUInt32LE(16), handle: Number(created.readBigInt64LE(0)) };
}

export function launch(plan: LaunchPlan): Launched {
  if (!statSync(plan.folder, { throwIfNoEntry: false })?.isDirectory())
    throw new HaltpointError(`Cannot start ${plan.path} in ${plan.folder}: there is no such folder.`);
  const streams = new Streams(plan.streams, plan.folder);
  try {
    const { id, handle } = createProcess(plan, streams.handles);
    streams.closeGiven();
    // The job ends it with us. A process that we attach to later is to outlive us.
    kernel.DebugSetProcessKillOnExit(0);
    const target = new WindowsProcess(id, handle);
    const { execution } = target;
    execution.job = new Job(handle);
    Object.assign(execution.reporter, { awaitsLoader: true, sharesConsole: plan.ownGroup });
    pump().dispatchUntil(() => execution.threads.size > 0 || execution.reporter.hasEnded, START_WAIT_MS);
    if (execution.threads.size === 0) {
      execution.kill();
      throw new HaltpointError(`${plan.path} did not start.`);
    }
    return { target, drainOutput: streams.drain, closeOutput: () => streams.close(), noticeBlockedInterrupt() {} };
  } catch (error) {
    streams.close();
    throw error;
  }
}
