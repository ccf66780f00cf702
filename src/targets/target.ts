// What the engine needs from anything that it can debug. A target says what it can do by which parts it has.
import type { Architecture, MemoryAccess, RegisterFile } from "../arch/architecture.js";
import type { Formula } from "../arch/formula.js";
import { HaltpointError } from "../base/errors.js";
import type { Memory } from "../base/memory.js";
import type { AddressRange } from "../base/ranges.js";
import type { ElfFile } from "../formats/elf/elf-file.js";
import type { PeFile } from "../formats/pe/pe-file.js";
import type { RecordedTarget, RecordOptions } from "./history.js";

/** A program or library, as it is mapped. */
export interface ModuleImage extends AddressRange {
  readonly path: string;
  readonly role: "program" | "library" | "loader" | "system";
  /** Equal for two images if, and only if, they are of the same version of the same file. */
  readonly identity: string;
  /** The difference between run-time and link-time addresses. */
  readonly bias: bigint;
  /** What a dump says of it, by which its files can be found. */
  readonly buildId?: string;
  readonly debugIdentity?: DebugIdentity;
  /** Where its file is, if that is not at `path`. */
  readonly filePath?: string;
  /** Set if `open` gives only what a dump has of its file. */
  readonly hasOnlyHeaders?: boolean;
  /** Which parts of it were executable, if a dump says so. */
  readonly code?: () => readonly AddressRange[];
  /**
   * Opens the version that is mapped, even if the path now names another. The caller closes it. Unset for a module of a
   * minidump that is no ELF file, or whose file was not found.
   */
  readonly open?: () => ElfFile;
  /** The same for a Windows module. */
  readonly openPe?: () => PeFile;
}

/** For what only an ELF file can tell. The caller closes it. */
export function openElf({ open, path }: ModuleImage): ElfFile {
  if (!open) throw new HaltpointError(`That needs the ELF file of ${path}, which is not at hand.`);
  return open();
}

/** How Breakpad's symbol stores know a module. Both come from a dump, so neither can be trusted as a part of a path. */
export interface DebugIdentity {
  /** Such as `app.pdb` or `libc.so.6`. */
  readonly file: string;
  readonly id: string;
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
  /** Present if there is a process. */
  readonly execution: Execution | undefined;
  /** Present for a dump. */
  readonly dump?: DumpInfo;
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

/** What a dump says of itself. */
export interface DumpInfo {
  readonly format: "core" | "minidump";
  /** Such as `Linux`, `Windows` or `macOS`. */
  readonly system: string;
  readonly systemVersion?: string;
  /** `x86-64`, `x86` or `arm64`. */
  readonly cpu: string;
  /** What the program's crash reporter added. */
  readonly annotations: Readonly<Record<string, string>>;
}

/** A process as it was at one moment. */
export interface DumpTarget extends LiveTarget {
  readonly dump: DumpInfo;
  readonly path: string;
  /** The thread that the dump is about, and what befell it, if anything did. */
  readonly crash: { readonly thread: number; readonly signal?: SignalInfo };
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
  /** On Windows: whether the program's handlers are yet to see it, or have all declined. */
  readonly chance?: "first" | "second";
  /** On Windows: the exception's code. */
  readonly code?: number;
  /** The process that sent it. */
  readonly sender?: number;
  /** The system's own record, so that the signal can be delivered later exactly as it came. */
  readonly record?: Uint8Array;
}

export interface SystemCall {
  readonly name: string;
  readonly args: readonly bigint[];
  /** Once it has returned. */
  readonly result?: bigint;
  /** The name of the error, if it failed. */
  readonly error?: string;
}

/** Memory whose use is to be reported. */
export interface WatchedRange extends AddressRange {
  readonly on: "execute" | "write" | "read-write";
}

/** The ways of watching memory that a target has. Every thread must be stopped when one is changed. */
export interface Watching {
  /** The debug registers that a range would take. There are `hardwareSlots` in all. */
  splitForHardware(range: WatchedRange): WatchedRange[];
  readonly hardwareSlots: number;
  /** Sets the debug registers of every thread, later ones included. If this throws, nothing has changed. */
  setHardware(slots: readonly (WatchedRange | undefined)[]): void;
  /** Protects the pages that hold these ranges, invisibly to the program. If this throws, nothing has changed. */
  setGuards(ranges: readonly WatchedRange[]): void;
  /** The addresses at which it needs traps, to keep up what is now set. */
  lookouts?(): bigint[];
}

/**
 * A target that sets traps by itself, and hides them from reads. A thread passes one by a step with `passesWatch`. Such a
 * target runs no code of ours, and does not report the return of a signal's handler.
 */
export interface TrapKeeper {
  insert(address: bigint): void;
  remove(address: bigint): void;
  /** From now on, only the arrivals for which the formula is not 0 need be reported. */
  setCondition(address: bigint, formula: Formula | undefined): void;
  /** Why it cannot work a formula out, as a clause. */
  obstacleTo(address: bigint, formula: Formula): string | undefined;
}

/** Memory of a process that we have mapped too. */
export interface SharedMemory extends AddressRange {
  readonly bytes: ArrayBuffer;
  /** Unmaps our side, after which `bytes` must not be touched. */
  close(): void;
}

export interface MappingWishes {
  /** The least that is wanted. */
  readonly size?: number;
  /** By default, a forked child does not get it. */
  readonly isInherited?: boolean;
}

export interface OpenFile {
  readonly descriptor: number;
  readonly kind: string;
  /** A path, or the ends of a connection. */
  readonly name: string;
  readonly access: "read" | "write" | "read-write";
  readonly position: bigint;
}

export type ExitStatus = { readonly code: number } | { readonly signal: string };

/** Why a thread has stopped. It stays stopped until it is resumed. */
export type ThreadEvent =
  /** It executed a trap instruction, which is at `address`. Its program counter has not been moved back. */
  | { readonly kind: "trap"; readonly address: bigint; readonly signal: SignalInfo }
  /** It has executed an instruction: one that it was asked to step, or one that watching memory called for. */
  | { readonly kind: "stepped"; readonly accesses?: readonly MemoryAccess[] }
  /** It is about to execute an instruction that is watched. */
  | { readonly kind: "reached" }
  /** It was interrupted, or needs no action. `signal` is one that it was resumed with, and has still to be given. */
  | { readonly kind: "paused"; readonly signal?: SignalInfo }
  | { readonly kind: "signal"; readonly signal: SignalInfo }
  | { readonly kind: "system-call"; readonly call: SystemCall; readonly accesses?: readonly MemoryAccess[] }
  /** A signal handler has returned, and the registers are those of the code that it interrupted. */
  | { readonly kind: "signal-return" }
  /** It has loaded or unloaded a module, on a system that says so. */
  | { readonly kind: "modules" }
  /** The new thread is stopped too. */
  | { readonly kind: "thread-created"; readonly created: number }
  /** The child is stopped too, and has no listener yet. After a vfork, the parent cannot go on until it execs or ends. */
  | {
      readonly kind: "fork";
      readonly child: LiveTarget;
      readonly sharesMemory: boolean;
      readonly suspendsParent: boolean;
    }
  /** Travel through a history has come to its start, or to the course's goal. */
  | { readonly kind: "history"; readonly at: "start" | "goal" }
  /** The thread that was `formerId` is now the only one, in a new program. */
  | { readonly kind: "exec"; readonly formerId: number };

export interface TargetListener {
  threadStopped(thread: number, event: ThreadEvent): void;
  /** A thread that nobody was seen to start. It is stopped, but runs with the others as far as the user can tell. */
  threadFound(thread: number): void;
  threadExited(thread: number): void;
  /** The process is out of our reach, for a reason that is a sentence. */
  lost(reason: string): void;
  exited(status: ExitStatus): void;
  /** What the program says to its debugger, by OutputDebugString. */
  debugOutput?(bytes: Uint8Array): void;
  warn?(message: string): void;
}

export interface ResumeOptions {
  /** Stop after one instruction. */
  readonly step?: boolean;
  readonly signal?: SignalInfo;
  readonly traceSystemCalls?: boolean;
  /** Keep asynchronous signals waiting until the next stop. Not for an instruction that is a system call. */
  readonly holdSignals?: boolean;
  /** Do not report the instruction that it starts at as `reached`. */
  readonly passesWatch?: boolean;
  /** For a step: whether the instruction is a system call, and so may block. */
  readonly isAtSystemCall?: boolean;
  /** In a history: a step goes on until this holds, or until the thread comes to a trap. */
  readonly until?: (pc: bigint, sp: bigint) => boolean;
  /** A step may as well go on until the thread leaves this straight run of code. */
  readonly range?: AddressRange;
}

/** Makes copies of a process, whose threads must all be stopped. */
export interface Forking {
  /** Why no copy can be made now, as a clause. */
  obstacle(): string | undefined;
  /** The program cannot tell. The copy has all our patches, and any page guards. */
  freeze(): FrozenProcess;
  /** Whether a shell that is not ours keeps a terminal for the program only for as long as this process exists. */
  readonly holdsTerminal: boolean;
  /** Closes the files of a process that will never run again, all but its standard streams. */
  closeFiles(): void;
}

/** A copy of a process that never runs. */
export interface FrozenProcess {
  readonly id: number;
  readonly memory: Memory;
  /** What the process had that a copy does not, or shares with its future, each in a few words. */
  readonly losses: readonly string[];
  /** Descriptors whose other end, or whose lock, sees no close while the copy exists. */
  readonly heldOpen: readonly number[];
  readonly hasEnded: boolean;
  thaw(): ThawedProcess;
  discard(): void;
}

/** A stopped copy of a frozen process. Nothing outside it has changed yet. */
export interface ThawedProcess {
  readonly target: LiveTarget;
  /** Call once its predecessor has gone. It joins the job of `companion`, if one is given. Gives what went wrong. */
  takeOver(companion?: number): string[];
  noticeBlockedInterrupt(): void;
}

/** A new thread that loads a library, and then ends. It is announced as any other is. */
export interface Loading {
  readonly thread: number;
  /** If it is waiting for a lock, the threads that may hold that and may be moved on. Every thread is stopped. */
  possibleBlockers(): number[];
  /** Once it has ended: gives where the library starts, or throws why it is not there. */
  finish(): bigint;
}

export type Ability = "system-calls" | "children" | "sent-signals";

export interface Execution {
  /** Set if the process can never run, as that of a dump cannot: why. All that would run it is then refused. */
  readonly obstacle?: string;
  readonly watching: Watching;
  readonly traps?: TrapKeeper;
  readonly forking?: Forking;
  /** Set if no step enters the handler of a signal, and no event tells of its return. */
  readonly hidesHandlers?: boolean;
  /** What only Linux has. */
  readonly lacks?: ReadonlySet<Ability>;
  /** Set where a library is loaded by a thread of its own. */
  startLoading?(path: string): Loading;
  /** Whether that must wait, as the loader has yet to start the program. */
  isStarting?(): boolean;
  /** Says which signals may go straight to the program, where a stop for each would be slow. */
  passSilently?(signals: readonly string[]): void;
  /** Gives a target that stands in for this one, and logs what it does. Every thread must be stopped, with no patch in place. */
  record?(options: RecordOptions): RecordedTarget;
  listen(listener: TargetListener): void;
  resume(thread: number, options: ResumeOptions): void;
  /** Asks a running thread to stop. It reports `paused`, or whatever else stops it first. */
  interrupt(thread: number): void;
  /** Blocks until the thread's next event has gone to the listener. False if none came in time. */
  waitForThread(thread: number, milliseconds: number): boolean;
  /** Blocks, passing on the events of all threads, until the condition holds or the time is up. */
  waitUntil(isDone: () => boolean, milliseconds: number): void;
  /** Gives the function that puts a stopped thread back exactly as it is now, in a system call or not. */
  saveThread(thread: number): () => void;
  sendSignal(signal: string): void;
  /** Ends the process. The listener has been told by the time that this returns. */
  kill(): void;
  /** Lets go of the process, all of whose threads must be stopped, delivering a signal to some of them. */
  detach(signals: ReadonlyMap<number, SignalInfo>): void;
  /** The function that the dynamic loader calls when it has loaded or unloaded something. */
  loaderHook(): bigint | undefined;
  /** Maps executable memory within `reach` of an address, using a stopped thread. Undefined if it cannot. */
  allocateCode(thread: number, near: bigint, reach: bigint, wishes?: MappingWishes): AddressRange | undefined;
  /** Has a stopped thread map zeroed memory that we share. No other thread may be running. Undefined if it cannot. */
  shareMemory(thread: number, near: bigint, size?: number): SharedMemory | undefined;
  /** Reads the counter that compiled code in the process stamps its records with. Undefined if we cannot. */
  recordClock(): (() => bigint) | undefined;
  /** Unmaps either kind. */
  freeCode(range: AddressRange): void;
  /** What we have had the process map, and have not unmapped. */
  readonly ownMappings?: readonly AddressRange[];
  /** The system call that a stopped thread is in. It will finish that, or start it again, before its next instruction. */
  currentCall(thread: number): string | undefined;
  hasHandlerFor(signal: string): boolean;
  ignores(signal: string): boolean;
  openFiles(): OpenFile[];
  /** How much of a region has been touched, and so takes up memory. */
  residentSize(region: AddressRange): bigint | undefined;
  /** How far the first thread's stack may grow. */
  stackLimit(): bigint | undefined;
}

/** A thread vanished while we thought it stopped: something killed it. Its exit will be reported. */
export class ThreadGoneError extends HaltpointError {
  override name = "ThreadGoneError";

  constructor(thread: number) {
    super(`Thread ${thread} no longer exists.`);
  }
}
