// What the layers above need to know about a CPU.
import type { FloatFormat } from "../base/floats.js";
import type { Memory } from "../base/memory.js";
import type { AddressRange } from "../base/ranges.js";
import type { Formula } from "./formula.js";

export type RegisterGroup = "general" | "segment" | "float" | "vector" | "debug";

/** How a register's contents are typed in expressions. */
export type RegisterType =
  "integer" | "unsigned" | "data-pointer" | "code-pointer" | "flags" | "float" | "extended" | "vector";

export interface RegisterInfo {
  readonly name: string;
  /** The register's DWARF number where it has one. Parts of one register share its number. */
  readonly number: number;
  readonly size: number;
  /** The byte at which this part starts in the whole register. */
  readonly offset: number;
  readonly type: RegisterType;
  /** Unset for a part or another name of a register, which listings leave out. */
  readonly group?: RegisterGroup;
  /** The names of single bits, by position. */
  readonly flags?: Readonly<Record<number, string>>;
}

/** The registers of one stopped thread. */
export interface RegisterFile {
  /** One of the registers that unwinding tracks. */
  get(register: number): bigint;
  set(register: number, value: bigint): void;
  /** The whole of any register, or undefined if this CPU lacks it. */
  read(register: number): Uint8Array | undefined;
  write(register: number, bytes: Uint8Array): void;
}

export type Flow = "next" | "jump" | "branch" | "call" | "indirect-jump" | "indirect-call" | "return" | "stop";

export interface Instruction {
  readonly address: bigint;
  readonly length: number;
  readonly flow: Flow;
  /** Where a direct jump, branch or call goes. */
  readonly target?: bigint;
  /** The address of an operand that is given relative to the instruction. */
  readonly dataAddress?: bigint;
}

export type AssemblySyntax = "intel" | "att";

/** Code that has the effect of one instruction, but runs at another address. */
export interface RelocatedInstruction {
  readonly code: Uint8Array;
  /** For each instruction in `code`: what to report, and undo, if a thread is stopped just before it. */
  readonly points: readonly RelocationPoint[];
}

export interface RelocationPoint {
  readonly offset: number;
  /** The address that the thread is really at. */
  readonly pc: bigint;
  /** Whether the original instruction has had its effect. */
  readonly done: boolean;
  /** What to add to the stack pointer. */
  readonly stackAdjustment: bigint;
}

/** Code that a site is to jump to, which traps only if a formula is not 0. */
export interface ProbePlan {
  readonly site: bigint;
  /** The whole instructions that the jump covers. */
  readonly displaced: Uint8Array;
  readonly formula: Formula;
  /** The address of a signed count of the hits that may still pass though the formula holds. */
  readonly allowance?: bigint;
  /** What a thread that passes is to write down. If the ring is full, it traps. */
  readonly record?: RecordPlan;
}

/** One entry in the ring that `record-layout.ts` describes. */
export interface RecordPlan {
  readonly ring: bigint;
  /** Above 0. */
  readonly tag: number;
  readonly words: readonly Formula[];
}

/** Code that sends every caller of a function elsewhere. */
export interface DetourPlan {
  readonly site: bigint;
  readonly replacement: bigint;
  /** The whole instructions that a jump at the site covers. Unset if there can be no jump. */
  readonly displaced: Uint8Array | undefined;
  /** Enough bytes for the site's first instruction. */
  readonly first: Uint8Array;
}

/** It starts with a jump to the replacement. The `points` of that jump and of the trampoline are at the site. */
export interface DetourCode extends RelocatedInstruction {
  /** What is to be put at the site. */
  readonly jump: Uint8Array;
  /** The offset of code that does what the function did, and of its part for when the site is a jump. */
  readonly trampoline: number;
  readonly wideCopy: number;
  /** One byte chooses between that part, and one which copies only the instruction under a trap. */
  readonly selector: { readonly offset: number; readonly wide: number; readonly narrow: number };
}

/** `points` are those of the displaced instructions. */
export interface ProbeCode extends RelocatedInstruction {
  /** What is to be put at the site. */
  readonly jump: Uint8Array;
  /** For a thread that is anywhere else in the code: gives it back the registers that it had at the site, but for its pc. */
  undo(offset: number, registers: RegisterFile, memory: Memory): Undone;
}

export interface Undone {
  readonly hasPassed: boolean;
  /** If it found no room for its record: the time that was to go in that. */
  readonly stalledAt?: bigint;
}

export interface CodeSurvey {
  /** The offsets of its instructions. */
  readonly starts: ReadonlySet<number>;
  /** Of its direct jumps and calls. */
  readonly targets: ReadonlySet<bigint>;
  /** Every constant that could be an address, as that of a table of jumps is. */
  readonly mentioned: ReadonlySet<bigint>;
  readonly hasIndirectJump: boolean;
}

/** An instruction, as far as following the flow of control needs it. Addresses are link-time addresses. */
export interface Step {
  readonly length: number;
  readonly flow: Flow;
  readonly target: number | undefined;
  /** A constant in it that may be an address. */
  readonly mentioned: number | undefined;
  /** Whether it reads or writes memory at that very address. */
  readonly accessesMentioned: boolean;
  /** A system call, after which the thread may not go on. */
  readonly isSystemCall: boolean;
  readonly isPadding: boolean;
  /** No compiler makes it for a program, so the bytes are likely to be data. */
  readonly isOdd: boolean;
}

/** Decodes a great deal of code quickly. */
export interface CodeReader {
  /** Set where a table of jumps has no usual form, so that a case may start at any instruction. */
  readonly hidesTables?: boolean;
  /** Undefined if the bytes there are no instruction. */
  at(address: number): Step | undefined;
  close(): void;
}

/** What it takes to patch a jump over code. */
export interface Probing {
  readonly jumpSize: number;
  /** Throws NotCompilableError if it cannot. The size of the code does not depend on its address. */
  build(plan: ProbePlan, address: bigint): ProbeCode;
  /** Likewise. */
  buildDetour(plan: DetourPlan, address: bigint): DetourCode;
  /** Code that gives the time by the counter that records are stamped with, when called from C. */
  clockReader(): Uint8Array;
  /** Undefined unless all of it decodes. */
  survey(code: Uint8Array, address: bigint): CodeSurvey | undefined;
  /** Without decoding: tells of all bytes that look like a jump or a call. The offsets are in `code`. */
  forEachPossibleJump(code: Uint8Array, visit: (from: number, to: number) => void): void;
  /** Whether an instruction only fills the room between functions. */
  isPadding(code: Uint8Array): boolean;
}

/** A frame's layout, as far as it can be guessed without unwinding tables. */
export interface GuessedFrame {
  readonly cfaRegister: number;
  readonly cfaOffset: bigint;
  /** Where the caller's registers are saved, relative to the canonical frame address. */
  readonly saved: ReadonlyMap<number, bigint>;
  readonly isSignalFrame: boolean;
}

export interface FrameClues {
  readonly pc: bigint;
  /** Whether the frame stopped at an arbitrary instruction, and not in a call. */
  readonly isInterrupted: boolean;
  readonly functionStart: bigint | undefined;
  /** If not, and the code cannot be read, there was none. A dump may leave out the code of a module. */
  readonly isInModule: boolean;
  /** The start of the table of library stubs, if the frame is in one. */
  readonly stubTable: bigint | undefined;
}

/** A type as the calling convention sees it: its scalars and where they lie. */
export interface ValueLayout {
  readonly size: number;
  readonly alignment: number;
  readonly scalars: readonly { offset: number; size: number; kind: "integer" | "float" | "extended" | "vector" }[];
  /** A complex long double, which is returned unlike a struct of two. */
  readonly isComplex: boolean;
  readonly isStruct?: boolean;
  /** For a result in memory: set if its address is passed after the first argument, and not before it. */
  readonly followsThis?: boolean;
  /** Set if its language has it travel in memory, whatever its size. */
  readonly isInMemory?: boolean;
  /** An empty C++ class has `size` 0, and this size in memory. */
  readonly emptySize?: number;
}

export interface CallSetup {
  readonly entry: bigint;
  readonly returnAddress: bigint;
  /** The stack below this is free to use. */
  readonly stackTop: bigint;
  /** An integer's bytes come extended to the width of a register. */
  readonly args: readonly { readonly layout: ValueLayout; readonly bytes: Uint8Array }[];
  readonly result: ValueLayout;
}

export interface MemoryAccess {
  readonly address: bigint;
  readonly size: number;
  /** `either`: a read or a write. `possible`: the memory may have been written, which only its contents can tell. */
  readonly kind: "read" | "write" | "either" | "possible";
}

export type ReturnPlace =
  | { readonly kind: "registers"; readonly parts: readonly { register: number; size: number }[] }
  | { readonly kind: "memory" };

/** A run of a value's bytes, in a register or on the stack, at an offset from the call's canonical frame address. */
export type PassedPiece = { readonly offset: number; readonly size: number } & (
  | { readonly register: number }
  | { readonly stack: number }
);

/** Where an argument is at a function's entry, or a result just after its return. */
export interface Passing {
  readonly pieces: readonly PassedPiece[];
  /** Whether the pieces hold its address, and not the value itself. */
  readonly isIndirect?: boolean;
  /** Whether that address is of a plain copy, which the convention has the caller make. */
  readonly isCopy?: boolean;
  /** For a result whose address is only given to the function, and not given back. */
  readonly isAtEntry?: boolean;
}

export interface PlacedArguments {
  readonly args: readonly Passing[];
  /** Where the caller has put the address of room for the result, if that travels in memory. */
  readonly resultAddress?: number;
}

/** What Go's compiler and runtime do in their own way on a CPU. */
export interface GoConvention {
  /** Those that carry arguments and results, in their order. */
  readonly integerRegisters: readonly number[];
  readonly floatRegisters: readonly number[];
  /** Where the rest start, relative to the canonical frame address. */
  readonly stackArguments: number;
  readonly framePointer: number;
  /** Points to the current goroutine's record, in all but assembly functions. */
  readonly goroutine: number;
  /** Where a function with a frame of this size keeps its caller's registers, relative to the canonical frame address. */
  savedInFrame(size: bigint): ReadonlyMap<number, bigint>;
  /** The same for the function through which C calls Go. */
  savedForC(size: bigint): ReadonlyMap<number, bigint>;
  /** Without a C library, a thread's current goroutine is kept this far from the thread pointer, or else only in its register. */
  readonly slotOffset?: bigint;
  /** Set where the runtime preempts a thread by changing its registers from another, and not by a signal. */
  readonly preemptsFromOutside?: boolean;
}

/** From a load-exclusive to its store, which fails if the thread stops on the way. */
export interface AtomicSequence extends AddressRange {
  /** Where the thread may be once it is through. */
  readonly exits: readonly bigint[];
}

/** A thread at the entry of `longjmp`. */
export interface LongJump {
  readonly buffer: bigint;
  readonly registers: RegisterFile;
  readonly memory: Memory;
  /** Of a symbol of the C library. */
  addressOf(name: string): bigint | undefined;
}

export interface Architecture {
  readonly name: string;
  readonly pointerSize: number;
  readonly cTypes: {
    /** A `wchar_t` of 4 bytes goes as `char` does. */
    readonly isCharSigned: boolean;
    readonly longDouble: FloatFormat;
    /** By default these are 8 and 4. */
    readonly longSize?: number;
    readonly wideCharSize?: number;
  };
  readonly registers: readonly RegisterInfo[];
  readonly pc: number;
  readonly sp: number;
  readonly framePointer: number;
  /** Set where a call leaves its return address in a register, with perhaps a signature in its upper bits. */
  readonly linkRegister?: number;
  /** Those bits, where the target has said which they are. */
  readonly signatureMask?: bigint;
  /** Registers from 0 up to this one, exclusive, are tracked by unwinding. */
  readonly unwoundRegisters: number;
  /** The vector registers of which a call preserves the low bytes, and how many of those. */
  readonly preservedFloats?: { readonly registers: readonly number[]; readonly size: number };
  readonly integerArguments: readonly number[];
  readonly integerResult: number;
  /** Those in which scalars are returned, in their order. */
  readonly resultRegisters: { readonly integer: readonly number[]; readonly float: readonly number[] };
  /** Set where the address of room for a result has a register of its own, which the function need not preserve. */
  readonly resultAddress?: {
    readonly register: number;
    /** Whether a thread that has come this far into a function is sure to have it still. */
    isIntactAt(pc: bigint, callee: AddressRange, memory: Memory): boolean;
    /** How to find it just after the return, if the caller's code tells. */
    after(returnAddress: bigint, caller: AddressRange, memory: Memory): Formula | undefined;
  };
  readonly go: GoConvention;
  /** Set where the system unwinds the stack, for `longjmp` as for an exception, so that it cannot be stepped through. */
  readonly systemUnwinds?: boolean;
  /** The register that points to a thread's own block. */
  readonly threadPointer: number;
  /** At a function's first instruction: where it is to return to, and its canonical frame address. */
  readonly atEntry: { readonly returnAddress: Formula; readonly frameAddress: Formula };
  /** The bytes below the stack pointer that a function may use without moving it. */
  readonly redZone: number;
  readonly trap: Uint8Array;
  readonly maxInstructionLength: number;
  /** The room that `relocate` may need. */
  readonly relocatedSize: number;
  /** How far a relocated instruction may be from its original place. */
  readonly relocationReach: bigint;
  /** Unset where no code can be generated. */
  readonly probing?: Probing;
  readonly atomics?: {
    /** The farthest that a store is from its load. */
    readonly maxBytes: bigint;
    sequenceAt(start: bigint, memory: Memory): AtomicSequence | undefined;
  };
  /** Set where it takes two instructions to make an address. */
  readonly splitAddresses?: {
    /** What the instruction refers to, if it is the second. */
    completedAt(address: bigint, memory: Memory): bigint | undefined;
    /** The one that the code just before an address has put in a register. */
    heldIn(register: number, address: bigint, memory: Memory): bigint | undefined;
  };

  /** Whether a call leaves the register as it was. */
  isPreserved(register: number): boolean;
  /** Undefined if the bytes are no instruction. */
  decode(code: Uint8Array, address: bigint): Instruction | undefined;
  format(code: Uint8Array, address: bigint, syntax: AssemblySyntax): string;
  /** Only with `isFixed`, for code that is loaded where it was linked, can a plain constant be an address. */
  readCode(code: Uint8Array, address: number, isFixed: boolean): CodeReader;
  isSystemCall(code: Uint8Array): boolean;
  /** Undefined if the instruction cannot run at `to`. */
  relocate(code: Uint8Array, from: bigint, to: bigint): RelocatedInstruction | undefined;
  /** Carries out one of a few simple instructions on a thread's registers. False if this is not one of them. */
  emulate(code: Uint8Array, registers: RegisterFile, memory: Memory): boolean;
  /** Whether some bytes end in a call. There are `maxInstructionLength` of them. */
  endsInCall(code: Uint8Array): boolean;
  guessFrame(clues: FrameClues, memory: Memory): GuessedFrame;
  returnPlace(layout: ValueLayout): ReturnPlace;
  placeArguments(args: readonly ValueLayout[], result: ValueLayout): PlacedArguments;
  /** Where the indirect call or jump in `code` would go. */
  destinationOf(code: Uint8Array, address: bigint): Formula | undefined;
  /** The places that a `jmp_buf` may stand for, as each C library has its own way of keeping them. */
  longJumpTargets(jump: LongJump): { pc: bigint; sp: bigint }[];
  /** Puts a function's result where its caller looks for it. False if that place cannot be known. */
  setResult(registers: RegisterFile, layout: ValueLayout, bytes: Uint8Array): boolean;
  /** Leaves a thread as if it had just called a function. */
  setUpCall(registers: RegisterFile, memory: Memory, call: CallSetup): void;
  /** What the instruction at the program counter is about to access; undefined if that cannot be told. */
  memoryAccesses(code: Uint8Array, registers: RegisterFile): MemoryAccess[] | undefined;
}
