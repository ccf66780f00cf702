// What a minidump's exception means, which depends on the system that it is from.
import { hex } from "../../base/text.js";
import type { ExceptionRecord } from "../../formats/minidump/streams.js";
import { describeRecord, FAULTS, RECORD_SIZE } from "../linux-abi/signal-record.js";
import { addressWords, describeSignal } from "../signals.js";
import type { SignalInfo } from "../target.js";
import { windowsException } from "../windows-abi/exceptions.js";

/** The codes by which Breakpad and Crashpad say that the program asked for the dump. */
const REQUESTED: ReadonlySet<number> = new Set([0xffffffff, 0x0517a7ed, 0x43507378]);

type Meaning = readonly [name: string, description: string];

const MACH: Readonly<Record<number, Meaning>> = {
  1: ["EXC_BAD_ACCESS", "bad access"],
  2: ["EXC_BAD_INSTRUCTION", "illegal instruction"],
  3: ["EXC_ARITHMETIC", "arithmetic exception"],
  5: ["EXC_SOFTWARE", "the program aborted, or got a signal"],
  6: ["EXC_BREAKPOINT", "a trap instruction in the program"],
  10: ["EXC_CRASH", "the program was ended abnormally"],
  11: ["EXC_RESOURCE", "a limit on a resource was passed"],
  12: ["EXC_GUARD", "a guarded resource was misused"],
};
const EXC_BAD_ACCESS = 1;
const EXC_CRASH = 10n;
const BSD_SIGNALS = "HUP INT QUIT ILL TRAP ABRT EMT FPE KILL BUS SEGV SYS PIPE ALRM TERM"
  .split(" ")
  .map((name) => `SIG${name}`);

function machException({ code, address }: ExceptionRecord): SignalInfo {
  const [name, description] = MACH[code] ?? [hex(code, 8), "an exception"];
  return {
    name,
    origin: "fault",
    address,
    description: code === EXC_BAD_ACCESS ? `${description} at ${addressWords(address)}` : description,
  };
}

/** A signal that no exception raised has no code. The parameters are EXC_CRASH, and a word with it in its top byte. */
function machSignal({ parameters: [kind, word = 0n] }: ExceptionRecord): SignalInfo | undefined {
  const number = Number((word >> 24n) & 0xffn);
  const name = BSD_SIGNALS[number - 1] ?? `signal ${number}`;
  const description = number <= BSD_SIGNALS.length ? describeSignal(name) : "ended by a signal";
  return kind === EXC_CRASH && number > 0 ? { name, origin: "other", description } : undefined;
}

/** The code is the signal's number, and the flags are its `si_code`. */
function linuxSignal({ code, flags, address }: ExceptionRecord): SignalInfo {
  const record = Buffer.alloc(RECORD_SIZE);
  // Breakpad used to leave the flags out.
  const isUnexplainedFault = flags === 0 && address !== 0n && FAULTS.includes(code);
  const UNKNOWN_CAUSE = 0x7f;
  record.writeUInt32LE(code, 0);
  record.writeUInt32LE(isUnexplainedFault ? UNKNOWN_CAUSE : flags, 8);
  record.writeBigUInt64LE(address, 16);
  return { ...describeRecord(record), sender: undefined };
}

/** Undefined if it was no crash. */
export function describeException(exception: ExceptionRecord, system: string): SignalInfo | undefined {
  const isMach = system === "macOS" || system === "iOS";
  if (exception.code === 0) return isMach ? machSignal(exception) : undefined;
  if (REQUESTED.has(exception.code)) return undefined;
  if (system === "Linux" || system === "Android") return linuxSignal(exception);
  return isMach ? machException(exception) : windowsException(exception);
}
