// One activation of a function on the machine's stack. Unwinding is a loop over these, never a recursion, and each
// frame holds its own copy of the registers that unwinding tracks.
import { fromBigInt, toBigInt } from "../../base/byte-reader.js";
import { AbsentValueError, HaltpointError } from "../../base/errors.js";
import { LIMITS } from "../../base/limits.js";
import { type Memory, PAGE_SIZE, readBytes } from "../../base/memory.js";
import { hex } from "../../base/text.js";
import type { CodeLocation } from "../code-location.js";
import type { ArgumentKey, FrameContext, Place } from "../location.js";
import type { Module } from "../module.js";
import { locateEmulated } from "../pe/emulated-thread-locals.js";
import type { RegisterValues, SavedPlace, UnwindPlan } from "../symbol-file.js";
import { GuessedPlan } from "./guessed-plan.js";
import { callerRegisters, choosePlan } from "./plan-choice.js";
import type { StoppedThread } from "./stopped-thread.js";
import { CallGraph, type PlacedCall } from "./tail-calls.js";

const NO_FRAMES: readonly MachineFrame[] = [];
const NOT_SAVED = new AbsentValueError("unavailable", "its register was not saved");
const NO_ENTRY_VALUE = new AbsentValueError("optimized out");
/** How many callers an entry value may be traced through. */
const MAX_ENTRY_VALUE_DEPTH = 32;
let entryValueDepth = 0;

export class MachineFrame implements FrameContext {
  readonly pc: bigint;
  readonly location: CodeLocation;
  readonly memory: Memory;
  readonly bias: bigint;
  readonly address: number;
  /** Why there is no caller, where that is not the stack's proper end. */
  unwindProblem: string | undefined;
  private readonly depth: number;
  private knownPlan: UnwindPlan | undefined;
  private knownCfa: bigint | undefined;
  private knownCaller: MachineFrame | undefined | null = null;
  private knownTailCalls: readonly MachineFrame[] | undefined;
  /** The call that entered this frame's function, and the frame that made it. */
  private enteredBy: { call: PlacedCall; from: MachineFrame } | undefined;

  static innermost(thread: StoppedThread): MachineFrame {
    const values: RegisterValues = [];
    const count = thread.space.architecture.unwoundRegisters;
    const { parked } = thread;
    for (let register = 0; register < count; register++) values.push((parked ?? thread).registers.get(register));
    return new MachineFrame(thread, values, undefined, parked?.isUnstarted ?? true, false);
  }

  private constructor(
    readonly thread: StoppedThread,
    private readonly values: RegisterValues,
    readonly callee: MachineFrame | undefined,
    /** Whether the frame stopped at an arbitrary instruction, and not in a call. */
    readonly isInterrupted: boolean,
    /** Whether it is a function that has left by a tail call, and is known only from debug information. */
    readonly isTailCall: boolean,
  ) {
    const { space } = thread;
    this.pc = values[space.architecture.pc] ?? 0n;
    // A return address may be the first byte of the next function, so look up the byte before it.
    this.location = space.locate(isInterrupted ? this.pc : this.pc - 1n);
    this.memory = space.memory;
    this.bias = this.location.module?.bias ?? 0n;
    this.address = this.location.offset;
    this.depth = callee ? callee.depth + 1 : 0;
  }

  get sp(): bigint {
    return this.values[this.thread.space.architecture.sp] ?? 0n;
  }

  /** Whether this is the trampoline that a signal handler returns to. */
  get isSignalFrame(): boolean {
    return !this.isTailCall && this.plan.isSignalFrame;
  }

  /** Besides its dispatchers, Windows makes a frame of that kind to call a catch block, which interrupts nothing. */
  get isInterruption(): boolean {
    if (!this.isSignalFrame) return false;
    const { module, symbolName = "" } = this.location;
    const isSystems = this.thread.space.architecture.systemUnwinds && module?.isRuntime;
    return !isSystems || /^KiUser/.test(symbolName);
  }

  /** Whether its caller was found without unwinding tables. */
  get isGuessed(): boolean {
    return this.plan instanceof GuessedPlan;
  }

  /** Whether it was itself found that way. A call to nowhere, a stub and a signal's frame leave no doubt. */
  get isGuess(): boolean {
    const { callee } = this;
    if (!callee?.isGuessed || callee.isSignalFrame || callee.location.isStub()) return false;
    return !callee.isInterrupted || callee.pc >= BigInt(PAGE_SIZE);
  }

  /** The next frame out that is really on the stack. */
  get caller(): MachineFrame | undefined {
    if (this.knownCaller !== null) return this.knownCaller;
    try {
      this.knownCaller = this.unwind();
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      this.knownCaller = undefined;
      this.unwindProblem = error.message;
    }
    return this.knownCaller;
  }

  /** The functions between this one and its caller that left by tail calls, innermost first. */
  get tailCalls(): readonly MachineFrame[] {
    this.knownTailCalls ??= this.traceEntry();
    return this.knownTailCalls;
  }

  canonicalFrameAddress(): bigint {
    this.knownCfa ??= this.plan.canonicalFrameAddress(this.values, this.memory, this.bias);
    return this.knownCfa;
  }

  isClobbered(register: number): boolean {
    if (this.isInterrupted && (!this.callee || register < this.values.length)) return false;
    return !this.thread.space.architecture.isPreserved(register);
  }

  register(register: number): bigint {
    if (register >= this.values.length) return toBigInt(this.registerBytes(register).subarray(0, 8));
    const value = this.values[register];
    if (value === undefined) throw NOT_SAVED;
    return value;
  }

  registerBytes(register: number): Uint8Array {
    if (register < this.values.length) return fromBigInt(this.register(register), 8);
    const { preservedFloats } = this.thread.space.architecture;
    if (this.callee && preservedFloats?.registers.includes(register))
      return this.savedFloat(register, preservedFloats.size);
    const bytes = this.isBehindSignal(register) ? undefined : this.thread.registers.read(register);
    if (!bytes) throw NOT_SAVED;
    return bytes;
  }

  writeRegister(register: number, bytes: Uint8Array): void {
    const place = this.homeOf(register);
    if (typeof place === "bigint") this.memory.write(place, bytes);
    else if (typeof place === "number") this.thread.registers.write(place, bytes);
    else throw new HaltpointError("That register cannot be changed in this frame: its value is computed, not stored.");
    if (register < this.values.length) this.values[register] = toBigInt(bytes);
  }

  /** Where this frame's value of a register is kept: at an address, in one of the thread's registers, or nowhere. */
  homeOf(register: number): SavedPlace {
    if (this.isTailCall || this.isBehindSignal(register)) return null;
    const { pc, linkRegister = pc } = this.thread.space.architecture;
    let wanted = register === pc && this.callee && !this.callee.isSignalFrame ? linkRegister : register;
    for (let frame = this.callee; frame; frame = frame.callee) {
      const place = frame.savedPlaceOf(wanted);
      if (typeof place === "number") wanted = place;
      else if (place !== undefined) return place;
      else if (wanted === this.thread.space.architecture.sp) return null;
    }
    return wanted;
  }

  /** Where this frame keeps its caller's value of a register. */
  savedPlaceOf(register: number): SavedPlace {
    return this.plan.savedPlace(register, this.values, this.canonicalFrameAddress(), this.memory, this.bias);
  }

  threadLocalAddress(offset: bigint): bigint {
    return this.thread.threadLocalAddress(this.module, offset);
  }

  emulatedThreadLocal(record: number): Place {
    return locateEmulated(this.thread, this.module, record);
  }

  argumentAtEntry(key: ArgumentKey): bigint {
    void this.tailCalls;
    const { enteredBy } = this;
    const entry = this.location.functionEntry();
    if (!enteredBy || entry === undefined || entryValueDepth >= MAX_ENTRY_VALUE_DEPTH) throw NO_ENTRY_VALUE;
    if (CallGraph.of(this.thread.space).mayReenter(entry)) throw NO_ENTRY_VALUE;
    entryValueDepth++;
    try {
      const value = enteredBy.call.site.argument(key, enteredBy.from);
      if (value === undefined) throw NO_ENTRY_VALUE;
      return value;
    } finally {
      entryValueDepth--;
    }
  }

  /** How to get to its caller. */
  get plan(): UnwindPlan {
    this.knownPlan ??= choosePlan(this, this.values);
    return this.knownPlan;
  }

  private get module(): Module {
    const { module } = this.location;
    if (!module) throw new AbsentValueError("unavailable", "the code is in no module");
    return module;
  }

  /** The rest of the register is lost in a call. */
  private savedFloat(register: number, size: number): Uint8Array {
    const place = (this.isTailCall ? this.caller : this)?.homeOf(register);
    if (typeof place === "bigint") return readBytes(this.memory, place, size);
    const bytes = typeof place === "number" ? this.thread.registers.read(place) : undefined;
    if (!bytes) throw NOT_SAVED;
    return bytes.subarray(0, size);
  }

  /** A handler starts with fresh vector registers, so the thread's say nothing about the frames that it interrupted. */
  private isBehindSignal(register: number): boolean {
    if (register < this.values.length || this.thread.space.architecture.isPreserved(register)) return false;
    for (let frame = this.callee; frame; frame = frame.callee) if (frame.isSignalFrame) return true;
    return false;
  }

  private unwind(): MachineFrame | undefined {
    const { plan } = this;
    const { architecture } = this.thread.space;
    if (plan.deadEnd) throw new HaltpointError(plan.deadEnd);
    const cfa = this.canonicalFrameAddress();
    const recovered = callerRegisters(this, this.values, plan, cfa);
    const returnAddress = recovered[architecture.pc];
    if (returnAddress === undefined || (returnAddress === 0n && !plan.isSignalFrame)) return undefined;
    if (this.depth + 1 >= LIMITS.frames) throw new HaltpointError(`The stack has more than ${LIMITS.frames} frames.`);
    // Code with tables may switch stacks, but no frame is its own caller, and a guess must at least move outwards.
    const isStuck = cfa === this.callee?.knownCfa && this.pc === this.callee.pc;
    const mayHaveNoFrame = this.isInterrupted && architecture.linkRegister !== undefined;
    if (isStuck || (this.isGuessed && !plan.isSignalFrame && (mayHaveNoFrame ? cfa < this.sp : cfa <= this.sp))) {
      throw new HaltpointError("The next frame is not further out than this one; the stack may be corrupt.");
    }
    const caller = new MachineFrame(this.thread, recovered, this, plan.interruptsCaller ?? plan.isSignalFrame, false);
    const isMapped =
      caller.location.module !== undefined || this.memory.readAvailable(returnAddress - 1n, 1).length > 0;
    // An emulator may put the code that a handler returns to at the very start of a mapping.
    if (isMapped || plan.isSignalFrame || caller.isSignalFrame) return caller;
    throw new HaltpointError(`The return address ${hex(returnAddress)} is not mapped; the stack may be corrupt.`);
  }

  private traceEntry(): readonly MachineFrame[] {
    const { caller } = this;
    const graph = CallGraph.of(this.thread.space);
    // Asking start-up code about its one call would mean unpacking the C library's debug information for every backtrace.
    const isStartUp = caller?.location.module?.isRuntime && caller.location.isStartUp;
    const call = caller && !caller.isInterrupted && !isStartUp ? graph.callAt(caller.location) : undefined;
    const entry = call && this.location.functionEntry();
    const chain = caller && call && entry !== undefined ? graph.chain(call, caller, entry) : undefined;
    if (!caller || !call || !chain) return NO_FRAMES;
    const frames: MachineFrame[] = [];
    let enteredBy = { call, from: caller };
    for (const tailCall of chain) {
      const frame = this.tailCallFrame(caller, tailCall);
      frame.enteredBy = enteredBy;
      frames.unshift(frame);
      enteredBy = { call: tailCall, from: frame };
    }
    this.enteredBy = enteredBy;
    return frames;
  }

  /** At its jump, a function has restored its caller's registers, and left at most the return address on the stack. */
  private tailCallFrame(caller: MachineFrame, { module, site }: PlacedCall): MachineFrame {
    const { architecture } = this.thread.space;
    const values = caller.values.map((value, register) => (architecture.isPreserved(register) ? value : undefined));
    values[architecture.pc] = module.toRuntime(site.returnAddress);
    values[architecture.sp] =
      caller.sp - BigInt(architecture.linkRegister === undefined ? architecture.pointerSize : 0);
    const frame = new MachineFrame(this.thread, values, this, false, true);
    frame.knownCfa = this.canonicalFrameAddress();
    frame.knownCaller = caller;
    frame.knownTailCalls = [];
    return frame;
  }
}
