// Unwinds Go code. Its tables give only the size of each frame, and say nothing where the runtime changes stacks: into
// C and back, or to a thread's own stack. Each such function keeps the stack pointer that it left, and is unwound from that.
import { attempt, HaltpointError } from "../../base/errors.js";
import { type Memory, readUnsigned } from "../../base/memory.js";
import type { CodeLocation } from "../code-location.js";
import type { StoppedThread } from "../stack/stopped-thread.js";
import type { RegisterValues, SavedPlace, UnwindPlan } from "../symbol-file.js";
import { GoRuntime, isOnStackOf, type RuntimeRecord } from "./runtime.js";

/** What unwinding needs to know of a frame, and of those inside it. */
export interface GoFrame {
  readonly thread: StoppedThread;
  readonly location: CodeLocation;
  readonly callee: GoFrame | undefined;
  readonly sp: bigint;
}

const OUTERMOST = /^(runtime\.(goexit|mstart|mcall|rt0_go|clone)|_rt0_\w+)$/;
/** The runtime makes it look as if the code that a signal interrupted had called these. */
const INJECTED = /^runtime\.(sigpanic0?|asyncPreempt)$/;
const WORD = 8n;
/** Before such a call it pushes the link register, if there is one, and keeps the stack aligned. */
const PUSHED_LINK = 16n;
/** Where `asmcgocall` keeps its two words: on x86-64, in newer versions and in older ones, and on ARM64. */
const CALL_RECORD_OFFSETS = [
  [0n, 8n],
  [40n, 48n],
  [8n, 0n],
];

export const goFunctionName = (location: CodeLocation): string => location.symbol()?.name.replace(/\.abi0$/, "") ?? "";

export class GoPlan implements UnwindPlan {
  readonly isSignalFrame = false;
  readonly interruptsCaller: boolean;
  readonly interruptedLink: UnwindPlan["interruptedLink"];
  private readonly name: string;
  /** With a link register, `morestack` keeps all that is needed of its caller in the record of the goroutine. */
  private readonly grown: RuntimeRecord | undefined;

  constructor(
    private readonly table: UnwindPlan,
    private readonly frame: GoFrame,
  ) {
    this.name = goFunctionName(frame.location);
    const hasLink = this.architecture.linkRegister !== undefined;
    const isGrowing = hasLink && this.name === "runtime.morestack";
    const g = isGrowing ? GoRuntime.of(frame.thread.space)?.goroutineOf(frame.thread) : undefined;
    this.grown = g && !isOnStackOf(g, frame.sp) ? g : undefined;
    this.interruptsCaller = this.grown !== undefined || INJECTED.test(this.name);
    if (hasLink && this.interruptsCaller)
      this.interruptedLink = (cfa, memory) => this.grown?.get("sched.lr") ?? readUnsigned(memory, cfa);
  }

  canonicalFrameAddress(registers: RegisterValues, memory: Memory, bias: bigint): bigint {
    if (this.grown) return this.grown.get("sched.sp");
    const left = this.stackLeft(memory);
    return this.table.canonicalFrameAddress(
      left === undefined ? registers : registers.with(this.architecture.sp, left),
      memory,
      bias,
    );
  }

  /** A Go call preserves no register but the frame pointer. */
  recover(caller: RegisterValues, registers: RegisterValues, cfa: bigint, memory: Memory, bias: bigint): void {
    const { pc, sp, go, linkRegister = pc } = this.architecture;
    const link = linkRegister === pc ? undefined : caller[linkRegister];
    caller.fill(undefined);
    if (OUTERMOST.test(this.name)) return;
    caller[sp] = cfa;
    caller[linkRegister] = link;
    caller[go.framePointer] = registers[go.framePointer];
    if (!this.grown) this.table.recover(caller, registers, cfa, memory, bias);
    for (const [register, offset] of this.saved(registers, memory, bias))
      caller[register] = readUnsigned(memory, cfa + offset);
    if (this.grown) caller[linkRegister] = this.grown.get("sched.pc");
    else if (this.interruptedLink) caller[sp] = cfa + PUSHED_LINK;
    if (caller[pc] === 0n) caller[pc] = undefined;
  }

  savedPlace(register: number, registers: RegisterValues, cfa: bigint, memory: Memory, bias: bigint): SavedPlace {
    const offset = this.saved(registers, memory, bias).get(register);
    if (offset !== undefined) return cfa + offset;
    return (
      this.table.savedPlace(register, registers, cfa, memory, bias) ??
      (register === this.architecture.go.framePointer ? undefined : null)
    );
  }

  private get architecture() {
    return this.frame.thread.space.architecture;
  }

  private saved(registers: RegisterValues, memory: Memory, bias: bigint): ReadonlyMap<number, bigint> {
    const { savedForC, savedInFrame } = this.architecture.go;
    const size = this.table.canonicalFrameAddress(registers, memory, bias) - this.frame.sp;
    if (size <= WORD || this.grown) return NOTHING_SAVED;
    return this.name === "crosscall2" ? savedForC(size) : savedInFrame(size);
  }

  /** The stack pointer that this function had before it changed stacks, if it has. */
  private stackLeft(memory: Memory): bigint | undefined {
    const { name, frame } = this;
    if (!SWITCHES.test(name)) return undefined;
    const runtime = GoRuntime.of(frame.thread.space);
    const g = runtime?.goroutineOf(frame.thread);
    const isOnGoroutine = g !== undefined && isOnStackOf(g, frame.sp);
    if (name === "runtime.cgocallback")
      return runtime && g && isOnGoroutine ? this.stackOfCallback(runtime, g.get("m") || g.get("lockedm")) : undefined;
    if (isOnGoroutine || !runtime) return undefined;
    if (name === "runtime.asmcgocall") return this.stackOfCall(runtime, memory);
    if (!g) throw new HaltpointError("The thread has left its goroutine.");
    return g.get("sched.sp") - (name === "runtime.morestack" ? WORD : 0n);
  }

  /** The goroutine's stack may move during a call into C, so what is kept is the goroutine and the depth in its stack. */
  private stackOfCall(runtime: GoRuntime, memory: Memory): bigint | undefined {
    const slots = CALL_RECORD_OFFSETS.map(([depth, caller]) => ({
      depth: readUnsigned(memory, this.frame.sp + depth),
      caller: readUnsigned(memory, this.frame.sp + caller),
    }));
    for (const { depth, caller } of slots) {
      const g = attempt(() => runtime.read("g", caller));
      if (g && isOnStackOf(g, g.get("stack.hi") - depth)) return g.get("stack.hi") - depth;
    }
    // With no goroutine it is the pointer itself, which was just above.
    return slots.find(({ depth, caller }) => caller === 0n && depth > this.frame.sp && depth < this.frame.sp + 128n)
      ?.depth;
  }

  /** The thread's own record has the place of the latest callback, where that of the one before is kept. */
  private stackOfCallback(runtime: GoRuntime, m: bigint): bigint {
    let sp = runtime.read("g", runtime.read("m", m).get("g0")).get("sched.sp");
    for (let inner = this.frame.callee; inner; inner = inner.callee)
      if (goFunctionName(inner.location) === this.name) sp = readUnsigned(runtime.space.memory, sp);
    return sp;
  }
}

const SWITCHES = /^runtime\.(systemstack|morestack|asmcgocall|cgocallback)$/;
const NOTHING_SAVED: ReadonlyMap<number, bigint> = new Map();
