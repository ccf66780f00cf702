// What a minidump's exception means, which depends on the system that it is from.
import { hex } from "../../base/text.js";
import type { ExceptionRecord } from "../../formats/minidump/streams.js";
import { describeRecord, FAULTS, RECORD_SIZE } from "../linux-abi/signal-record.js";
import { describeSignal } from "../signals.js";
import type { SignalInfo } from "../target.js";

/** No system maps this low. */
const NULL_REACH = 0x10000n;
/** The codes by which Breakpad and Crashpad say that the program asked for the dump. */
const REQUESTED: ReadonlySet<number> = new Set([0xffffffff, 0x0517a7ed, 0x43507378]);

type Meaning = readonly [name: string, description: string];

const WINDOWS: ReadonlyMap<number, Meaning> = new Map([
  [0x40000015, ["STATUS_FATAL_APP_EXIT", "the program aborted"]],
  [0x80000001, ["EXCEPTION_GUARD_PAGE", "an access to a guard page"]],
  [0x80000002, ["EXCEPTION_DATATYPE_MISALIGNMENT", "misaligned data"]],
  [0x80000003, ["EXCEPTION_BREAKPOINT", "a trap instruction in the program"]],
  [0x80000004, ["EXCEPTION_SINGLE_STEP", "a single step"]],
  [0xc0000005, ["EXCEPTION_ACCESS_VIOLATION", "access violation"]],
  [0xc0000006, ["EXCEPTION_IN_PAGE_ERROR", "a page could not be read in"]],
  [0xc0000008, ["EXCEPTION_INVALID_HANDLE", "an invalid handle"]],
  [0xc000000d, ["STATUS_INVALID_PARAMETER", "an invalid parameter"]],
  [0xc0000017, ["STATUS_NO_MEMORY", "out of memory"]],
  [0xc000001d, ["EXCEPTION_ILLEGAL_INSTRUCTION", "illegal instruction"]],
  [0xc0000025, ["EXCEPTION_NONCONTINUABLE_EXCEPTION", "a handler went on after an exception that allows none to"]],
  [0xc000008c, ["EXCEPTION_ARRAY_BOUNDS_EXCEEDED", "an index out of bounds"]],
  [0xc000008e, ["EXCEPTION_FLT_DIVIDE_BY_ZERO", "floating-point division by zero"]],
  [0xc0000090, ["EXCEPTION_FLT_INVALID_OPERATION", "invalid floating-point operation"]],
  [0xc0000091, ["EXCEPTION_FLT_OVERFLOW", "floating-point overflow"]],
  [0xc0000094, ["EXCEPTION_INT_DIVIDE_BY_ZERO", "integer division by zero"]],
  [0xc0000095, ["EXCEPTION_INT_OVERFLOW", "integer overflow"]],
  [0xc0000096, ["EXCEPTION_PRIV_INSTRUCTION", "a privileged instruction"]],
  [0xc00000fd, ["EXCEPTION_STACK_OVERFLOW", "the stack has overflowed"]],
  [0xc0000374, ["STATUS_HEAP_CORRUPTION", "the heap is corrupt"]],
  [0xc0000409, ["STATUS_STACK_BUFFER_OVERRUN", "a fast-fail exit"]],
  [0xc0000420, ["STATUS_ASSERTION_FAILURE", "a failed assertion"]],
  [0xe06d7363, ["CPP_EXCEPTION", "an uncaught C++ exception"]],
]);

const [ACCESS_VIOLATION, IN_PAGE_ERROR, FAST_FAIL] = [0xc0000005, 0xc0000006, 0xc0000409];
const ACCESSES: Readonly<Record<number, Meaning>> = {
  0: ["READ", "reading"],
  1: ["WRITE", "writing"],
  8: ["EXEC", "executing"],
};
const FAST_FAILS: Readonly<Record<number, string>> = {
  2: "a buffer on the stack was overrun",
  3: "a linked list is corrupt",
  5: "an invalid argument",
  7: "the program aborted",
  8: "a range check failed",
  10: "a call through a pointer failed its check",
};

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

function addressWords(address: bigint): string {
  return address < NULL_REACH
    ? `${hex(address)}: a null pointer${address === 0n ? "" : `, plus ${address}`}`
    : hex(address);
}

function windowsException({ code, address, parameters }: ExceptionRecord): SignalInfo {
  const [name, description] = WINDOWS.get(code) ?? [hex(code, 8), "an exception"];
  const [detail, accessed] = parameters;
  const access =
    (code === ACCESS_VIOLATION || code === IN_PAGE_ERROR) && accessed !== undefined && ACCESSES[Number(detail)];
  if (access)
    return {
      name: `${name}_${access[0]}`,
      origin: "fault",
      address: accessed,
      description: `${description} ${access[1]} ${addressWords(accessed)}`,
    };
  const why = code === FAST_FAIL && detail !== undefined ? `: ${FAST_FAILS[Number(detail)] ?? `code ${detail}`}` : "";
  return { name, origin: "fault", address, description: description + why };
}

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
