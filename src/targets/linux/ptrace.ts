import { HaltpointError } from "../../base/errors.js";
import { ThreadGoneError } from "../target.js";
import { ERRNO, errno, errorText, type Integer, libc } from "./libc.js";

export const PTRACE = {
  PEEKUSER: 3,
  POKEUSER: 6,
  CONT: 7,
  SINGLESTEP: 9,
  GETREGS: 12,
  SETREGS: 13,
  DETACH: 17,
  SYSCALL: 24,
  SETOPTIONS: 0x4200,
  GETEVENTMSG: 0x4201,
  GETSIGINFO: 0x4202,
  SETSIGINFO: 0x4203,
  GETREGSET: 0x4204,
  SETREGSET: 0x4205,
  SEIZE: 0x4206,
  INTERRUPT: 0x4207,
  LISTEN: 0x4208,
  PEEKSIGINFO: 0x4209,
  GETSIGMASK: 0x420a,
  SETSIGMASK: 0x420b,
  GET_SYSCALL_INFO: 0x420e,
  GET_RSEQ_CONFIGURATION: 0x420f,
} as const;

export const EVENT = { FORK: 1, VFORK: 2, CLONE: 3, EXEC: 4, EXIT: 6, STOP: 128 } as const;

const TRACESYSGOOD = 1;
export const EXITKILL = 1 << 20;
export const TRACE_OPTIONS: number = [EVENT.FORK, EVENT.VFORK, EVENT.CLONE, EVENT.EXEC, EVENT.EXIT].reduce<number>(
  (options, event) => options | (1 << event),
  TRACESYSGOOD,
);

export const SIGTRAP = 5;
/** The stop signal of a system call's entry or exit, given TRACESYSGOOD. */
export const SYSTEM_CALL_STOP: number = SIGTRAP | 0x80;

// The parts of a wait status.
export const isStopped = (status: number): boolean => (status & 0xff) === 0x7f;
export const stopSignal = (status: number): number => (status >> 8) & 0xff;
export const eventOf = (status: number): number => status >>> 16;

function check(result: Integer, request: number, thread: number): number {
  if (result !== -1) return Number(result);
  if (errno() === ERRNO.ESRCH) throw new ThreadGoneError(thread);
  const cause = errorText();
  const name = Object.entries(PTRACE).find(([, number]) => number === request)?.[0];
  throw new HaltpointError(`The system refused PTRACE_${name} on thread ${thread}: ${cause}.`);
}

export function ptrace(request: number, thread: number, address: Integer = 0, data: Integer = 0): void {
  check(libc().ptrace(request, thread, address, data), request, thread);
}

export function ptraceBuffer(request: number, thread: number, data: ArrayBufferView, address: Integer = 0): number {
  return check(libc().ptraceBuffer(request, thread, address, data), request, thread);
}

export function eventMessage(thread: number): number {
  const message = new BigUint64Array(1);
  ptraceBuffer(PTRACE.GETEVENTMSG, thread, message);
  return Number(message[0]);
}

export function signalMask(thread: number): bigint {
  const mask = new BigUint64Array(1);
  ptraceBuffer(PTRACE.GETSIGMASK, thread, mask, 8);
  return mask[0];
}

export function setSignalMask(thread: number, mask: bigint): void {
  ptraceBuffer(PTRACE.SETSIGMASK, thread, BigUint64Array.of(mask), 8);
}

/** Runs `work` on a thread that may be killed at any moment. If it was, its exit is on its way, and says all. */
export function unlessGone(work: () => void): void {
  try {
    work();
  } catch (error) {
    if (!(error instanceof ThreadGoneError)) throw error;
  }
}
