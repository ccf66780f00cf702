import { HaltpointError } from "../../base/errors.js";
import { pump } from "./event-pump.js";
import { ERROR, errorText, type Handle, kernel, lastError, ntdll } from "./win32.js";
import { WindowsProcess } from "./windows-process.js";

const ALL_ACCESS = 0x1fffff;
const DEBUG_PRIVILEGE = 20;
const STILL_ACTIVE = 259;
const WAIT_MS = 30_000;

function whyNotOpened(code: number): string {
  if (code === ERROR.INVALID_PARAMETER) return "there is no such process";
  return code === ERROR.ACCESS_DENIED
    ? "access is denied. If it is another user's or is elevated, run as an administrator; a protected process cannot be debugged"
    : errorText(code);
}

function obstacleIn(handle: Handle): string | undefined {
  const ask = (query: (handle: Handle, answer: Uint32Array) => number): number => {
    const answer = new Uint32Array(1);
    query(handle, answer);
    return answer[0];
  };
  if (ask(kernel.GetExitCodeProcess) !== STILL_ACTIVE) return "it has ended";
  if (ask(kernel.IsWow64Process)) return "it is a 32-bit program, and only those for x86-64 can be debugged";
  return ask(kernel.CheckRemoteDebuggerPresent) ? "it already has a debugger" : undefined;
}

/** DebugActiveProcess would also start a thread there to run a trap, which cannot start while the loader is stuck. */
function becomeDebugger(handle: Handle): string | undefined {
  const status = ntdll.DbgUiConnectToDbg() || ntdll.NtDebugActiveProcess(handle, ntdll.DbgUiGetThreadDebugObject());
  return status === 0 ? undefined : whyNotOpened(ntdll.RtlNtStatusToDosError(status));
}

const refusal = (pid: number, reason: string): Error => new HaltpointError(`Cannot attach to ${pid}: ${reason}.`);

/** Makes us its debugger, and takes none of its events. */
export function seize(pid: number): Handle {
  if (pid === process.pid) throw refusal(pid, "that is the debugger itself");
  // An administrator has it, switched off.
  ntdll.RtlAdjustPrivilege(DEBUG_PRIVILEGE, 1, 0, new Uint8Array(1));
  const handle = kernel.OpenProcess(ALL_ACCESS, 0, pid);
  if (!handle) throw refusal(pid, whyNotOpened(lastError()));
  const obstacle = obstacleIn(handle) ?? becomeDebugger(handle);
  if (obstacle) {
    kernel.CloseHandle(handle);
    throw refusal(pid, obstacle);
  }
  return handle;
}

/** Every thread is stopped when this returns. */
export function attach(pid: number): WindowsProcess {
  const handle = seize(pid);
  kernel.DebugSetProcessKillOnExit(0);
  const target = new WindowsProcess(pid, handle);
  const { execution } = target;
  // The events that tell of its threads and modules are all waiting by now.
  pump().dispatchUntil(() => execution.threads.size > 0 || execution.reporter.hasEnded, WAIT_MS);
  execution.reporter.takeWaitingEvents();
  if (execution.threads.size === 0) throw refusal(pid, "it has ended");
  return target;
}
