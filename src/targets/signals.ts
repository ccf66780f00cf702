// Linux's signals. Their names are also how the layers above speak of signals on any system.
import { hex } from "../base/text.js";

const STANDARD: readonly (readonly [name: string, description: string])[] = [
  ["SIGHUP", "hangup"],
  ["SIGINT", "interrupt"],
  ["SIGQUIT", "quit"],
  ["SIGILL", "illegal instruction"],
  ["SIGTRAP", "trace or breakpoint trap"],
  ["SIGABRT", "aborted"],
  ["SIGBUS", "bus error"],
  ["SIGFPE", "arithmetic exception"],
  ["SIGKILL", "killed"],
  ["SIGUSR1", "user-defined signal 1"],
  ["SIGSEGV", "segmentation fault"],
  ["SIGUSR2", "user-defined signal 2"],
  ["SIGPIPE", "broken pipe"],
  ["SIGALRM", "alarm clock"],
  ["SIGTERM", "terminated"],
  ["SIGSTKFLT", "stack fault"],
  ["SIGCHLD", "child status changed"],
  ["SIGCONT", "continued"],
  ["SIGSTOP", "stopped"],
  ["SIGTSTP", "stopped from the terminal"],
  ["SIGTTIN", "terminal input in the background"],
  ["SIGTTOU", "terminal output in the background"],
  ["SIGURG", "urgent I/O condition"],
  ["SIGXCPU", "CPU time limit exceeded"],
  ["SIGXFSZ", "file size limit exceeded"],
  ["SIGVTALRM", "virtual timer expired"],
  ["SIGPROF", "profiling timer expired"],
  ["SIGWINCH", "window size changed"],
  ["SIGIO", "I/O possible"],
  ["SIGPWR", "power failure"],
  ["SIGSYS", "bad system call"],
];

/** By number, from 1. Real-time signals are SIG32 to SIG64. */
export const SIGNAL_NAMES: readonly string[] = Array.from(
  { length: 64 },
  (_, index) => STANDARD[index]?.[0] ?? `SIG${index + 1}`,
);

export const signalName = (number: number): string => SIGNAL_NAMES[number - 1] ?? `SIG${number}`;
export const signalNumber = (name: string): number => SIGNAL_NAMES.indexOf(name) + 1;
export const describeSignal = (name: string): string => STANDARD[signalNumber(name) - 1]?.[1] ?? "real-time signal";

/** The signals that mean a crash, if nothing handles them. */
export const CRASH_SIGNALS: ReadonlySet<string> = new Set([
  "SIGSEGV",
  "SIGBUS",
  "SIGILL",
  "SIGFPE",
  "SIGABRT",
  "SIGTRAP",
  "SIGSYS",
]);

/** The signals whose default action is to stop the process until it gets SIGCONT. */
export const JOB_CONTROL_SIGNALS: ReadonlySet<string> = new Set(["SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU"]);

/** No system maps this low. */
const NULL_REACH = 0x10000n;

export function addressWords(address: bigint): string {
  return address < NULL_REACH
    ? `${hex(address)}: a null pointer${address === 0n ? "" : `, plus ${address}`}`
    : hex(address);
}
