import { constants, writeSync } from "node:fs";
import type { ReadStream } from "node:tty";
import { HaltpointError } from "../../base/errors.js";
import { loadDependency } from "../../base/require.js";
import { encodeBytes } from "../../base/text.js";
import type { OwnTerminal } from "../host-system.js";
import { addressOf, errorText, libc, O_CLOEXEC, SYS } from "./libc.js";

const TIOCSWINSZ = 0x5414;
const TIOCGPTN = 0x80045430;
const TIOCSPTLCK = 0x40045431;
const RETRY_MS = 10;
/**
 * The shell leads a new session, and so gains the terminal by opening it. It stays as the command's parent: Node would
 * take the stops of a traced child of its own for its exit.
 */
const LEAD = 'exec <>"$0" >&0 2>&0; trap : INT QUIT; "$@"; exit';

export class LinuxTerminal implements OwnTerminal {
  private readonly master: number;
  /** Held open, so that reading does not fail while no program has it. */
  private readonly slave: number;
  private readonly path: string;
  private readonly stream: ReadStream;
  private unsent: Buffer = Buffer.alloc(0);

  constructor(onOutput: (text: string) => void) {
    const open = (path: string): number => {
      const descriptor = libc().open(
        encodeBytes(`${path}\0`),
        constants.O_RDWR | constants.O_NOCTTY | constants.O_NONBLOCK | O_CLOEXEC,
        0,
      );
      if (descriptor < 0) throw new HaltpointError(`Cannot open ${path}: ${errorText()}.`);
      return descriptor;
    };
    const number = Buffer.alloc(4);
    this.master = open("/dev/ptmx");
    this.control(TIOCSPTLCK, number);
    this.control(TIOCGPTN, number);
    this.path = `/dev/pts/${number.readUInt32LE()}`;
    this.slave = open(this.path);
    this.stream = new (loadDependency<typeof import("node:tty")>("node:tty").ReadStream)(this.master);
    this.stream
      .setEncoding("utf8")
      .on("data", onOutput)
      .on("error", () => undefined);
  }

  run(command: readonly string[], options: { cwd?: string; env?: NodeJS.ProcessEnv } = {}): void {
    const { spawn } = loadDependency<typeof import("node:child_process")>("node:child_process");
    spawn("/bin/sh", ["-c", LEAD, this.path, ...command], { ...options, detached: true, stdio: "ignore" })
      .on("error", () => undefined)
      .unref();
  }

  /** What does not fit now is sent as the program reads. */
  type(text: string): void {
    const wasIdle = this.unsent.length === 0;
    this.unsent = Buffer.concat([this.unsent, Buffer.from(text)]);
    if (wasIdle) this.flush();
  }

  resize(columns: number, rows: number): void {
    this.control(TIOCSWINSZ, Buffer.from(Uint16Array.of(rows, columns, 0, 0).buffer));
  }

  setPaused(isPaused: boolean): void {
    if (isPaused) this.stream.pause();
    else this.stream.resume();
  }

  close(): void {
    this.stream.destroy();
    libc().close(this.slave);
  }

  private flush(): void {
    if (this.stream.destroyed) return;
    try {
      this.unsent = this.unsent.subarray(writeSync(this.master, this.unsent));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") this.unsent = Buffer.alloc(0);
    }
    if (this.unsent.length > 0) setTimeout(() => this.flush(), RETRY_MS);
  }

  private control(request: number, argument: Buffer): void {
    libc().syscall(SYS.ioctl, this.master, request, addressOf(argument), 0);
  }
}
