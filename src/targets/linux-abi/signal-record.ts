import { describeSignal, signalName, signalNumber } from "../signals.js";
import type { SignalInfo } from "../target.js";

export const RECORD_SIZE = 128;
export const SI_KERNEL = 0x80;

export const FAULTS: readonly number[] = ["SIGILL", "SIGTRAP", "SIGBUS", "SIGFPE", "SIGSEGV", "SIGSYS"].map(
  signalNumber,
);
const TYPED: ReadonlySet<string> = new Set(["SIGINT", "SIGQUIT", "SIGTSTP"]);

/** What each `si_code` means, from 1 on. */
const FAULT_CODES: Readonly<Record<string, readonly string[]>> = {
  SIGFPE: [
    "integer division by zero or overflow",
    "integer overflow",
    "floating-point division by zero",
    "floating-point overflow",
    "floating-point underflow",
    "inexact floating-point result",
    "invalid floating-point operation",
  ],
  SIGBUS: ["misaligned address", "no data behind the address, as past the end of a mapped file", "hardware error"],
};

/** Reads a `siginfo_t`. */
export function describeRecord(buffer: Buffer): SignalInfo {
  const code = buffer.readInt32LE(8);
  const number = buffer.readInt32LE(0);
  const name = signalName(number);
  const common = { name, description: describeSignal(name), record: Uint8Array.from(buffer) };
  if (code <= 0 || !FAULTS.includes(number)) {
    const origin = code === SI_KERNEL && TYPED.has(name) ? "terminal" : "other";
    // SI_USER, SI_QUEUE and SI_TKILL.
    return { ...common, origin, sender: [0, -1, -6].includes(code) ? buffer.readInt32LE(16) : undefined };
  }
  // A general protection fault, as from an address that is not canonical, comes with no address.
  if (code === SI_KERNEL) return { ...common, origin: "fault", cause: "other" };
  const cause = name === "SIGSEGV" ? (["unmapped", "protected"] as const)[code - 1] : undefined;
  const description = FAULT_CODES[name]?.[code - 1] ?? common.description;
  return { ...common, description, origin: "fault", cause: cause ?? "other", address: buffer.readBigUInt64LE(16) };
}
