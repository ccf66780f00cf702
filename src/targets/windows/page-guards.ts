// Watches memory of any size by closing its pages, so that an access faults.
//
// What must hold: while the pages are open, no thread runs unobserved. They open for an instruction that has faulted,
// which then runs with every other thread suspended. They are also held open for a system call that may use them, and for
// the frame of an exception; other threads are then single-stepped, with each instruction decoded. System calls are seen
// by traps at the two ends of their stubs.
import type { MemoryAccess } from "../../arch/architecture.js";
import { X64 } from "../../arch/x64/registers.js";
import { windowsX64 } from "../../arch/x64/windows.js";
import { cached } from "../../base/lazy.js";
import type { Memory } from "../../base/memory.js";
import { isWatchedAccess, mergedAccesses, POSSIBLY_ALL } from "../guarded-accesses.js";
import type { ThreadEvent, WatchedRange } from "../target.js";
import { type Continuation, continuationOf, MAPPING_CALLS, mayUsePages, mayWriteFrame } from "./call-footprints.js";
import type { RaisedException } from "./debug-events.js";
import type { DebuggedThread } from "./debugged-thread.js";
import { GuardedPages } from "./guarded-pages.js";
import type { ProcessMemory } from "./process-memory.js";
import type { Scheduler } from "./scheduler.js";
import type { SystemCalls } from "./system-calls.js";
import { systemFunction, THREAD_START } from "./win32.js";

interface ThreadState {
  /** Its next instruction has faulted on a guard. */
  isOwed: boolean;
  /** It is in the loader, which may clear a whole stack. That is too slow to step, so only its changes are seen, at the end. */
  isStarting?: boolean;
  /** Set from the start of a system call's stub, or of an exception's delivery, to its end. */
  call?: { readonly name: string; readonly holdsPages: boolean; readonly continuation?: Continuation };
  /** The watched accesses of the instruction that it is executing, and those before it that are yet to be reported. */
  accesses: MemoryAccess[];
  earlier: MemoryAccess[];
}

/** Where the system enters a thread other than by returning from its call. */
const DISPATCHERS = ["KiUserExceptionDispatcher", "KiUserApcDispatcher", "KiUserCallbackDispatcher", THREAD_START];
const [ACCESS_VIOLATION, GUARD_PAGE_VIOLATION] = [0xc0000005, 0x80000001];

export class PageGuards {
  pages: GuardedPages;
  private states = new WeakMap<DebuggedThread, ThreadState>();
  private soloist: DebuggedThread | undefined;
  /** Whether the pages are being held open, so that threads are stepped. */
  private isHeld = false;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly raw: ProcessMemory,
    private readonly memory: Memory,
    private readonly calls: SystemCalls,
  ) {
    this.pages = new GuardedPages([], raw);
    raw.retry = ({ start, end }, work) =>
      !this.pages.isOpen && this.pages.overlap(start, end) ? this.withPagesOpen(work) : 0;
  }

  get isActive(): boolean {
    return this.pages.ranges.length > 0;
  }

  /** Where threads must stop for us. */
  lookouts(): bigint[] {
    if (!this.isActive) return [];
    return [...this.calls.addresses(), ...DISPATCHERS.map((name) => systemFunction("ntdll.dll", name))];
  }

  /** Every thread is stopped. */
  set(ranges: readonly WatchedRange[]): void {
    const pages = new GuardedPages(ranges, this.raw);
    this.pages.open();
    // To learn now whether it can be done.
    pages.close(this.scheduler.threads.size);
    pages.open();
    [this.pages, this.states, this.soloist, this.isHeld] = [pages, new WeakMap(), undefined, false];
    for (const thread of this.isActive ? this.scheduler.threads.values() : [])
      thread.unlessGone(() => this.beginCall(thread, this.calls.currentIn(thread)?.name));
  }

  /** Gives whether the thread must be stepped, whatever its request. */
  prepare(thread: DebuggedThread): boolean {
    const state = this.stateOf(thread);
    if (thread.request.signal) state.call = { name: "", holdsPages: mayWriteFrame(thread, this.pages) };
    // Left to the system, it would come out at an unknown place, with the pages still open.
    const continuation = state.call?.holdsPages ? state.call.continuation : undefined;
    if (continuation?.sp === thread.context.get(X64.rsp) && thread.context.adopt(this.memory, continuation.record))
      state.call = undefined;
    state.accesses = [];
    state.isStarting ||= thread.isNew && thread.pc === systemFunction("ntdll.dll", THREAD_START);
    if (state.call || (state.isStarting && !state.isOwed)) return false;
    if (!state.isOwed && !this.isHeld) return state.earlier.length > 0;
    const code = this.memory.readAvailable(thread.pc, windowsX64.maxInstructionLength);
    // It may block, so it cannot run alone.
    if (windowsX64.isSystemCall(code)) {
      Object.assign(state, { isOwed: false, call: { name: "", holdsPages: true } });
      return true;
    }
    const accesses = windowsX64.memoryAccesses(code, thread.context) ?? [POSSIBLY_ALL];
    state.accesses = accesses.filter((access) => isWatchedAccess(access, this.pages.ranges));
    return true;
  }

  /** Opens or closes the pages for the threads that are about to run. Gives one that must run alone. */
  arrange(): DebuggedThread | undefined {
    const threads = [...this.scheduler.threads.values()];
    const wasHeld = this.isHeld;
    this.isHeld = threads.some((thread) => this.stateOf(thread).call?.holdsPages);
    const needsSolo = (thread: DebuggedThread): boolean => {
      const { isOwed, accesses } = this.stateOf(thread);
      return thread.isRunning && !thread.wantsPause && (isOwed || accesses.length > 0);
    };
    // They are resumed again at once, and then for one instruction.
    if (this.isHeld && !wasHeld)
      for (const thread of threads) if (thread.isRunning && !this.stateOf(thread).call) thread.wantsPause = true;
    if (!this.soloist || !threads.includes(this.soloist) || !needsSolo(this.soloist))
      this.soloist = threads.find(needsSolo);
    const isToOpen = this.isHeld || this.soloist !== undefined;
    if (isToOpen && !this.pages.isOpen && !this.scheduler.pending) for (const thread of threads) thread.suspend();
    if (isToOpen) this.pages.open();
    else {
      // One that is being paused may fault again before it stops, and that is not the program's fault.
      if (this.pages.isOpen) for (const thread of threads) this.stateOf(thread).isOwed = false;
      this.pages.close(threads.length);
    }
    return this.soloist;
  }

  /** Gives the event to report if the exception is a guard's. One that opening the pages did not cure is the program's. */
  claim(
    thread: DebuggedThread,
    { code, parameters: [, address = 0n], isFirstChance }: RaisedException,
  ): ThreadEvent | undefined {
    const state = this.stateOf(thread);
    const isPageFault = code === ACCESS_VIOLATION || code === GUARD_PAGE_VIOLATION;
    if (!isPageFault || !isFirstChance || !this.pages.overlap(address, address + 1n)) return undefined;
    if (code === GUARD_PAGE_VIOLATION && (state.isOwed || this.pages.isGuardedByProgram(address))) {
      // Its own guard is gone now, and ours can take its place.
      this.pages.open();
      this.pages.forgetProtections();
      return undefined;
    }
    if (state.isOwed) return undefined;
    state.isOwed = true;
    state.call = undefined;
    const isWatched = this.pages.ranges.some(({ on, start }) => on === "execute" && start === thread.pc);
    return isWatched && !thread.request.passesWatch ? { kind: "reached" } : { kind: "paused" };
  }

  /** Takes the event of any other stop, and gives the one to report. */
  filter(thread: DebuggedThread, event: ThreadEvent, steppedFrom: bigint | undefined): ThreadEvent {
    const state = this.stateOf(thread);
    if (!thread.isAtException) return event;
    state.isOwed = false;
    const address = event.kind === "trap" ? event.address : thread.pc;
    const stub = this.calls.at(address);
    if (state.isStarting && address === systemFunction("ntdll.dll", THREAD_START))
      [state.isStarting, state.earlier] = [false, [POSSIBLY_ALL]];
    // A step inside a stub, or in the copy of its first instruction, is still in the call.
    if (stub || event.kind !== "stepped") this.endCall(state);
    if (stub?.entry === address) this.beginCall(thread, stub.name);
    if (event.kind !== "stepped") return event;
    const byHardware = event.accesses ?? [];
    const accesses = [...state.earlier, ...state.accesses, ...byHardware];
    // The rounds of one repeated instruction are one access.
    const isRepeating = !thread.request.step && byHardware.length === 0 && address === steppedFrom;
    state.earlier = isRepeating ? mergedAccesses(accesses) : [];
    return { kind: "stepped", accesses: isRepeating ? [] : accesses };
  }

  private beginCall(thread: DebuggedThread, name: string | undefined): void {
    if (!name) return;
    const holdsPages = mayUsePages(name, thread, this.pages, this.memory);
    this.stateOf(thread).call = { name, holdsPages, continuation: continuationOf(name, thread) };
  }

  private endCall(state: ThreadState): void {
    if (state.call?.holdsPages) state.earlier = [POSSIBLY_ALL];
    if (state.call && this.pages.isOpen && MAPPING_CALLS.test(state.call.name)) this.pages.forgetProtections();
    state.call = undefined;
  }

  private withPagesOpen(work: () => number): number {
    if (!this.scheduler.pending) for (const thread of this.scheduler.threads.values()) thread.suspend();
    this.scheduler.noteChange();
    this.pages.open();
    try {
      return work();
    } finally {
      this.pages.close(this.scheduler.threads.size);
    }
  }

  private stateOf(thread: DebuggedThread): ThreadState {
    return cached(this.states, thread, () => ({ isOwed: false, accesses: [], earlier: [] }));
  }
}
