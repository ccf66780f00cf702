// A copy shares its open files with the process that it was made from, positions and all.
import { type BigIntStats, statSync } from "node:fs";
import type { OpenFile } from "../../target.js";
import { errorText, SYS } from "../libc.js";
import { numberedEntries, readProc } from "../proc.js";
import { callIn, type Forkable, threadOf } from "./cloning.js";

export interface Descriptor extends OpenFile {
  /** `other` is such as an epoll set or an eventfd. */
  readonly nature: "file" | "channel" | "device" | "other";
  /** `process`: a lock of `fcntl`, which no fork inherits. `file`: one that lasts until every copy has closed the file. */
  readonly lock: "process" | "file" | undefined;
}

function statusOf(process: number | "self", descriptor: number): BigIntStats | undefined {
  try {
    return statSync(`/proc/${process}/fd/${descriptor}`, { bigint: true });
  } catch {
    return undefined;
  }
}

const identityOf = (status: BigIntStats | undefined): string | undefined => status && `${status.dev} ${status.ino}`;

function natureOf(status: BigIntStats, { name }: OpenFile): Descriptor["nature"] {
  if (status.isFIFO() || status.isSocket()) return "channel";
  if (status.isCharacterDevice()) return "device";
  return name !== "" && (status.isFile() || status.isDirectory() || status.isBlockDevice()) ? "file" : "other";
}

/** Output that comes to us, or goes where ours does, is left out: winding that back would overwrite what we have said. */
export function descriptorsOf(process: Forkable): Descriptor[] {
  const { id } = threadOf(process);
  const ourOutput = new Set([1, 2].map((descriptor) => identityOf(statusOf("self", descriptor))));
  const ours = new Set(numberedEntries("self/fd").map((descriptor) => identityOf(statusOf("self", descriptor))));
  return process.openFiles().flatMap((file) => {
    const status = statusOf(id, file.descriptor);
    if (!status) return [];
    const nature = natureOf(status, file);
    const isCaptured = nature === "channel" && file.access === "write" && ours.has(identityOf(status));
    if (isCaptured || ourOutput.has(identityOf(status))) return [];
    const kind = /^lock:\s+\d+: (\w+)/m.exec(readProc(`${id}/fdinfo/${file.descriptor}`))?.[1];
    const lock = kind === undefined ? undefined : kind === "POSIX" ? "process" : "file";
    return [{ ...file, nature, lock }];
  });
}

/** Gives a sentence for each that could not be put back. */
export function restoreOffsets(process: Forkable, descriptors: readonly Descriptor[]): string[] {
  const positions = new Map(process.openFiles().map(({ descriptor, position }) => [descriptor, position]));
  return descriptors.flatMap(({ descriptor, position, nature, name }) => {
    if (nature !== "file" || positions.get(descriptor) === position) return [];
    const result = callIn(process, SYS.lseek, descriptor, position, 0);
    return result === position ? [] : [`The position in ${name} is not restored: ${errorText(Number(-result))}.`];
  });
}
