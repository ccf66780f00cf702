// What the engine needs from anything that it can debug. A target says what it can do by which parts it has.
import type { Architecture, RegisterFile } from "../arch/architecture.js";
import { HaltpointError } from "../base/errors.js";
import type { Memory } from "../base/memory.js";
import type { AddressRange } from "../base/ranges.js";
import type { ElfFile } from "../formats/elf/elf-file.js";

/** A program or library, as it is mapped. */
export interface ModuleImage extends AddressRange {
  readonly path: string;
  readonly role: "program" | "library" | "loader" | "system";
  /** Equal for two images if, and only if, they are of the same version of the same file. */
  readonly identity: string;
  /** The difference between run-time and link-time addresses. */
  readonly bias: bigint;
  /** Opens the version that is mapped, even if the path now names another. The caller closes it. */
  open(): ElfFile;
}

export interface MemoryRegion extends AddressRange {
  readonly readable: boolean;
  readonly writable: boolean;
  readonly executable: boolean;
  readonly shared: boolean;
  /** A file's path, a name such as `[stack]`, or empty. */
  readonly name: string;
  readonly offset: bigint;
}

export interface Target {
  readonly architecture: Architecture;
  /** The process id, if there is a process. */
  readonly id: number | undefined;
  /** As it really is, with our own patches in it. */
  readonly memory: Memory;
  /** Present if the target can run. */
  readonly execution: Execution | undefined;
  /** The path of the program that it runs now. */
  programPath(): string;
  modules(): ModuleImage[];
  regions(): MemoryRegion[];
  threadIds(): number[];
  threadName(thread: number): string;
  /** The thread must be stopped. */
  registers(thread: number): RegisterFile;
  threadLocalAddress(thread: number, module: ModuleImage, offset: bigint): bigint;
}

export interface LiveTarget extends Target {
  readonly id: number;
  readonly execution: Execution;
}

export interface SignalInfo {
  readonly name: string;
  /** `fault`: the thread's own instruction raised it. `terminal`: the user typed it. */
  readonly origin: "fault" | "terminal" | "other";
  /** For a fault: the address that it concerns. */
  readonly address?: bigint;
  /** For a fault: what was wrong. */
  readonly cause?: "unmapped" | "protected" | "other";
  readonly description: string;
  /** The process that sent it. */
  readonly sender?: number;
  /** The system's own record, so that the signal can be delivered later exactly as it came. */
  readonly record?: Uint8Array;
}

export type ExitStatus = { readonly code: number } | { readonly signal: string };

/** Why a thread has stopped. It stays stopped until it is resumed. */
export type ThreadEvent =
  /** It executed a trap instruction, which is at `address`. Its program counter has not been moved back. */
  | { readonly kind: "trap"; readonly address: bigint; readonly signal: SignalInfo }
  | { readonly kind: "stepped" }
  /** It was interrupted, or stopped for a reason that needs no action. */
  | { readonly kind: "paused" }
  | { readonly kind: "signal"; readonly signal: SignalInfo }
  | { readonly kind: "system-call"; readonly phase: "enter" | "leave"; readonly number: number }
  /** A signal handler has returned, and the registers are those of the code that it interrupted. */
  | { readonly kind: "signal-return" }
  /** The new thread is stopped too. */
  | { readonly kind: "thread-created"; readonly created: number }
  /** The child is stopped too, and has no listener yet. After a vfork, the parent cannot go on until it execs or ends. */
  | {
      readonly kind: "fork";
      readonly child: LiveTarget;
      readonly sharesMemory: boolean;
      readonly suspendsParent: boolean;
    }
  /** The thread that was `formerId` is now the only one, in a new program. */
  | { readonly kind: "exec"; readonly formerId: number };

export interface TargetListener {
  threadStopped(thread: number, event: ThreadEvent): void;
  threadExited(thread: number): void;
  exited(status: ExitStatus): void;
}

export interface ResumeOptions {
  /** Stop after one instruction. */
  readonly step?: boolean;
  readonly signal?: SignalInfo;
  readonly traceSystemCalls?: boolean;
  /** Keep asynchronous signals waiting until the next stop. Not for an instruction that is a system call. */
  readonly holdSignals?: boolean;
}

export interface Execution {
  listen(listener: TargetListener): void;
  resume(thread: number, options: ResumeOptions): void;
  /** Asks a running thread to stop. It reports `paused`, or whatever else stops it first. */
  interrupt(thread: number): void;
  /** Blocks until the thread's next event has gone to the listener. False if none came in time. */
  waitForThread(thread: number, milliseconds: number): boolean;
  /** Ends the process. The listener has been told by the time that this returns. */
  kill(): void;
  /** Lets go of the process, all of whose threads must be stopped, delivering a signal to some of them. */
  detach(signals: ReadonlyMap<number, SignalInfo>): void;
  /** The function that the dynamic loader calls when it has loaded or unloaded something. */
  loaderHook(): bigint | undefined;
  /** Maps executable memory within `reach` of an address, using a stopped thread. Undefined if it cannot. */
  allocateCode(thread: number, near: bigint, reach: bigint): AddressRange | undefined;
  freeCode(thread: number, range: AddressRange): void;
  /** Whether the thread is in an interrupted system call. The system then moves it back to repeat that instruction. */
  willRestartCall(thread: number): boolean;
  hasHandlerFor(signal: string): boolean;
}

/** A thread vanished while we thought it stopped: something killed it. Its exit will be reported. */
export class ThreadGoneError extends HaltpointError {
  override name = "ThreadGoneError";

  constructor(thread: number) {
    super(`Thread ${thread} no longer exists.`);
  }
}
