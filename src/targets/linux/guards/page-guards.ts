// Watches memory of any size by taking away the permissions of its pages.
//
// The pages are closed, and threads run at full speed, until one needs them: for an instruction that faulted, a system
// call that would touch them, or a signal frame that the kernel will write. That thread then holds them open.
//
// What must hold: while the pages are open, no thread runs unobserved. Those in the program's code are stopped before
// the pages open, and until they close every thread is single-stepped, with each instruction decoded to see what it
// accesses. Threads inside a system call are left alone, since all calls are traced and each stops on its way out.
import type { MemoryAccess } from "../../../arch/architecture.js";
import { X64 } from "../../../arch/x64/registers.js";
import { x64 } from "../../../arch/x64/x64.js";
import { HaltpointError } from "../../../base/errors.js";
import { cached } from "../../../base/lazy.js";
import type { Memory } from "../../../base/memory.js";
import { isWatchedAccess, mergedAccesses, POSSIBLY_ALL } from "../../guarded-accesses.js";
import type { ResumeOptions, SignalInfo, ThreadEvent, WatchedRange } from "../../target.js";
import { isSandboxed } from "../code-allocator.js";
import type { Injector } from "../injector.js";
import type { Mapping } from "../proc.js";
import { PTRACE, ptrace, unlessGone } from "../ptrace.js";
import type { TracedThread } from "../traced-thread.js";
import { tracer } from "../tracer.js";
import { footprintOf } from "./call-footprints.js";
import { GuardedPages } from "./guarded-pages.js";
import { FaultHandlerKeeper, SequenceAreas, SIGSEGV } from "./side-effects.js";

export interface GuardedProcess {
  readonly memory: Memory;
  readonly injector: Injector;
  allThreads(): TracedThread[];
  hasHandlerFor(signal: string): boolean;
}

interface ThreadState {
  /** Its next instruction has faulted on a guard, or its next system call was put off until the pages were open. */
  isOwed: boolean;
  isInKernel: boolean;
  /** It is being stepped into a signal's handler. */
  handlerFor?: SignalInfo;
  /** The watched accesses of the instruction that it is executing, and of a repeated one's earlier rounds. */
  accesses: MemoryAccess[];
  earlier: MemoryAccess[];
  pc: bigint;
}

const MAPPING_CALLS = /^(mmap|(pkey_)?mprotect|munmap|mremap|brk|shm(at|dt))$/;
const STOP_WAIT_MS = 2000;
const STEP_WAIT_MS = 5;

export class PageGuards {
  private pages: GuardedPages;
  private readonly holders = new Set<TracedThread>();
  private states = new WeakMap<TracedThread, ThreadState>();
  /** One thread at a time executes a watched access, so that each is reported with its own result. */
  private accessor: TracedThread | undefined;
  private queued: { thread: TracedThread; request: ResumeOptions }[] = [];
  private readonly handlers: FaultHandlerKeeper;
  private readonly sequences: SequenceAreas;

  constructor(private readonly process: GuardedProcess) {
    this.pages = new GuardedPages([], process.injector);
    this.handlers = new FaultHandlerKeeper(process.injector, process.memory);
    this.sequences = new SequenceAreas(process.injector);
  }

  get isActive(): boolean {
    return this.pages.ranges.length > 0;
  }

  /** Every thread is stopped. */
  set(ranges: readonly WatchedRange[]): void {
    if (ranges.length === 0 && !this.isActive) return;
    const threads = this.process.allThreads();
    const helper = threads.find((thread) => !thread.isInsideCall) ?? threads[0];
    if (!helper) return;
    if (!this.isActive && isSandboxed(helper.id)) {
      throw new HaltpointError(
        "Page guards need system calls in the process, which its seccomp filter may punish. Watch less, so that debug registers suffice.",
      );
    }
    const before = this.pages;
    const install = (pages: GuardedPages): void => {
      this.pages = pages;
      pages.survey(helper);
      for (const thread of threads)
        unlessGone(() => this.sequences.reconcile(thread, (address) => pages.contains(address)));
      if (this.isActive) this.handlers.record(helper);
      // A call that a thread is in the midst of has not been looked at, so it gets the benefit of the doubt.
      for (const thread of threads) if (thread.isInsideCall && this.isActive) this.holders.add(thread);
      if (this.holders.size === 0) pages.close(helper);
    };
    before.open(helper);
    this.holders.clear();
    this.states = new WeakMap();
    try {
      install(new GuardedPages(ranges, this.process.injector));
    } catch (error) {
      install(before);
      throw error;
    }
  }

  /** Does what the thread's request asks, in whichever way keeps it under observation. */
  resume(thread: TracedThread, request: ResumeOptions): void {
    const state = this.stateOf(thread);
    const traced = { ...request, step: false, traceSystemCalls: true };
    if (thread.isInsideCall || thread.isGroupStopped) {
      state.isInKernel = true;
      thread.resume(traced);
      return;
    }
    const pc = thread.registers.get(X64.rip);
    const code = this.process.memory.readAvailable(pc, x64.maxInstructionLength);
    state.handlerFor = request.signal && this.process.hasHandlerFor(request.signal.name) ? request.signal : undefined;
    const isCall = !state.handlerFor && (thread.willRestartCall || x64.isSystemCall(code));
    const isObserved = this.pages.isOpen && !state.handlerFor && !isCall;
    const accesses = isObserved ? (x64.memoryAccesses(code, thread.registers) ?? [POSSIBLY_ALL]) : [];
    const needsPages =
      state.isOwed ||
      state.handlerFor !== undefined ||
      this.pages.wouldBlock({ address: pc, size: 1, kind: "read" }, true) ||
      accesses.some((access) => this.pages.wouldBlock(access));
    this.hold(thread, needsPages);
    state.accesses = this.pages.isOpen ? accesses.filter((access) => isWatchedAccess(access, this.pages.ranges)) : [];
    state.pc = pc;
    if (state.accesses.length > 0 && this.accessor) {
      thread.isRunning = true;
      this.queued.push({ thread, request });
      return;
    }
    if (state.accesses.length > 0) this.accessor = thread;
    this.handlers.noteMask(thread);
    thread.resume(isCall || !(this.pages.isOpen || request.step) ? traced : { ...request, step: true });
    // Others wait, stopped, for the pages to close. Letting this step end first spares them being stepped themselves.
    const status = state.isOwed && thread.isStepping ? tracer().take(thread.id, STEP_WAIT_MS) : undefined;
    if (status !== undefined) tracer().putBack(thread.id, status, "first");
  }

  /** Takes a stop's event, and gives the one to report. Undefined means that there is nothing to tell. */
  filter(thread: TracedThread, event: ThreadEvent): ThreadEvent | undefined {
    const state = this.stateOf(thread);
    const wasOwed = state.isOwed;
    if (this.accessor === thread) this.accessor = undefined;
    state.isOwed = wasOwed && event.kind === "paused";
    state.isInKernel = false;
    if (event.kind === "stepped") return this.afterStep(thread, state, event.accesses ?? []);
    if (event.kind === "signal") return this.isOurs(event.signal, wasOwed) ? this.onFault(thread, state) : event;
    if (event.kind === "signal-return") return thread.request.step ? { kind: "stepped" } : event;
    if (event.kind !== "system-call") return event;
    return thread.isInsideCall ? this.beforeCall(thread, state, event) : this.afterCall(thread, event);
  }

  /** Gives a thread that was waiting for its turn at a watched access, if it is now its turn. */
  takeQueued(): { thread: TracedThread; request: ResumeOptions } | undefined {
    const next = this.accessor ? undefined : this.queued.shift();
    if (next) next.thread.isRunning = false;
    return next;
  }

  /** The thread whose access this one is waiting behind, if it is. */
  blockerOf(id: number): number | undefined {
    return this.queued.some(({ thread }) => thread.id === id) ? this.accessor?.id : undefined;
  }

  /** A memory map as it would be without us. */
  unguarded(mappings: Mapping[]): Mapping[] {
    return this.pages.isOpen ? mappings : mappings.map((mapping) => this.pages.asOwned(mapping));
  }

  /** A thread is exiting. Its last writes are the kernel's, and are made after its exit is announced. */
  onExit(thread: TracedThread, isLeader: boolean): void {
    this.queued = this.queued.filter((other) => other.thread !== thread);
    if (this.accessor === thread) this.accessor = undefined;
    const status = this.holders.delete(thread)
      ? tracer().take(thread.id, isLeader ? STEP_WAIT_MS : STOP_WAIT_MS)
      : undefined;
    if (status !== undefined) tracer().putBack(thread.id, status);
  }

  /** A fault that opening the pages did not cure is the program's own. */
  private isOurs({ name, cause, address }: SignalInfo, wasOwed: boolean): boolean {
    return name === "SIGSEGV" && cause === "protected" && !wasOwed && this.pages.contains(address ?? 0n);
  }

  private onFault(thread: TracedThread, state: ThreadState): ThreadEvent | undefined {
    this.hold(thread, true);
    this.handlers.repair(thread);
    state.isOwed = true;
    return this.isAtWatchedCode(thread) && !thread.request.passesWatch ? { kind: "reached" } : undefined;
  }

  private afterStep(thread: TracedThread, state: ThreadState, byHardware: readonly MemoryAccess[]): ThreadEvent {
    // It may have been a handler that resets itself, and its frame may lie over something that is watched.
    if (state.handlerFor?.name === "SIGSEGV") this.handlers.record(thread);
    const accesses = [...state.earlier, ...state.accesses, ...byHardware, ...(state.handlerFor ? [POSSIBLY_ALL] : [])];
    // The rounds of one repeated instruction are one access.
    const isRepeating = !thread.request.step && byHardware.length === 0 && thread.registers.get(X64.rip) === state.pc;
    state.handlerFor = undefined;
    state.accesses = [];
    state.earlier = isRepeating ? mergedAccesses(accesses) : [];
    return { kind: "stepped", accesses: isRepeating ? [] : accesses };
  }

  private beforeCall(
    thread: TracedThread,
    state: ThreadState,
    event: ThreadEvent & { kind: "system-call" },
  ): ThreadEvent | undefined {
    const touches = footprintOf(event.call, this.process.memory).some((access) => this.pages.concerns(access));
    if (touches && !this.pages.isOpen) {
      // Opening them takes system calls in this thread, which puts its own call off until it is resumed.
      this.process.injector.settle(thread);
      this.hold(thread, true);
      state.isOwed = true;
      return undefined;
    }
    if (touches) this.holders.add(thread);
    else this.holders.delete(thread);
    return thread.request.traceSystemCalls ? event : undefined;
  }

  private afterCall(thread: TracedThread, event: ThreadEvent & { kind: "system-call" }): ThreadEvent | undefined {
    const { name, args } = event.call;
    const accesses = this.holders.has(thread) ? [POSSIBLY_ALL] : [];
    if (accesses.length > 0) {
      if (MAPPING_CALLS.test(name)) this.pages.survey(thread);
      if (name === "rseq") this.sequences.reconcile(thread, (address) => this.pages.contains(address));
      if (name === "rt_sigaction" && Number(args[0]) === SIGSEGV) this.handlers.record(thread);
    }
    if (thread.request.step) return { kind: "stepped", accesses };
    return thread.request.traceSystemCalls || accesses.length > 0 ? { ...event, accesses } : undefined;
  }

  /** Opens the pages for a thread, or lets go of them, closing them if it was the last. The thread is stopped. */
  private hold(thread: TracedThread, isNeeded: boolean): void {
    if (!isNeeded) {
      this.holders.delete(thread);
      if (this.holders.size === 0) this.pages.close(thread);
      return;
    }
    this.holders.add(thread);
    if (this.pages.isOpen) return;
    const unobserved = this.process.allThreads().filter((other) => other.isRunning && !this.isAtRest(other));
    for (const other of unobserved) unlessGone(() => ptrace(PTRACE.INTERRUPT, other.id));
    for (const other of unobserved) {
      const status = tracer().take(other.id, STOP_WAIT_MS);
      if (status !== undefined) tracer().putBack(other.id, status);
    }
    this.pages.open(thread);
  }

  /** Whether a thread that counts as running cannot execute the program's code before we hear from it. */
  private isAtRest(thread: TracedThread): boolean {
    return this.stateOf(thread).isInKernel || tracer().isPutBack(thread.id) || this.blockerOf(thread.id) !== undefined;
  }

  private isAtWatchedCode({ registers }: TracedThread): boolean {
    return this.pages.ranges.some(({ on, start }) => on === "execute" && start === registers.get(X64.rip));
  }

  private stateOf(thread: TracedThread): ThreadState {
    return cached(this.states, thread, () => ({ isOwed: false, isInKernel: false, accesses: [], earlier: [], pc: 0n }));
  }
}
