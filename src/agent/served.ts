// What the agent remembers of each process and thread.
import { X64 } from "../arch/x64/registers.js";
import type { AddressRange } from "../base/ranges.js";
import type { LinuxProcess } from "../targets/linux/linux-process.js";
import type { ThreadRegisters } from "../targets/linux/thread-registers.js";
import { signalNumber } from "../targets/signals.js";
import type { ExitStatus, SignalInfo } from "../targets/target.js";
import type { ThreadPattern } from "./fields.js";
import { Traps } from "./traps.js";
import { type Watch, Watches } from "./watches.js";

export type Stop =
  /** These three hold only while the thread stays at `pc`. */
  | { readonly kind: "swbreak" | "hwbreak" | "stepped"; readonly pc: bigint }
  | { readonly kind: "watch"; readonly watch: Watch; readonly address: bigint }
  /** `trap` is set if it comes from a trap instruction of the program's own, at that address. */
  | { readonly kind: "signal"; readonly signal: SignalInfo; readonly trap?: bigint }
  | { readonly kind: "fork" | "vfork"; readonly child: ServedProcess }
  | { readonly kind: "vforkdone" | "exec" | "interrupted" | "started" | "none" };

export type Report =
  | { readonly kind: "stopped"; readonly thread: ServedThread; readonly stop: Stop }
  | { readonly kind: "ended"; readonly process: number; readonly status: ExitStatus }
  /** All the threads that were resumed have exited. */
  | { readonly kind: "idle" };

/** What a client has told a thread to do. */
export interface Action {
  readonly step?: boolean;
  readonly range?: AddressRange;
}

export class ServedThread {
  /** Set from a client's request until the stop that answers it. */
  action: Action | undefined;
  isRunning = false;
  isInterrupted = false;
  /** What has befallen it, of which the client has not been told. */
  pending: Stop[] = [];
  /** Signals that it is to be given. */
  readonly owed: SignalInfo[] = [];
  /** What the client was told of it, until the client resumes it. */
  reported: Stop | undefined;
  /** The record of the signal that it stopped with, which the client may change. */
  record: Uint8Array | undefined;
  /** It stands on a trap that is not for it. */
  mustPass = false;
  /** The client has been told of a hit, and the thread has yet to get past that instruction. */
  isAtHit = false;
  /** Set until it is back from vfork. */
  vforked: ServedProcess | undefined;

  constructor(
    readonly id: number,
    readonly process: ServedProcess,
  ) {}

  get registers(): ThreadRegisters {
    return this.process.target.thread(this.id).registers;
  }

  get pc(): bigint {
    return this.registers.get(X64.rip);
  }

  get isAtSystemCall(): boolean {
    return this.process.target.architecture.isSystemCall(this.process.traps.readAvailable(this.pc, 2));
  }

  /** The kernel would make up a record for a signal that is given at any stop but its own. */
  withRecord(signal: SignalInfo): SignalInfo {
    const { record } = this;
    return record?.[0] === signalNumber(signal.name) ? { ...signal, record } : signal;
  }

  matches({ process, thread }: ThreadPattern): boolean {
    return (process ?? this.process.id) === this.process.id && (thread ?? this.id) === this.id;
  }
}

export class ServedProcess {
  readonly id: number;
  readonly threads = new Map<number, ServedThread>();
  /**
   * `unannounced`: a child whose fork the client has yet to hear of. `hidden`: the client does not want it, but it shares
   * memory with one that has traps, so we have to help it past them.
   */
  standing: "shown" | "unannounced" | "hidden" = "shown";
  traps!: Traps;
  watches!: Watches;

  constructor(
    readonly target: LinuxProcess,
    readonly wasAttached: boolean,
  ) {
    this.id = target.id;
    this.enterProgram();
  }

  enterProgram(): void {
    const { target } = this;
    this.traps = new Traps(target.memory);
    this.watches = new Watches(target.watching, target.memory);
    this.threads.clear();
    for (const id of target.threadIds()) this.addThread(id);
  }

  addThread(id: number): ServedThread {
    const thread = new ServedThread(id, this);
    this.threads.set(id, thread);
    return thread;
  }
}
