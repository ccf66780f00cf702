// What a debug format tells us about one module. Addresses here are link-time addresses.
import type { Range } from "../base/ranges.js";
import type { Language } from "./language.js";
import type { ArgumentKey, CodeContext, FormulaLocation, FrameContext, Location } from "./location.js";
import type { LinkerSymbol } from "./symbol-file.js";
import type { EnumType, FunctionType, Type, TypeTag } from "./types.js";

export interface SourcePosition {
  readonly file: string;
  readonly line: number;
}

/** The code from one row of a line table up to the next. */
export interface LineEntry extends SourcePosition, Range {
  readonly column: number;
  /** Whether the compiler marked its start as a place to stop. */
  readonly isStatement: boolean;
}

export interface Variable {
  readonly kind: "variable";
  readonly name: string;
  readonly type: Type;
  readonly isParameter: boolean;
  /** A Go function's result. */
  readonly isResult: boolean;
  /** Whether the compiler declared it, as it does `this`. */
  readonly isImplicit: boolean;
  /** A Go variable that escaped to the heap: `type` and `locate` are those of a pointer to it. */
  readonly isIndirect: boolean;
  /** For a variable that a Go closure has captured: its offset in the closure. */
  readonly closureOffset: number | undefined;
  /** Whether other units and modules can refer to it. */
  readonly isExternal: boolean;
  readonly declaration: SourcePosition | undefined;
  locate(frame: FrameContext): Location;
  locateAt(code: CodeContext): FormulaLocation;
  /** In words, where it is for each range of code. A place that holds everywhere has no range. */
  describeLocations(registerName: (register: number) => string): { range?: Range; text: string }[];
}

export interface Constant {
  readonly kind: "constant";
  readonly name: string;
  readonly type: EnumType;
  readonly value: bigint;
}

export interface NamedType {
  readonly kind: "type";
  readonly name: string;
  readonly type: Type;
  readonly declaration: SourcePosition | undefined;
}

/** A function's code, an inlined copy of a function, or a block inside either. */
export interface Scope {
  readonly kind: "function" | "inline" | "block";
  /** The qualified name without parameters; empty for a block. */
  readonly name: string;
  readonly language: Language;
  readonly parent: Scope | undefined;
  readonly children: readonly Scope[];
  readonly ranges: readonly Range[];
  readonly entry: number;
  readonly type: FunctionType;
  readonly declaration: SourcePosition | undefined;
  /** For an inlined copy: where it was called. */
  readonly callPosition: SourcePosition | undefined;
  /** Parameters first, in their order. */
  readonly variables: readonly Variable[];
  /** What a caller passes, in its order. Unlike `variables`, it has those without names. */
  parameters(): readonly Variable[];
  /** False where the compiler changed how the function is called, so that its result cannot be found. */
  readonly followsCallingConvention: boolean;
  /** Whether the compiler made it only to pass a call on. */
  readonly isWrapper: boolean;
  /** The `using` lines that hold here; for a function, those of its file too. */
  imports(): readonly Import[];
  /** What a name means if it is declared right here, or for a function, in its source file. */
  lookUp(name: string, tag: TypeTag): Declaration | undefined;
  lookUpInFile(name: string, tag: TypeTag): Declaration | undefined;
  /** The variables outside functions that its file defines; in Go, its package. */
  variablesOfFile(): readonly Variable[];
}

/** `using namespace target`, or with a name, another name for the target. */
export interface Import {
  readonly target: string;
  readonly name?: string;
}

export type Declaration = Variable | Constant | NamedType | Scope;

/** A call that the compiler described. */
export interface CallSite {
  readonly returnAddress: number;
  readonly isTailCall: boolean;
  /** The callee's entry or linker name, where it does not depend on a frame. */
  readonly target: number | string | undefined;
  /** The run-time address that an indirect call went to. */
  computeTarget(caller: FrameContext): bigint | undefined;
  argument(key: ArgumentKey, caller: FrameContext): bigint | undefined;
}

export interface FunctionCalls {
  readonly sites: ReadonlyMap<number, CallSite>;
  /** Whether `sites` is known to have every tail call. */
  readonly hasAllTailCalls: boolean;
}

/** A place where a source line's code starts. */
export interface LineMatch extends SourcePosition {
  readonly address: number;
}

/** All the code of one compilation unit. Nothing that is read through it is kept. */
export interface CodeUnit {
  readonly files: readonly string[];
  /** Each address at which a statement starts, or goes on after a possible jump. */
  forEachRow(visit: (file: string, line: number, address: number) => void): void;
  /** Its functions and inlined copies, without their parents. */
  functions(): Scope[];
}

export type NameKind = "function" | "variable" | "type" | "constant";

export interface DebugInfoStatus {
  readonly path: string;
  readonly format: string;
  readonly isIndexed: boolean;
  /** Whether that is going on in the background. */
  readonly isBeingIndexed: boolean;
  readonly indexedNames: number;
  readonly problems: readonly string[];
}

export interface DebugInfo {
  readonly status: DebugInfoStatus;
  /** Whether there is so much of it that it is slow to open, unless its index is in the cache. */
  readonly isLarge: boolean;
  /** Whether a lookup might now take long enough for a person to notice. */
  readonly isSlowToOpen: boolean;
  /** Does the slow work of the first lookup without blocking the event loop. */
  prepare(signal?: AbortSignal): Promise<void>;
  /** The same for questions about one address, which seldom need an index. */
  prepareAt(address: number, signal?: AbortSignal): Promise<void>;
  /** The same for nobody in particular: it shows no progress, never fails, and does not keep the host program alive. */
  indexInBackground(): Promise<void>;
  /** A quick test, made without an index. False means that nothing has this name. */
  mayDefine(name: string): boolean;
  mayHaveFile(file: string): boolean;

  /** The innermost scope. */
  scopeAt(address: number): Scope | undefined;
  lineAt(address: number): LineEntry | undefined;
  /** Where a function has set up its frame, so that its parameters can be read. */
  afterPrologue(scope: Scope): number;
  callsOf(scope: Scope): FunctionCalls;
  /**
   * Everything with this name outside functions, and every inlined copy of a function with it. Each is given as soon as
   * it is known, so taking only the first may be much quicker.
   */
  find(name: string, kinds: readonly NameKind[], tag?: TypeTag): Iterable<Declaration>;
  /** The function or variable that is at a symbol, if it has this name. That seldom needs an index. */
  definitionOf(symbol: LinkerSymbol, name: string): Scope | Variable | undefined;
  /** The function that the programmer calls `main`, in a language where that is not its whole name. */
  mainFunction(): Scope | undefined;
  /** The type that a Rust vtable is for, by its address; or a Go type descriptor, by its offset among them all. */
  typeOfDescriptor(language: "rust" | "go", key: number): Type | undefined;
  /** Each distinct name that starts with the prefix. */
  names(prefix: string): Iterable<{ name: string; kind: NameKind }>;
  sourceFiles(baseName?: string): Iterable<string>;
  /** Where the line's code starts, in the files accepted; or that of the first later line that has code. */
  findLine(baseName: string, accepts: (path: string) => boolean, line: number): LineMatch[];
  /** The lines at which a statement starts, in the files accepted. */
  linesWithCode(baseName: string, accepts: (path: string) => boolean): Set<number>;
  /** Each is read when its function is called. */
  codeUnits(): (() => CodeUnit)[];
  close(): void;
}

/** The function or inlined copy that a scope is part of. */
export function functionOf(scope: Scope): Scope {
  let current = scope;
  while (current.kind === "block" && current.parent) current = current.parent;
  return current;
}

/** For each function that a scope is inlined into, innermost first: the innermost scope in that function. */
export function inlineChain(scope: Scope | undefined): Scope[] {
  const chain: Scope[] = [];
  for (let current = scope; current; current = functionOf(current).parent) chain.push(current);
  return chain;
}

export function samePosition(a: SourcePosition | undefined, b: SourcePosition | undefined): boolean {
  return a?.line === b?.line && a?.file === b?.file;
}
