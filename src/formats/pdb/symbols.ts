// What the records of symbols say, once they are read. A field that names a type holds its index.
import type { DefRange, Storage } from "./def-ranges.js";
import type { SectionOffset } from "./records.js";

export interface PublicSymbol {
  readonly kind: "public";
  readonly name: string;
  readonly place: SectionOffset;
}

export interface ProcedureSymbol {
  readonly kind: "procedure";
  readonly name: string;
  readonly place: SectionOffset;
  readonly size: number;
  /** The offset of the record that ends it. */
  readonly end: number;
  /** Where the prologue ends and the epilogue starts, from the entry. clang leaves both at 0. */
  readonly bodyStart: number;
  readonly bodyEnd: number;
  readonly type: number;
  readonly isGlobal: boolean;
  readonly hasCustomConvention: boolean;
  /** Microsoft's compiler says so here, and clang in the frame's record. */
  readonly isOptimised: boolean;
}

/** For a thread-local variable, the offset is from the start of the module's block. */
export interface DataSymbol {
  readonly kind: "data";
  readonly name: string;
  readonly type: number;
  readonly place: SectionOffset;
  readonly isGlobal: boolean;
  readonly isThreadLocal: boolean;
}

export interface FrameSymbol {
  readonly kind: "frame";
  readonly size: number;
  readonly savedRegisterBytes: number;
  readonly hasAlloca: boolean;
  readonly isOptimised: boolean;
  /** Which register each is found from: 0 for none, 1 the stack pointer, 2 the frame pointer, 3 a third one. */
  readonly localBase: number;
  readonly parameterBase: number;
}

export interface CompilerSymbol {
  readonly kind: "compiler";
  readonly language: number;
  readonly majorVersion: number;
  readonly name: string;
}

export type SymbolRecord =
  | PublicSymbol
  | ProcedureSymbol
  | DataSymbol
  | FrameSymbol
  | CompilerSymbol
  | DefRange
  | { readonly kind: "end" }
  /** It opens a scope that is of no use to us. */
  | { readonly kind: "other-scope"; readonly end: number }
  | { readonly kind: "block"; readonly place: SectionOffset; readonly size: number }
  /** A part of a procedure that was moved away from the rest. */
  | {
      readonly kind: "separated";
      readonly end: number;
      readonly place: SectionOffset;
      readonly size: number;
      readonly owner: SectionOffset;
    }
  | { readonly kind: "inline-site"; readonly inlinee: number; readonly annotations: Uint8Array }
  /** The records after it say where it is. */
  | {
      readonly kind: "local";
      readonly name: string;
      readonly type: number;
      readonly isParameter: boolean;
      readonly isImplicit: boolean;
    }
  /** The same for a static variable that a function keeps in a register for a while. */
  | { readonly kind: "cached-static" }
  /** A local or a parameter that stays in one place. */
  | { readonly kind: "fixed-local"; readonly name: string; readonly type: number; readonly storage: Storage }
  | {
      readonly kind: "constant";
      readonly name: string;
      readonly type: number;
      readonly value: bigint;
      readonly isOneByte: boolean;
    }
  | { readonly kind: "type-name"; readonly name: string; readonly type: number }
  | { readonly kind: "using"; readonly name: string }
  | {
      readonly kind: "procedure-reference";
      readonly name: string;
      readonly module: number;
      readonly isGlobal: boolean;
      readonly offset: number;
    };
