import { closeSync, constants, openSync } from "node:fs";
import { signalNumber } from "../signals.js";
import { libc } from "./libc.js";
import { maskOf } from "./signal-info.js";

const TERMIOS_SIZE = 64;
const TCSADRAIN = 1;
const WATCH_MS = 100;
const SIG_BLOCK = 0;
const SIG_SETMASK = 2;

/** Lends our controlling terminal to a target while it runs, as a shell does to a job. Each side keeps its own modes. */
export class SharedTerminal {
  private readonly ourModes = Buffer.alloc(TERMIOS_SIZE);
  private targetModes: Buffer | undefined;
  /** Set while the terminal is lent. */
  private timer: NodeJS.Timeout | undefined;

  /** Undefined if we have no controlling terminal. `whileLent` is called ten times a second. */
  static open(group: number, whileLent: () => void): SharedTerminal | undefined {
    try {
      return new SharedTerminal(openSync("/dev/tty", constants.O_RDWR | constants.O_NOCTTY), group, whileLent);
    } catch {
      return undefined;
    }
  }

  private constructor(
    private readonly descriptor: number,
    private group: number,
    private whileLent: () => void,
  ) {}

  lend(): void {
    const c = libc();
    if (this.timer || c.tcgetpgrp(this.descriptor) !== c.getpgrp()) return;
    c.tcgetattr(this.descriptor, this.ourModes);
    if (this.targetModes && !this.targetModes.equals(this.ourModes))
      c.tcsetattr(this.descriptor, TCSADRAIN, this.targetModes);
    c.tcsetpgrp(this.descriptor, this.group);
    this.timer = setInterval(this.whileLent, WATCH_MS).unref();
  }

  reclaim(): void {
    if (!this.timer) return;
    clearInterval(this.timer);
    this.timer = undefined;
    const c = libc();
    // A target that is itself a shell may have passed the terminal on to a job of its own.
    const holder = c.tcgetpgrp(this.descriptor);
    if (holder > 0 && holder !== c.getpgrp()) this.group = holder;
    this.targetModes = Buffer.alloc(TERMIOS_SIZE);
    c.tcgetattr(this.descriptor, this.targetModes);
    // From the background, these calls would stop us with SIGTTOU unless it is blocked.
    const [blocked, previous] = [new BigUint64Array(16), new BigUint64Array(16)];
    blocked[0] = maskOf(signalNumber("SIGTTOU"));
    c.pthread_sigmask(SIG_BLOCK, blocked, previous);
    c.tcsetpgrp(this.descriptor, c.getpgrp());
    if (!this.targetModes.equals(this.ourModes)) c.tcsetattr(this.descriptor, TCSADRAIN, this.ourModes);
    c.pthread_sigmask(SIG_SETMASK, previous, null);
  }

  /** Gives the function that has another group take the target's place, with the modes that the target has now. */
  remember(): (group: number, whileLent: () => void) => void {
    const { targetModes } = this;
    return (group, whileLent) => {
      this.reclaim();
      this.group = group;
      this.whileLent = whileLent;
      this.targetModes = targetModes;
    };
  }

  close(): void {
    this.reclaim();
    closeSync(this.descriptor);
  }
}
