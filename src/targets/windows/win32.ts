// The system's own libraries, through koffi. Nothing is loaded until the first call.
import { HaltpointError } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { koffi } from "../native-calls.js";

export type Handle = number;
type Word = number | bigint;
type Bytes = ArrayBufferView | null;

/** In a prototype, `H` is a handle or another word, `P` a pointer to our own memory, and `S` a string. */
const TYPES: Readonly<Record<string, string>> = { H: "int64_t", P: "void *", S: "const char16_t *", I: "uint32_t" };

type Argument<Letter> = Letter extends "P" ? Bytes : Letter extends "S" ? string | null : Word;
type Arguments<Letters> = Letters extends `${infer First}${infer Rest}` ? [Argument<First>, ...Arguments<Rest>] : [];
type Bound<Prototypes> = {
  readonly [Name in keyof Prototypes]: Prototypes[Name] extends `${string}(${infer Letters})`
    ? (...args: Arguments<Letters>) => number
    : never;
};

/** Each function is bound at its first use, so one that an older system lacks costs only its own feature. */
export function bind<const Prototypes extends Record<string, string>>(
  libraryName: string,
  prototypes: Prototypes,
): Bound<Prototypes> {
  const library = lazy(() => koffi().load(libraryName));
  const functions = {};
  for (const [name, prototype] of Object.entries(prototypes)) {
    const parameters = [...prototype.slice(2, -1)].map((letter) => TYPES[letter]);
    Object.defineProperty(functions, name, { get: lazy(() => library().func(name, TYPES[prototype[0]], parameters)) });
  }
  return functions as Bound<Prototypes>;
}

export const kernel = bind("kernel32.dll", {
  GetLastError: "I()",
  FormatMessageW: "I(IPIIPIP)",
  CloseHandle: "I(H)",
  LocalFree: "H(H)",
  DuplicateHandle: "I(HHHPIII)",
  WaitForSingleObject: "I(HI)",
  GetFinalPathNameByHandleW: "I(HPII)",
  K32GetModuleFileNameExW: "I(HHPI)",
  GetModuleHandleW: "H(S)",
  GetProcAddress: "H(HP)",
  WaitForDebugEvent: "I(PI)",
  WaitForDebugEventEx: "I(PI)",
  ContinueDebugEvent: "I(III)",
  DebugActiveProcessStop: "I(I)",
  DebugSetProcessKillOnExit: "I(I)",
  CheckRemoteDebuggerPresent: "I(HP)",
  CreateProcessW: "I(SPPPIIPSPP)",
  OpenProcess: "H(III)",
  IsWow64Process: "I(HP)",
  GetExitCodeProcess: "I(HP)",
  TerminateProcess: "I(HI)",
  CreateJobObjectW: "H(PP)",
  SetInformationJobObject: "I(HIPI)",
  AssignProcessToJobObject: "I(HH)",
  TerminateJobObject: "I(HI)",
  CreateRemoteThread: "H(HPHHHIP)",
  SuspendThread: "I(H)",
  ResumeThread: "I(H)",
  GetThreadContext: "I(HP)",
  SetThreadContext: "I(HP)",
  GetEnabledXStateFeatures: "I()",
  InitializeContext: "I(PIPP)",
  LocateXStateFeature: "H(PIP)",
  GetXStateFeaturesMask: "I(PP)",
  SetXStateFeaturesMask: "I(PH)",
  ReadProcessMemory: "I(HHPHP)",
  WriteProcessMemory: "I(HHPHP)",
  VirtualQueryEx: "H(HHPH)",
  VirtualProtectEx: "I(HHHIP)",
  VirtualAllocEx: "H(HHHII)",
  VirtualFreeEx: "I(HHHI)",
  CreateFileMappingW: "H(HPIIIP)",
  MapViewOfFile: "H(HIIIH)",
  UnmapViewOfFile: "I(H)",
  GetStdHandle: "H(I)",
  GetFileType: "I(H)",
  SetStdHandle: "I(IH)",
  CreateFileW: "H(SIIPIIH)",
  CreatePipe: "I(PPPI)",
  PeekNamedPipe: "I(HPIPPP)",
  ReadFile: "I(HPIPP)",
  CreateToolhelp32Snapshot: "H(II)",
  Process32FirstW: "I(HP)",
  Process32NextW: "I(HP)",
});

export const kernelBase = bind("kernelbase.dll", { GetThreadDescription: "I(HP)" });

export const ntdll = bind("ntdll.dll", {
  DbgUiConnectToDbg: "I()",
  DbgUiGetThreadDebugObject: "H()",
  NtDebugActiveProcess: "I(HH)",
  NtQueryInformationProcess: "I(HIPIP)",
  NtResumeProcess: "I(H)",
  NtMapViewOfSection: "I(HHPHHPPIII)",
  NtUnmapViewOfSection: "I(HH)",
  RtlAdjustPrivilege: "I(IIIP)",
  RtlNtStatusToDosError: "I(I)",
});

export const OWN_PROCESS: Handle = -1;
export const INVALID_HANDLE: Handle = -1;
/** What a call that gives a count gives when it fails. */
export const FAILED = 0xffffffff;
export const ERROR = { FILE_NOT_FOUND: 2, ACCESS_DENIED: 5, INVALID_PARAMETER: 87 } as const;
/** For CreateFileW. */
export const FILE = { READ: 0x80000000, WRITE: 0x40000000, SHARE_ALL: 7, OPEN_EXISTING: 3 } as const;
/** In UTF-16 code units, of a path or a command line. */
export const LONGEST_PATH = 32_767;

/** In ntdll: where a new thread goes once the loader has dealt with it. */
export const THREAD_START = "RtlUserThreadStart";

const FROM_SYSTEM_ON_ONE_LINE = 0x1000 | 0x200 | 0xff;

/** koffi keeps the last error from one of its calls to the next, whatever Node does between them. */
export const lastError = (): number => kernel.GetLastError();

/** The system's words for an error, as the end of a sentence. */
export function errorText(code = lastError()): string {
  const text = wideText((into, size) =>
    kernel.FormatMessageW(FROM_SYSTEM_ON_ONE_LINE, null, code, 0, into, size, null),
  );
  return text ? text[0].toLowerCase() + text.slice(1).replace(/[.\s]+$/, "") : `error ${code}`;
}

/** Gives a call's result, unless it is 0. */
export function must(result: number, what: string): number {
  if (result === 0) throw new HaltpointError(`Cannot ${what}: ${errorText()}.`);
  return result;
}

const textRoom = lazy(() => Buffer.alloc(2 * (LONGEST_PATH + 1)));

/** For a call that fills a buffer, and gives the number of characters. */
export function wideText(fill: (into: Buffer, size: number) => number): string {
  const length = fill(textRoom(), LONGEST_PATH + 1);
  return length > LONGEST_PATH ? "" : textRoom().toString("utf16le", 0, 2 * length);
}

/** The system's libraries are at one address in every process, until the machine starts again. */
export function findSystemFunction(library: string, name: string): bigint | undefined {
  return BigInt(kernel.GetProcAddress(kernel.GetModuleHandleW(library), Buffer.from(`${name}\0`))) || undefined;
}

export function systemFunction(library: string, name: string): bigint {
  const address = findSystemFunction(library, name);
  if (address === undefined) throw new HaltpointError(`This version of Windows has no ${name} in ${library}.`);
  return address;
}

export function duplicate(handle: Handle, { isInheritable = false } = {}): Handle | undefined {
  const SAME_ACCESS = 2;
  const copy = new BigInt64Array(1);
  const isDone = kernel.DuplicateHandle(OWN_PROCESS, handle, OWN_PROCESS, copy, 0, Number(isInheritable), SAME_ACCESS);
  return isDone ? Number(copy[0]) : undefined;
}
