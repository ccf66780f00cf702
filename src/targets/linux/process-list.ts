import { basename } from "node:path";
import { matchesGlob } from "../../base/glob.js";
import type { SystemProcess } from "../host-system.js";
import { numberedEntries, readProc, readProcLink, readProcList } from "./proc.js";

const KERNEL_THREAD = 0x200000;
/** The kernel cuts a process's own name to this length. */
const NAME_LENGTH = 15;

function describe(pid: number): SystemProcess | undefined {
  const [, name, rest] = /^\d+ \((.*)\) (.*)/s.exec(readProc(`${pid}/stat`)) ?? [];
  const [state, parent, , , , , flags] = rest?.split(" ") ?? [];
  if (name === undefined || Number(flags) & KERNEL_THREAD) return undefined;
  const args = readProcList(`${pid}/cmdline`);
  const fullNames =
    name.length < NAME_LENGTH ? [] : [readProcLink(`${pid}/exe`), ...args.slice(0, 2)].map((path) => basename(path));
  return { pid, parent: Number(parent), name: fullNames.find((full) => full.startsWith(name)) ?? name, state, args };
}

/** The processes on this machine, without the kernel's threads. With a pattern, those whose names match it. */
export function listProcesses(pattern?: string): SystemProcess[] {
  // This runs many times a second while a filter waits, so most processes are ruled out by their short names alone.
  const mayMatch = (pid: number): boolean => {
    const name = readProc(`${pid}/comm`).slice(0, -1);
    return pattern === undefined || name.length === NAME_LENGTH || matchesGlob(pattern, name);
  };
  const all = numberedEntries("")
    .filter(mayMatch)
    .flatMap((pid) => describe(pid) ?? []);
  return all.filter(({ name }) => pattern === undefined || matchesGlob(pattern, name));
}
