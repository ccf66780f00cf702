// Where a variable is, and what a frame must offer for that to be worked out.
import type { Formula } from "../arch/formula.js";
import type { AbsentValueError } from "../base/errors.js";
import type { Memory } from "../base/memory.js";

export type Place =
  | { readonly kind: "memory"; readonly address: bigint }
  | { readonly kind: "register"; readonly register: number }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  /** A pointer that the compiler removed, to an object that still exists. */
  | { readonly kind: "synthetic-pointer"; readonly target: () => Location; readonly byteOffset: number }
  | { readonly kind: "absent"; readonly error: AbsentValueError };

export interface Piece<Where = Place> {
  readonly place: Where;
  readonly bitSize: number;
  /** Where in its place the piece starts. */
  readonly bitOffset: number;
}

export type Location = Place | { readonly kind: "pieces"; readonly pieces: readonly Piece[] };

/** A place for every arrival at one instruction. */
export type FormulaPlace =
  | { readonly kind: "memory"; readonly address: Formula }
  | { readonly kind: "register"; readonly register: number }
  | { readonly kind: "value"; readonly value: Formula }
  | { readonly kind: "bytes"; readonly bytes: Uint8Array }
  /** `why` goes after the variable's name. */
  | { readonly kind: "absent"; readonly why: string };

export type FormulaLocation =
  FormulaPlace | { readonly kind: "pieces"; readonly pieces: readonly Piece<FormulaPlace>[] };

/** An instruction that a thread is about to execute, as one module sees it. */
export interface CodeContext {
  readonly bias: bigint;
  /** A link-time address. */
  readonly address: number;
  canonicalFrameAddress(): Formula;
}

/** Names a function's argument: by the register that carried it, or by a key that the debug format chose. */
export type ArgumentKey =
  { readonly register: number; readonly dereferenced: boolean } | { readonly parameter: number };

/** A machine frame, as one module sees it. Methods throw AbsentValueError for what cannot be known. */
export interface FrameContext {
  readonly memory: Memory;
  /** The difference between the module's run-time and link-time addresses. */
  readonly bias: bigint;
  /** The link-time address of the instruction that the frame is executing; -1 if there is no frame. */
  readonly address: number;
  canonicalFrameAddress(): bigint;
  /** Whether a call that is under way was free to overwrite the register. */
  isClobbered(register: number): boolean;
  /** The register's value in this frame. For a clobbered one, the value that it has now. */
  register(register: number): bigint;
  registerBytes(register: number): Uint8Array;
  writeRegister(register: number, bytes: Uint8Array): void;
  threadLocalAddress(offset: bigint): bigint;
  /** The same for a variable that a run-time library keeps, by the link-time address of its control record. */
  emulatedThreadLocal?(record: number): Place;
  /** The value that the caller passed, where the compiler recorded how to recover it. */
  argumentAtEntry(key: ArgumentKey): bigint;
}
