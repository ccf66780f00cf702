// Reading /proc. A process may end at any moment, so what cannot be read is given as empty.
import { readdirSync, readFileSync, readlinkSync } from "node:fs";
import { decodeBytes } from "../../base/text.js";
import type { MemoryRegion } from "../target.js";

export interface Mapping extends MemoryRegion {
  readonly inode: number;
  readonly isDeleted: boolean;
}

function orElse<T>(fallback: T, read: () => T): T {
  try {
    return read();
  } catch {
    return fallback;
  }
}

export const readProcBytes = (path: string): Buffer => orElse(Buffer.alloc(0), () => readFileSync(`/proc/${path}`));
export const readProc = (path: string): string => decodeBytes(readProcBytes(path));
export const readProcLink = (path: string): string =>
  orElse("", () => decodeBytes(readlinkSync(`/proc/${path}`, "buffer")));

/** The numbered entries of a folder: processes, threads or descriptors. */
export function numberedEntries(path: string): number[] {
  const names = orElse([], () => readdirSync(`/proc/${path}`));
  return names
    .map(Number)
    .filter(Number.isInteger)
    .sort((a, b) => a - b);
}

export function statusField(process: number | "self", field: string): string | undefined {
  return new RegExp(`^${field}:\\s*(.*)$`, "m").exec(readProc(`${process}/status`))?.[1];
}

export function statusMask(process: number, field: string): bigint {
  return BigInt(`0x${statusField(process, field) ?? 0}`);
}

/** A file of strings that each end in NUL, such as `cmdline`. */
export function readProcList(path: string): string[] {
  return readProc(path).split("\0").slice(0, -1);
}

const MAPPING = /^(\w+)-(\w+) (....) (\w+) \S+ (\d+) *([^\n]*?)( \(deleted\))?$/;

export const readMappings = (process: number): Mapping[] => parseMappings(readProc(`${process}/maps`));

export function parseMappings(text: string): Mapping[] {
  return text.split("\n").flatMap((line) => {
    const match = MAPPING.exec(line);
    if (!match) return [];
    const [, start, end, permissions, offset, inode, name, deleted] = match;
    return {
      start: BigInt(`0x${start}`),
      end: BigInt(`0x${end}`),
      readable: permissions[0] === "r",
      writable: permissions[1] === "w",
      executable: permissions[2] === "x",
      shared: permissions[3] === "s",
      offset: BigInt(`0x${offset}`),
      inode: Number(inode),
      name: name.replaceAll("\\012", "\n"),
      isDeleted: deleted !== undefined,
    };
  });
}
