import { HaltpointError } from "../../base/errors.js";
import { matchesGlob } from "../../base/glob.js";
import type { SystemProcess } from "../host-system.js";
import { errorText, INVALID_HANDLE, kernel, ntdll } from "./win32.js";

const SNAP_PROCESSES = 2;
const ENTRY = { SIZE: 568, PID_AT: 8, PARENT_AT: 32, NAME_AT: 44 } as const;
const QUERY_LIMITED = 0x1000;
const COMMAND_LINE = 60;
/** The UNICODE_STRING that comes before the text. */
const HEADER_SIZE = 16;

function commandLineOf(pid: number): string[] {
  const handle = kernel.OpenProcess(QUERY_LIMITED, 0, pid);
  if (!handle) return [];
  const answer = Buffer.allocUnsafe(HEADER_SIZE + 2 ** 16);
  const status = ntdll.NtQueryInformationProcess(handle, COMMAND_LINE, answer, answer.length, null);
  kernel.CloseHandle(handle);
  return status === 0 ? [answer.toString("utf16le", HEADER_SIZE, HEADER_SIZE + answer.readUInt16LE())] : [];
}

/** A name matches in either case, and with or without its `.exe`. */
function isNamed(name: string, pattern: string): boolean {
  const lower = name.toLowerCase();
  return [lower, lower.replace(/\.exe$/, "")].some((each) => matchesGlob(pattern.toLowerCase(), each));
}

export function listProcesses(pattern?: string): SystemProcess[] {
  const snapshot = kernel.CreateToolhelp32Snapshot(SNAP_PROCESSES, 0);
  if (snapshot === INVALID_HANDLE) throw new HaltpointError(`Cannot list the processes: ${errorText()}.`);
  const entry = Buffer.alloc(ENTRY.SIZE);
  entry.writeUInt32LE(ENTRY.SIZE);
  const found: SystemProcess[] = [];
  for (let has = kernel.Process32FirstW(snapshot, entry); has; has = kernel.Process32NextW(snapshot, entry)) {
    const [pid, parent] = [entry.readUInt32LE(ENTRY.PID_AT), entry.readUInt32LE(ENTRY.PARENT_AT)];
    const [name] = entry.toString("utf16le", ENTRY.NAME_AT).split("\0");
    if (pid !== 0 && (pattern === undefined || isNamed(name, pattern)))
      found.push({ pid, parent, name, state: "?", args: commandLineOf(pid) });
  }
  kernel.CloseHandle(snapshot);
  return found;
}
