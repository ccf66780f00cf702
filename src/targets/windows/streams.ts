// The standard streams of a program that is about to start.
import { resolve } from "node:path";
import { HaltpointError } from "../../base/errors.js";
import type { StreamSetup } from "../launch-plan.js";
import { pump } from "./event-pump.js";
import { duplicate, errorText, FILE, type Handle, INVALID_HANDLE, kernel, must } from "./win32.js";

export const STANDARD_INPUT = 2 ** 32 - 10;
const APPEND = 0x120084;
const [CREATE_ALWAYS, OPEN_ALWAYS] = [2, 4];
const PIPE_SIZE = 1 << 20;
const TICK_MS = 20;

export class Streams {
  /** Inheritable, and in the order of the descriptors. */
  readonly handles: readonly Handle[];
  private readonly given = new Map<StreamSetup, Handle>();
  private readonly pipes: { handle: Handle; deliver: (bytes: Uint8Array) => void }[] = [];
  /** The program may write on after we have let go of it. */
  private readonly timer = setInterval(() => this.drain(), TICK_MS).unref();

  constructor(setups: readonly StreamSetup[], folder: string) {
    try {
      this.handles = setups.map((setup, descriptor) => this.given.get(setup) ?? this.open(setup, descriptor, folder));
    } catch (error) {
      this.close();
      throw error;
    }
    pump().chores.add(this.drain);
  }

  /** The program has its own copies by now. */
  closeGiven(): void {
    for (const handle of this.given.values()) if (handle) kernel.CloseHandle(handle);
    this.given.clear();
  }

  readonly drain = (): void => {
    const count = new Uint32Array(1);
    for (const { handle, deliver } of this.pipes) {
      if (!kernel.PeekNamedPipe(handle, null, 0, null, count, null) || count[0] === 0) continue;
      const bytes = Buffer.allocUnsafe(count[0]);
      if (kernel.ReadFile(handle, bytes, bytes.length, count, null)) deliver(bytes.subarray(0, count[0]));
    }
  };

  close(): void {
    this.closeGiven();
    clearInterval(this.timer);
    pump().chores.delete(this.drain);
    for (const { handle } of this.pipes.splice(0)) kernel.CloseHandle(handle);
  }

  private open(setup: StreamSetup, descriptor: number, folder: string): Handle {
    let own: Handle;
    if (setup.kind === "inherit") own = kernel.GetStdHandle(STANDARD_INPUT - setup.descriptor);
    else own = setup.kind === "capture" ? this.openPipe(setup.deliver) : openFile(setup, descriptor === 0, folder);
    const handle = (own > 0 && duplicate(own, { isInheritable: true })) || 0;
    if (setup.kind !== "inherit") kernel.CloseHandle(own);
    this.given.set(setup, handle);
    return handle;
  }

  private openPipe(deliver: (bytes: Uint8Array) => void): Handle {
    const [ours, theirs] = [new BigInt64Array(1), new BigInt64Array(1)];
    must(kernel.CreatePipe(ours, theirs, null, PIPE_SIZE), "make a pipe for the program's output");
    this.pipes.push({ handle: Number(ours[0]), deliver });
    return Number(theirs[0]);
  }
}

/** Node goes by its descriptors, which keep the handles that they began with. A launch asks the system. */
export function takeStandardStreams(): { input: number; output: number } {
  kernel.SetStdHandle(STANDARD_INPUT, openFile({ kind: "file", path: "NUL", append: false }, true, ""));
  kernel.SetStdHandle(STANDARD_INPUT - 1, kernel.GetStdHandle(STANDARD_INPUT - 2));
  return { input: 0, output: 1 };
}

function openFile({ path, append }: StreamSetup & { kind: "file" }, isInput: boolean, folder: string): Handle {
  // So that one script or configuration serves every system.
  const name = /^(\/dev\/null|nul)$/i.test(path) ? "NUL" : resolve(folder, path);
  const [access, creation] = isInput
    ? [FILE.READ, FILE.OPEN_EXISTING]
    : append
      ? [APPEND, OPEN_ALWAYS]
      : [FILE.WRITE, CREATE_ALWAYS];
  const handle = kernel.CreateFileW(name, access, FILE.SHARE_ALL, null, creation, 0, 0);
  if (handle === INVALID_HANDLE) throw new HaltpointError(`Cannot open ${name}: ${errorText()}.`);
  return handle;
}
