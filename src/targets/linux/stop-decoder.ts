// Works out what a thread's stop means, for the stops that concern that thread alone.
import { X64 } from "../../arch/x64/registers.js";
import { SI_KERNEL } from "../linux-abi/signal-record.js";
import { describeSignal } from "../signals.js";
import type { SignalInfo, ThreadEvent } from "../target.js";
import type { DebugRegisters } from "./debug-registers.js";
import { PTRACE, ptraceBuffer, SIGTRAP } from "./ptrace.js";
import { hasTypedInterrupt, hasUnreportedFault, maskOf, SIGINT, SignalRecord } from "./signal-info.js";
import type { TracedThread } from "./traced-thread.js";

const TRAP_TRACE = 2;
const TRAP_HWBKPT = 4;
const SYSCALL_INFO_ENTRY = 1;

const TRAP_SIGNAL: SignalInfo = { name: "SIGTRAP", origin: "fault", description: describeSignal("SIGTRAP") };
export const PAUSED: ThreadEvent = { kind: "paused" };
const STEPPED: ThreadEvent = { kind: "stepped" };

const record = new SignalRecord();
const callInfo = new Uint8Array(new ArrayBuffer(8));

/** Undefined if the thread has been resumed, to stop again at once with something more important. */
export function decodePause(thread: TracedThread, signal: number, looksForInterrupt: boolean): ThreadEvent | undefined {
  thread.place = "return";
  thread.isGroupStopped = false;
  thread.mendBrokenCall();
  if (looksForInterrupt && hasTypedInterrupt(thread.id)) thread.maskSignals((mask) => mask & ~maskOf(SIGINT));
  else if (!hasUnreportedFault(thread.id)) {
    thread.isGroupStopped = signal !== SIGTRAP;
    return PAUSED;
  }
  thread.resume({ step: thread.isStepping });
  return undefined;
}

export function decodeSignal(thread: TracedThread, signal: number, debugRegisters: DebugRegisters): ThreadEvent {
  thread.place = "signal";
  const { code } = record.load(thread.id);
  const isTrap = signal === SIGTRAP;
  if (isTrap && code === SI_KERNEL)
    return { kind: "trap", address: thread.registers.get(X64.rip) - 1n, signal: TRAP_SIGNAL };
  if (isTrap && debugRegisters.inUse && (code === TRAP_HWBKPT || code === TRAP_TRACE)) {
    const { accesses, isAtCode } = debugRegisters.triggered(thread);
    if (accesses.length > 0) return { kind: "stepped", accesses };
    if (isAtCode && code === TRAP_HWBKPT) return { kind: "reached" };
  }
  thread.mendBrokenCall();
  if (isTrap && code === TRAP_HWBKPT) return PAUSED;
  if (!isTrap || code <= 0 || !thread.isStepping) return { kind: "signal", signal: record.describe() };
  // A step into a handler is announced with this code, and is not a stop at which a signal can be given.
  if (code === SIGTRAP) thread.place = "return";
  return STEPPED;
}

export function decodeSystemCall(thread: TracedThread): ThreadEvent {
  ptraceBuffer(PTRACE.GET_SYSCALL_INFO, thread.id, callInfo, callInfo.length);
  thread.place = callInfo[0] === SYSCALL_INFO_ENTRY ? "entry" : "return";
  if (thread.place === "return") {
    // Only a return from a handler leaves a call with no number.
    if (thread.callNumber === -1) return { kind: "signal-return" };
    thread.mendBrokenCall();
  }
  return { kind: "system-call", call: thread.describeCall() };
}
