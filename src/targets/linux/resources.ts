// What /proc says about a process's files and memory.
import type { AddressRange } from "../../base/ranges.js";
import type { OpenFile } from "../target.js";
import { numberedEntries, readProc, readProcLink } from "./proc.js";

const ACCESS = ["read", "write", "read-write"] as const;
const TCP_LISTENING = "0A";

export function openFiles(pid: number): OpenFile[] {
  const sockets = socketNames(pid);
  return numberedEntries(`${pid}/fd`).map((descriptor) => {
    const link = readProcLink(`${pid}/fd/${descriptor}`);
    const [, position = "0", flags = "0"] =
      /^pos:\s*(-?\d+)\nflags:\s*(\d+)/.exec(readProc(`${pid}/fdinfo/${descriptor}`)) ?? [];
    const [, kind = link.startsWith("/dev/") ? "device" : "file", detail = link] =
      /^(\w+):\[?(.*?)\]?$/.exec(link) ?? [];
    const described =
      (kind === "socket" && sockets.get(detail)) ||
      (kind === "anon_inode" ? { kind: detail, name: "" } : { kind, name: detail });
    return {
      descriptor,
      ...described,
      access: ACCESS[Number.parseInt(flags, 8) & 3] ?? "read",
      position: BigInt(position),
    };
  });
}

/** By inode. */
function socketNames(pid: number): Map<string, { kind: string; name: string }> {
  const rowsOf = (table: string): string[][] =>
    readProc(`${pid}/net/${table}`)
      .split("\n")
      .slice(1)
      .map((line) => line.trim().split(/\s+/));
  const names = new Map(rowsOf("unix").map((row) => [row[6], { kind: "unix", name: row.slice(7).join(" ") }]));
  for (const kind of ["tcp", "tcp6", "udp", "udp6"]) {
    for (const [, local, remote, state, , , , , , inode] of rowsOf(kind).filter((row) => row.length > 9)) {
      const peer = remote.endsWith(":0000") ? "" : ` to ${endpoint(remote)}`;
      names.set(inode, { kind, name: endpoint(local) + (state === TCP_LISTENING ? ", listening" : peer) });
    }
  }
  return names;
}

function endpoint(text: string): string {
  const [address, port] = text.split(":");
  const bytes = Buffer.from(address, "hex").swap32();
  const groups = bytes.toString("hex").replace(/(.{4})(?!$)/g, "$1:");
  const shortened = groups.replace(/\b0+(?=\w)/g, "").replace(/(^|:)0(:0)+(:|$)/, "::");
  return `${bytes.length === 4 ? bytes.join(".") : `[${shortened}]`}:${Number.parseInt(port, 16)}`;
}

export function residentSize(pid: number, { start }: AddressRange): bigint | undefined {
  const entry = new RegExp(`^0*${start.toString(16)}-[^]*?^Rss: *(\\d+)[^]*?^Swap: *(\\d+)`, "m").exec(
    readProc(`${pid}/smaps`),
  );
  return entry ? (BigInt(entry[1]) + BigInt(entry[2])) * 1024n : undefined;
}

export function stackLimit(pid: number): bigint | undefined {
  const limit = /^Max stack size +(\d+)/m.exec(readProc(`${pid}/limits`))?.[1];
  return limit === undefined ? undefined : BigInt(limit);
}
