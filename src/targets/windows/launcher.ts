// Starts a program under the debugger.
import { HaltpointError } from "../../base/errors.js";
import type { Launched, LaunchPlan, WaitingShell } from "../launch-plan.js";
import { seize } from "./attacher.js";
import { asDebuggee, CREATION, createProcess } from "./create-process.js";
import { pump } from "./event-pump.js";
import { Job } from "./job.js";
import { Streams } from "./streams.js";
import { type Handle, kernel, ntdll } from "./win32.js";
import { WindowsProcess } from "./windows-process.js";

const START_WAIT_MS = 30_000;

/** It was made suspended, in another terminal. Its first event holds it from here on. */
function takeOver(waiting: WaitingShell): { id: number; handle: Handle } {
  const handle = seize(waiting.pid);
  ntdll.NtResumeProcess(handle);
  waiting.keep?.();
  return { id: waiting.pid, handle };
}

export function launch(plan: LaunchPlan): Launched {
  const start = asDebuggee(plan);
  const streams = new Streams(plan.shell ? [] : plan.streams, plan.folder);
  try {
    const { id, handle } = plan.shell
      ? takeOver(plan.shell)
      : createProcess(start, { flags: CREATION.DEBUGGED, handles: streams.handles });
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
    target.loaded.addLoader();
    return { target, drainOutput: streams.drain, closeOutput: () => streams.close(), noticeBlockedInterrupt() {} };
  } catch (error) {
    streams.close();
    throw error;
  }
}
