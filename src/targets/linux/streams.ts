// The standard streams of a program that we launch.
import { constants, fstatSync, readSync } from "node:fs";
import type { Socket } from "node:net";
import { resolve } from "node:path";
import { HaltpointError } from "../../base/errors.js";
import { loadDependency } from "../../base/require.js";
import { encodeBytes } from "../../base/text.js";
import type { StreamSetup } from "../launch-plan.js";
import { errorText, FCNTL, libc, O_CLOEXEC } from "./libc.js";

const { O_RDONLY, O_WRONLY, O_CREAT, O_TRUNC, O_APPEND, O_NONBLOCK, O_NOCTTY } = constants;
const ACCESS_MODE = 3;
const FIRST_FREE_DESCRIPTOR = 10;
const CHUNK_SIZE = 1 << 16;
/** More than a pipe can hold. A child that is still running must not keep a drain going for ever. */
const MAX_DRAINED_CHUNKS = 32;

export function openPipe(): [read: number, write: number] {
  const ends = new Int32Array(2);
  if (libc().pipe2(ends, O_CLOEXEC) !== 0) throw new HaltpointError(`Cannot make a pipe: ${errorText()}.`);
  return [ends[0], ends[1]];
}

/** Not through Node, which in a worker keeps its own record of descriptors, and knows nothing of our pipes. */
function openFile(path: string, flags: number): number {
  return libc().open(encodeBytes(`${path}\0`), flags | O_NOCTTY | O_CLOEXEC, 0o666);
}

function duplicate(descriptor: number): number {
  const copy = libc().fcntl(descriptor, FCNTL.DUPFD_CLOEXEC, FIRST_FREE_DESCRIPTOR);
  if (copy < 0) throw new HaltpointError(`Cannot pass on descriptor ${descriptor}: ${errorText()}.`);
  return copy;
}

/** Node makes the terminals and pipes that it uses non-blocking. Opening them anew keeps that from the target. */
function inherit(descriptor: number): number {
  const status = fstatSync(descriptor);
  if (!status.isFIFO() && !libc().isatty(descriptor)) return duplicate(descriptor);
  const flags = libc().fcntl(descriptor, FCNTL.GETFL, 0);
  const reopened = openFile(`/proc/self/fd/${descriptor}`, (flags & ACCESS_MODE) | O_NONBLOCK);
  if (reopened < 0) return duplicate(descriptor);
  libc().fcntl(reopened, FCNTL.SETFL, flags & ~O_NONBLOCK);
  return reopened;
}

/** Reads what a target writes, from the event loop while it runs and at once when it stops. */
export class CapturedStream {
  private readonly socket: Socket;
  private isOpen = true;

  constructor(
    private readonly descriptor: number,
    private readonly deliver: (bytes: Uint8Array) => void,
    onEnd?: () => void,
  ) {
    libc().fcntl(descriptor, FCNTL.SETFL, O_NONBLOCK);
    const { Socket } = loadDependency<typeof import("node:net")>("node:net");
    // With `onread` the socket buffers nothing, so its reads and those of `drain` stay in order.
    const callback = (count: number, buffer: Uint8Array): boolean => {
      deliver(Uint8Array.from(buffer.subarray(0, count)));
      return true;
    };
    const options = {
      fd: descriptor,
      readable: true,
      writable: false,
      onread: { buffer: Buffer.alloc(CHUNK_SIZE), callback },
    };
    this.socket = new Socket(options);
    this.socket.on("end", () => this.close()).on("error", () => this.close());
    if (onEnd) this.socket.on("end", onEnd);
    this.socket.resume().unref();
  }

  drain(): void {
    for (let chunks = 0; this.isOpen && !this.socket.destroyed && chunks < MAX_DRAINED_CHUNKS; chunks++) {
      const buffer = Buffer.allocUnsafe(CHUNK_SIZE);
      let count: number;
      try {
        count = readSync(this.descriptor, buffer);
      } catch {
        return;
      }
      if (count === 0) return;
      this.deliver(buffer.subarray(0, count));
    }
  }

  close(): void {
    this.isOpen = false;
    this.socket.destroy();
  }
}

/** Descriptors for a target's three streams, which the caller closes once the target has them. */
export function openStreams(
  setups: readonly StreamSetup[],
  folder: string,
): { descriptors: number[]; captured: CapturedStream[] } {
  const descriptors: number[] = [];
  const captured: CapturedStream[] = [];
  const open = (setup: StreamSetup, index: number): number => {
    // Two streams with one setup share a pipe or a position in a file, as after the shell's `2>&1`.
    if (setups.indexOf(setup) < index) return duplicate(descriptors[setups.indexOf(setup)]);
    if (setup.kind === "inherit") return inherit(setup.descriptor);
    if (setup.kind === "capture") {
      const [read, write] = openPipe();
      captured.push(new CapturedStream(read, setup.deliver));
      return write;
    }
    const flags = index === 0 ? O_RDONLY : O_WRONLY | O_CREAT | (setup.append ? O_APPEND : O_TRUNC);
    const descriptor = openFile(resolve(folder, setup.path), flags);
    if (descriptor < 0) throw new HaltpointError(`Cannot open ${setup.path} for the program: ${errorText()}.`);
    return descriptor;
  };
  try {
    for (const [index, setup] of setups.entries()) descriptors.push(open(setup, index));
    return { descriptors, captured };
  } catch (error) {
    for (const descriptor of descriptors) libc().close(descriptor);
    for (const stream of captured) stream.close();
    throw error;
  }
}
