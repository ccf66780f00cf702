// What the exceptions of Windows mean, in a process or in a dump.
import { hex } from "../../base/text.js";
import { addressWords } from "../signals.js";
import type { SignalInfo } from "../target.js";

export interface WindowsException {
  readonly code: number;
  readonly address: bigint;
  readonly parameters: readonly bigint[];
}

type Meaning = readonly [name: string, description: string];

const WINDOWS: ReadonlyMap<number, Meaning> = new Map([
  [0x40000015, ["STATUS_FATAL_APP_EXIT", "the program aborted"]],
  [0x80000001, ["EXCEPTION_GUARD_PAGE", "an access to a guard page"]],
  [0x80000002, ["EXCEPTION_DATATYPE_MISALIGNMENT", "misaligned data"]],
  [0x80000003, ["EXCEPTION_BREAKPOINT", "a trap instruction in the program"]],
  [0x80000004, ["EXCEPTION_SINGLE_STEP", "a single step"]],
  [0x20474343, ["GCC_EXCEPTION", "an uncaught C++ exception"]],
  [0x40010005, ["DBG_CONTROL_C", "Ctrl-C"]],
  [0x40010008, ["DBG_CONTROL_BREAK", "Ctrl-Break"]],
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

export function windowsException({ code, address, parameters }: WindowsException): SignalInfo {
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

/** The signals that stand for the CPU's faults, so that one script or setting serves every system. */
const SIGNALS: Readonly<Record<string, readonly number[]>> = {
  SIGSEGV: [ACCESS_VIOLATION, 0xc00000fd],
  SIGBUS: [IN_PAGE_ERROR, 0x80000002],
  SIGILL: [0xc000001d, 0xc0000096],
  SIGFPE: [0xc000008d, 0xc000008e, 0xc000008f, 0xc0000090, 0xc0000091, 0xc0000093, 0xc0000094, 0xc0000095, 0xc00002b5],
  SIGTRAP: [0x80000003, 0x80000004],
  SIGABRT: [0x40000015, 0xc0000374, FAST_FAIL, 0xc0000420],
  SIGINT: [0x40010005],
  SIGQUIT: [0x40010008],
};

const signalFor = (code: number): string | undefined =>
  Object.keys(SIGNALS).find((name) => SIGNALS[name].includes(code));

/** The exception that stands for a signal, where no more is known of it. */
export const usualCodeOf = (signal: string): number | undefined => SIGNALS[signal]?.[0];

/** What a live process's exception is called in stops and in policies. */
export const exceptionName = (code: number): string => signalFor(code) ?? WINDOWS.get(code)?.[0] ?? hex(code, 8);

/** For a name of the system's, or a code such as `0xe0001234`. */
export function parseExceptionName(text: string): string | undefined {
  if (/^0x[\da-f]{1,8}$/i.test(text)) return exceptionName(Number(text));
  const known = [...WINDOWS].find(([, [name]]) => name === text.toUpperCase());
  return known && exceptionName(known[0]);
}

export function signalOfException(exception: WindowsException, chance: "first" | "second"): SignalInfo {
  const { code } = exception;
  const name = exceptionName(code);
  const words = WINDOWS.get(code)?.[1] ?? "an exception";
  if (name === "SIGINT" || name === "SIGQUIT") return { name, origin: "terminal", description: words, code };
  const { address, description } = windowsException(exception);
  const common = { name, chance, code };
  // The address of a bad access is explained by those who know what is there.
  if (code === ACCESS_VIOLATION) return { ...common, origin: "fault", address, description: words };
  if (name.startsWith("SIG") && name !== "SIGABRT") return { ...common, origin: "fault", description };
  return {
    ...common,
    origin: "other",
    description: chance === "first" ? description.replace("an uncaught", "a") : description,
  };
}
