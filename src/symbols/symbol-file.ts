import type { Memory } from "../base/memory.js";
import type { Range } from "../base/ranges.js";
import type { ForeignName } from "../formats/pe/exports.js";
import type { DebugIdentity } from "../targets/target.js";
import type { IndexCache } from "./cache/index-cache.js";
import type { DebugInfo } from "./debug-info.js";
import type { StructType } from "./types.js";

/** A name that the linker knows. */
export interface LinkerSymbol {
  readonly name: string;
  /**
   * A link-time address. For a thread-local variable it is the offset in the module's block, and for an emulated one the
   * address of its control record.
   */
  readonly address: number;
  readonly size: number;
  readonly kind: "function" | "indirect-function" | "data" | "thread-local" | "emulated-thread-local" | "stub";
  readonly isGlobal: boolean;
}

/** The registers of a frame, by number; undefined where one cannot be recovered. */
export type RegisterValues = (bigint | undefined)[];

/** How to get from a frame at one address to its caller. */
export interface UnwindPlan {
  readonly isSignalFrame: boolean;
  /** Whether the caller did not call it, but was stopped at an arbitrary instruction. */
  readonly interruptsCaller?: boolean;
  /** What such a caller had in its link register. */
  readonly interruptedLink?: (cfa: bigint, memory: Memory) => bigint;
  /** Set if the canonical frame address is simply so far from a register. */
  readonly frameRule?: { readonly register: number; readonly offset: bigint };
  /** Set if it is known to go wrong at times, so that a caller that makes no sense is better guessed. */
  readonly isFallible?: boolean;
  /** Set if it gives the frame's address, but no caller that makes sense: why. */
  readonly deadEnd?: string;
  /** Set if it holds only for a thread that is at the very address: the plan for a call whose last byte is there. */
  readonly duringCall?: UnwindPlan;
  /** Where a function pops its own arguments: their size, and the plan for a frame that is calling such a function. */
  readonly parameterSize?: number;
  whileCalling?(parameterSize: number): UnwindPlan;
  canonicalFrameAddress(registers: RegisterValues, memory: Memory, bias: bigint): bigint;
  /** Changes `caller`, which starts as a copy of `registers`, into the caller's registers. */
  recover(caller: RegisterValues, registers: RegisterValues, cfa: bigint, memory: Memory, bias: bigint): void;
  /** Where the caller's value of a register is: at an address, in a register, or (null) nowhere. Undefined if unmoved. */
  savedPlace(register: number, registers: RegisterValues, cfa: bigint, memory: Memory, bias: bigint): SavedPlace;
}

export type SavedPlace = bigint | number | null | undefined;

/** A program or library, with whatever symbols were found for it. Addresses are link-time addresses. */
export interface SymbolFile {
  readonly path: string;
  readonly entry: number;
  readonly buildId: string | undefined;
  /** When the file was last written, in milliseconds; undefined if it exists only in memory. */
  readonly modified: number | undefined;
  readonly debugInfo: DebugInfo | undefined;
  /** The paths that were tried for separate debug information, with what was wrong with each. */
  readonly searched: readonly string[];
  /** Set if it names a PDB that was not found. Any debug information is then only that of what was linked into it. */
  readonly lacksPdb?: boolean;
  /** The build id of the file that has a shared part of its debug information, if that file cannot be found. */
  missingSupplement?(): string | undefined;
  /** Whether it has the run-time library of a language in it, as far as that shows without its symbols. */
  hasRuntime(language: "rust" | "go"): boolean;
  isCode(address: number): boolean;
  /** Executable bytes that get mapped but that nothing uses: the rest of each code segment's last page. */
  readonly spareCode: readonly Range[];
  sectionAt(address: number): (Range & { name: string }) | undefined;
  /** The table of stubs for calls into other modules that holds the address, if one does. */
  stubTableAt(address: number): (Range & { isLazy: boolean }) | undefined;
  symbolAt(address: number): LinkerSymbol | undefined;
  symbolsNamed(name: string): readonly LinkerSymbol[];
  symbolsContaining(text: string): readonly LinkerSymbol[];
  exportsNamed(name: string): readonly LinkerSymbol[];
  /** What an export stands for, if the module only passes it on to another. */
  forwardedExport?(name: string): ForeignName | undefined;
  symbols(): Iterable<LinkerSymbol>;
  /** The slots where the loader stores the address of a function: imported by name, or chosen by a resolver here. */
  slotsFor(nameOrResolver: string | number): number[];
  /** The stubs through which this module calls a function of another. */
  stubsFor(name: string): LinkerSymbol[];
  /** The function whose address the loader stores in a slot. */
  importAt(slot: number): string | undefined;
  /** The extent of the function at an address, by the unwinding tables. */
  unwindRange(address: number): Range | undefined;
  /** Where an exception may land in that function. */
  landingPads(address: number): number[];
  /** The code of that function in which exceptions land at places that cannot be known. */
  unknownLandings?(address: number): Range | undefined;
  unwindPlan(address: number): UnwindPlan | undefined;
  close(): void;
}

export interface Progress {
  readonly task: string;
  /** From 0 to 1. The last report of every task has 1. */
  readonly fraction: number;
  /** Set while nothing is waiting for the task. */
  readonly isBackground?: boolean;
}

/** What symbol readers need from the session that they work for. */
export interface SymbolEnvironment {
  readonly cache: IndexCache;
  /** Folders and files in which to look for separate debug information. */
  searchPaths(): readonly string[];
  /** Where the debug file with a build id is if it has been downloaded. */
  downloadedDebugFile?(buildId: string): string | undefined;
  /** The stores in Breakpad's layout that downloads go to. */
  downloadedStores?(): readonly string[];
  /** Where a PDB is if it has been downloaded. */
  downloadedPdb?(identity: DebugIdentity): string | undefined;
  /** The folder that stands for / of another machine, if there is one. */
  sysroot?(): string | undefined;
  warn(message: string): void;
  progress(progress: Progress): void;
  /** The definition of a struct that one module only declares. */
  completeType(name: string, keyword: StructType["keyword"]): StructType | undefined;
}
