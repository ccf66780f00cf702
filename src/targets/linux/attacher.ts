import { FileSource } from "../../base/byte-source.js";
import { attempt, CorruptDataError, HaltpointError } from "../../base/errors.js";
import { ElfFile } from "../../formats/elf/elf-file.js";
import type { LiveTarget } from "../target.js";
import { isHostChild } from "./host-children.js";
import { ERRNO, errno, libc } from "./libc.js";
import { LinuxProcess } from "./linux-process.js";
import { explainAttachRefusal } from "./permissions.js";
import { numberedEntries, statusField } from "./proc.js";
import { EVENT, eventOf, isStopped, PTRACE, ptrace, SIGTRAP, stopSignal, TRACE_OPTIONS, unlessGone } from "./ptrace.js";
import { tracer } from "./tracer.js";

const STOP_WAIT_MS = 10_000;

/** Seizes and stops every thread of a process. If that fails, the process is left as it was. */
export function attach(given: number): LiveTarget {
  const refuse = (cause: string): HaltpointError => new HaltpointError(`Cannot attach to ${given}: ${cause}`);
  const pid = Number.isSafeInteger(given) && given > 0 ? Number(statusField(given, "Tgid") ?? 0) : 0;
  if (pid === 0) throw refuse(explainAttachRefusal(given, ERRNO.ESRCH));
  if (pid === process.pid) throw refuse("that is the debugger itself.");
  const stopped = new Map<number, number>();
  const endSilence = isHostChild(pid) ? tracer().silenceStops() : undefined;
  try {
    checkProgram(pid);
    const failure = seizeAll(pid, stopped);
    if (failure !== undefined) throw refuse(explainAttachRefusal(pid, failure));
    for (const thread of stopped.keys()) unlessGone(() => ptrace(PTRACE.SETOPTIONS, thread, 0, TRACE_OPTIONS));
    const target = new LinuxProcess(pid, [...stopped.keys()]);
    target.endSilence = endSilence;
    target.runsDespiteStop = [...stopped.values()].some((signal) => signal !== SIGTRAP);
    for (const id of stopped.keys()) unlessGone(() => target.thread(id).mendBrokenCall());
    return target;
  } catch (error) {
    for (const thread of stopped.keys()) unlessGone(() => ptrace(PTRACE.DETACH, thread));
    endSilence?.();
    throw error instanceof CorruptDataError ? refuse(`${error.message}.`) : error;
  }
}

function checkProgram(pid: number): void {
  const source = attempt(() => new FileSource(`/proc/${pid}/exe`));
  try {
    if (source) void new ElfFile(source);
  } finally {
    source?.close();
  }
}

/** Notes each thread's stop signal in `stopped`. Gives the error number if the process could not be had. */
function seizeAll(pid: number, stopped: Map<number, number>): number | undefined {
  const tried = new Set<number>();
  let failure: number = ERRNO.ESRCH;
  // A thread that is still running may start another, so look again until all that there are have stopped.
  for (;;) {
    const fresh = numberedEntries(`${pid}/task`).filter((thread) => !tried.has(thread));
    if (fresh.length === 0) return stopped.size > 0 ? undefined : failure;
    let isRefused = false;
    const seized = fresh.filter((thread) => {
      tried.add(thread);
      if (libc().ptrace(PTRACE.SEIZE, thread, 0, 0) === 0) return libc().ptrace(PTRACE.INTERRUPT, thread, 0, 0) === 0;
      failure = errno();
      // One that has exited is refused too, and does not matter.
      isRefused ||= failure !== ERRNO.ESRCH && !/^[ZX]/.test(statusField(thread, "State") ?? "X");
      return false;
    });
    const stuck = seized.filter((thread) => !awaitStop(thread, stopped));
    if (stuck.length > 0) {
      for (const thread of stuck) tracer().releaseWhenStopped(thread);
      throw new HaltpointError(
        `Cannot attach to ${pid}: thread ${stuck[0]} is in a wait that cannot be interrupted. Try again later.`,
      );
    }
    if (isRefused) return failure;
  }
}

/** False if the thread neither stopped nor ended in time. */
function awaitStop(thread: number, stopped: Map<number, number>): boolean {
  for (;;) {
    const status = tracer().take(thread, STOP_WAIT_MS);
    if (status === undefined) return /^[ZX]/.test(statusField(thread, "State") ?? "X");
    if (!isStopped(status)) return true;
    if (eventOf(status) === EVENT.STOP) return stopped.set(thread, stopSignal(status)) !== undefined;
    // A signal came first. It is the program's, and goes on its way.
    unlessGone(() => {
      ptrace(PTRACE.INTERRUPT, thread);
      ptrace(PTRACE.CONT, thread, 0, stopSignal(status));
    });
  }
}
