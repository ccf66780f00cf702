// A process under ptrace. It turns wait statuses into the events of the Target interface, and hides the stops that
// exist only because of how ptrace works.
import type { RegisterFile } from "../../arch/architecture.js";
import { X64 } from "../../arch/x64/registers.js";
import { x64 } from "../../arch/x64/x64.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import { HARDWARE_SLOTS, splitForHardware } from "../hardware-slots.js";
import type { RecordedTarget, RecordOptions } from "../history.js";
import { Loader } from "../linux-abi/loader.js";
import { systemCallName } from "../linux-abi/system-calls.js";
import { invalidateMemory, PageCache } from "../page-cache.js";
import { signalName, signalNumber } from "../signals.js";
import type * as target from "../target.js";
import { ThreadGoneError } from "../target.js";
import { LinuxForking } from "./checkpoints/forking.js";
import { allocateCode, isSandboxed } from "./code-allocator.js";
import { cycleCounter } from "./cycle-counter.js";
import { DebugRegisters } from "./debug-registers.js";
import { PageGuards } from "./guards/page-guards.js";
import { Injector } from "./injector.js";
import { libc, SYS } from "./libc.js";
import { MappedModules } from "./mapped-modules.js";
import { type Mapping, readMappings, readProc, readProcLink, statusMask } from "./proc.js";
import { ProcessMemory } from "./process-memory.js";
import * as trace from "./ptrace.js";
import { EVENT, PTRACE, ptrace, unlessGone } from "./ptrace.js";
import { recordProcess } from "./recording/recorded-process.js";
import { openFiles, residentSize, stackLimit } from "./resources.js";
import { type Snapshot, takeSnapshot } from "./saving/snapshot.js";
import { share } from "./shared-memory.js";
import { maskOf, SIGINT } from "./signal-info.js";
import { decodePause, decodeSignal, decodeSystemCall, PAUSED } from "./stop-decoder.js";
import { TracedThread } from "./traced-thread.js";
import { type Tracee, tracer } from "./tracer.js";

const CLONE_VM = 0x100n;
const CLONE_VFORK = 0x4000n;
const CLONE_THREAD = 0x10000n;
const SIGKILL = 9;
const STOPPING_SIGNALS = ["SIGSTOP", "SIGTSTP", "SIGTTIN", "SIGTTOU"];
const KILL_WAIT_MS = 10_000;

export class LinuxProcess implements target.LiveTarget, target.Execution, Tracee {
  readonly architecture = x64;
  readonly execution = this;
  readonly recordClock = cycleCounter;
  readonly forking: target.Forking = new LinuxForking(this, (pid) => new LinuxProcess(pid));
  readonly memory: PageCache;
  readonly injector: Injector;
  /** Whether it was started as the leader of a process group of its own, which is killed with it. */
  ownsGroup = false;
  isOurChild = false;
  /** Job control had stopped it when we attached. It runs when we resume it, and stops again when we let go. */
  runsDespiteStop = false;
  /** Set for a child of the host program, as host-children.ts explains. */
  endSilence: (() => void) | undefined;
  ownMappings: readonly AddressRange[] = [];
  private readonly threads = new Map<number, TracedThread>();
  private readonly rawMemory = new ProcessMemory();
  /** False if the first thread had exited before we attached. The last thread's status is then the process's. */
  private readonly tracesLeader: boolean;
  private mapped: MappedModules | undefined;
  private loader!: Loader;
  private debugRegisters!: DebugRegisters;
  private guards!: PageGuards;
  private listener: target.TargetListener | undefined;
  private hasEnded = false;
  private interruptTaker: TracedThread | undefined;

  readonly watching: target.Watching = {
    hardwareSlots: HARDWARE_SLOTS,
    splitForHardware,
    setHardware: (slots) => this.debugRegisters.set(slots, this.allThreads()),
    setGuards: (ranges) => this.guards.set(ranges),
  };

  /** The given threads are already traced, and stopped. */
  constructor(
    readonly id: number,
    threads: readonly number[] = [id],
  ) {
    this.memory = new PageCache(this.rawMemory);
    this.injector = new Injector(this.memory, (thread, status) => this.onStatus(thread, status));
    this.tracesLeader = threads.includes(id);
    tracer().add(id, this);
    for (const thread of threads) this.addThread(thread);
    this.enterProgram();
  }

  get isRunning(): boolean {
    for (const thread of this.threads.values()) if (thread.isRunning) return true;
    return this.threads.size === 0;
  }

  thread(id: number): TracedThread {
    const thread = this.threads.get(id);
    if (!thread) throw new ThreadGoneError(id);
    return thread;
  }

  allThreads(): TracedThread[] {
    return [...this.threads.values()];
  }

  /** Forgets all that belonged to the program that the process ran before. */
  enterProgram(): void {
    // A program that is set-user-id, or that we may not read, has memory that we cannot open. It still runs.
    attempt(() => this.rawMemory.open(this.viewpoint));
    invalidateMemory();
    this.mapped = undefined;
    this.ownMappings = [];
    this.loader = new Loader(() => this.modules(), this.memory);
    this.debugRegisters = new DebugRegisters();
    this.guards = new PageGuards(this);
  }

  programPath(): string {
    return readProcLink(`${this.viewpoint}/exe`).replace(/ \(deleted\)$/, "");
  }

  modules(): target.ModuleImage[] {
    this.mapped ??= new MappedModules(() => this.viewpoint, this.memory);
    return this.mapped.list(this.regions());
  }

  /** With the program's own protections, whatever guards there are. */
  regions(): Mapping[] {
    return this.guards.unguarded(readMappings(this.viewpoint));
  }

  threadIds(): number[] {
    return [...this.threads.keys()];
  }

  threadName(thread: number): string {
    return readProc(`${this.id}/task/${thread}/comm`).slice(0, -1);
  }

  registers(id: number): RegisterFile {
    const thread = this.thread(id);
    if (thread.isRunning) throw new HaltpointError("The thread is running. Use `pause` to stop it.");
    return thread.registers;
  }

  threadLocalAddress(thread: number, module: target.ModuleImage, offset: bigint): bigint {
    return this.loader.threadLocalAddress(this.registers(thread).get(X64.fs_base), module, offset);
  }

  record(options: RecordOptions): RecordedTarget {
    return recordProcess(this, options);
  }

  listen(listener: target.TargetListener): void {
    this.listener = listener;
  }

  resume(id: number, options: target.ResumeOptions): void {
    const thread = this.thread(id);
    invalidateMemory();
    tracer().wake();
    const { signal } = options;
    if (signal && STOPPING_SIGNALS.includes(signal.name)) this.runsDespiteStop = false;
    if (this.runsDespiteStop) thread.isGroupStopped = false;
    thread.request = signal ? { ...options, signal: undefined } : options;
    const mustSend = signal !== undefined && thread.place !== "signal";
    if (mustSend) {
      thread.sentSignal = signal;
      this.send(id, signal.name);
    }
    const now = mustSend ? thread.request : options;
    unlessGone(() => (this.guards.isActive ? this.guards.resume(thread, now) : thread.resume(now)));
  }

  interrupt(thread: number): void {
    unlessGone(() => ptrace(PTRACE.INTERRUPT, thread));
    tracer().wake();
  }

  waitForThread(thread: number, milliseconds: number): boolean {
    // It may be waiting for its turn, which only another thread's event can give it.
    const awaited = this.guards.blockerOf(thread) ?? thread;
    const status = tracer().take(awaited, milliseconds);
    if (status !== undefined) this.onStatus(awaited, status);
    return status !== undefined;
  }

  waitUntil(isDone: () => boolean, milliseconds: number): void {
    tracer().dispatchUntil(isDone, milliseconds);
  }

  saveThread(id: number): () => void {
    const thread = this.thread(id);
    this.injector.settle(thread);
    const restoreRegisters = thread.registers.saveAll();
    const { isGroupStopped } = thread;
    thread.isGroupStopped = false;
    return () => {
      this.injector.settle(thread);
      restoreRegisters();
      thread.isGroupStopped = isGroupStopped;
    };
  }

  sendSignal(signal: string): void {
    libc().syscall(SYS.kill, this.id, signalNumber(signal), 0, 0);
  }

  kill(): void {
    if (this.hasEnded) return;
    // Until we reap the leader its id cannot be reused, so this can only be the group that we made.
    if (this.ownsGroup) libc().syscall(SYS.kill, -this.id, SIGKILL, 0, 0);
    this.sendSignal("SIGKILL");
    tracer().dispatchUntil(() => this.hasEnded, KILL_WAIT_MS);
  }

  detach(signals: ReadonlyMap<number, target.SignalInfo>): void {
    const unreleased = this.allThreads().filter((thread) => !this.release(thread, signals.get(thread.id)));
    const hadLeader = this.threads.has(this.id);
    this.forget();
    if (this.isOurChild) tracer().reapWhenEnded(this.id);
    for (const { id } of unreleased) tracer().releaseWhenStopped(id);
    if (this.tracesLeader && !hadLeader && !this.endSilence) tracer().releaseWhenStopped(this.id);
  }

  loaderHook(): bigint | undefined {
    return this.loader.hook();
  }

  allocateCode(thread: number, near: bigint, reach: bigint, wishes?: target.MappingWishes): AddressRange | undefined {
    const range = attempt(() => allocateCode(this.injector, this.thread(thread), near, reach, wishes));
    if (range) this.ownMappings = [...this.ownMappings, range];
    return range;
  }

  shareMemory(thread: number, near: bigint, size?: number): target.SharedMemory | undefined {
    const range = this.allocateCode(thread, near, this.architecture.relocationReach, { size });
    const shared = range && attempt(() => share(this.injector, this.thread(thread), this.memory, range));
    if (range && !shared) this.freeCode(range);
    return shared;
  }

  freeCode({ start, end }: AddressRange): void {
    this.ownMappings = this.ownMappings.filter((range) => range.start !== start);
    const helper = this.allThreads().find((thread) => !thread.isRunning && thread.place !== "vfork");
    if (helper && !isSandboxed(helper.id)) attempt(() => this.injector.call(helper, SYS.munmap, start, end - start));
  }

  currentCall(id: number): string | undefined {
    const thread = this.thread(id);
    return thread.isInsideCall || thread.willRestartCall ? systemCallName(thread.callNumber) : undefined;
  }

  hasHandlerFor(signal: string): boolean {
    return (statusMask(this.viewpoint, "SigCgt") & maskOf(signalNumber(signal))) !== 0n;
  }

  ignores(signal: string): boolean {
    return (statusMask(this.viewpoint, "SigIgn") & maskOf(signalNumber(signal))) !== 0n;
  }

  openFiles(): target.OpenFile[] {
    return openFiles(this.viewpoint);
  }

  residentSize(region: AddressRange): bigint | undefined {
    return residentSize(this.viewpoint, region);
  }

  stackLimit(): bigint | undefined {
    return stackLimit(this.viewpoint);
  }

  /** All that a dump needs but the memory. Threads that are running are left out. */
  snapshot(): Snapshot {
    const { id: pid, viewpoint, ownMappings } = this;
    const threads = this.allThreads().filter(({ isRunning }) => !isRunning);
    const unguarded = (mappings: Mapping[]): Mapping[] => this.guards.unguarded(mappings);
    return takeSnapshot({ pid, viewpoint, threads, modules: this.modules(), ownMappings, unguarded });
  }

  /** A Ctrl-C that the program has blocked never reaches us by itself. If one is waiting, this has a thread take it. */
  noticeBlockedInterrupt(): void {
    const thread = this.allThreads().find(({ isRunning }) => isRunning);
    if (!thread || !(statusMask(thread.id, "ShdPnd") & maskOf(SIGINT))) return;
    this.interruptTaker = thread;
    this.interrupt(thread.id);
  }

  onStatus(id: number, status: number): void {
    invalidateMemory();
    if (trace.isStopped(status)) unlessGone(() => this.onStop(id, status));
    else this.onDeath(id, status);
    for (let next = this.guards.takeQueued(); next; next = this.guards.takeQueued())
      this.resume(next.thread.id, next.request);
  }

  /** Once the first thread has exited, /proc shows the process's memory only through another. */
  private get viewpoint(): number {
    return this.threads.keys().next().value ?? this.id;
  }

  private send(thread: number, signal: string): void {
    libc().syscall(SYS.tgkill, this.id, thread, signalNumber(signal), 0);
  }

  /** False if the thread is not stopped: it is being killed, or cannot be interrupted. */
  private release(thread: TracedThread, signal: target.SignalInfo | undefined): boolean {
    const canDeliver = signal !== undefined && thread.place === "signal";
    if (signal && !canDeliver) this.send(thread.id, signal.name);
    unlessGone(() => {
      thread.registers.release();
      if (canDeliver && signal.record) trace.ptraceBuffer(PTRACE.SETSIGINFO, thread.id, signal.record);
    });
    return libc().ptrace(PTRACE.DETACH, thread.id, 0, canDeliver ? signalNumber(signal.name) : 0) === 0;
  }

  private addThread(id: number): TracedThread {
    const thread = new TracedThread(id);
    this.threads.set(id, thread);
    tracer().add(id, this);
    return thread;
  }

  private dropThread(id: number): void {
    const thread = this.threads.get(id);
    if (!thread) return;
    this.guards.onExit(thread, id === this.id);
    this.threads.delete(id);
    this.listener?.threadExited(id);
  }

  private onDeath(id: number, status: number): void {
    tracer().remove(id);
    this.dropThread(id);
    // The leader's status comes last, and is the process's.
    if (this.hasEnded || (this.tracesLeader ? id !== this.id : this.threads.size > 0)) return;
    this.onEnd(status);
  }

  private onExitStop(id: number): void {
    const status = this.endSilence ? trace.eventMessage(id) : undefined;
    // A leader that exits before the other threads gives no further status until they all have.
    unlessGone(() => ptrace(status === undefined ? PTRACE.CONT : PTRACE.DETACH, id));
    if (status !== undefined && id !== this.id) tracer().remove(id);
    this.dropThread(id);
    if (status !== undefined && this.threads.size === 0) this.onEnd(status);
  }

  private onEnd(status: number): void {
    this.forget();
    this.listener?.exited(status & 0x7f ? { signal: signalName(status & 0x7f) } : { code: (status >> 8) & 0xff });
  }

  private forget(): void {
    this.hasEnded = true;
    this.threads.clear();
    this.rawMemory.close();
    invalidateMemory();
    tracer().removeAll(this);
    this.endSilence?.();
  }

  private onStop(id: number, status: number): void {
    const kind = trace.eventOf(status);
    const thread = this.threads.get(id);
    if (kind === EVENT.EXEC) this.listener?.threadStopped(id, this.onExec());
    else if (kind === EVENT.EXIT || !thread) this.onExitStop(id);
    else {
      thread.noteStopped();
      const event = this.decode(thread, kind, trace.stopSignal(status));
      if (event) this.report(thread, event);
    }
  }

  private decode(thread: TracedThread, kind: number, signal: number): target.ThreadEvent | undefined {
    if (kind === 0)
      return signal === trace.SYSTEM_CALL_STOP
        ? decodeSystemCall(thread)
        : decodeSignal(thread, signal, this.debugRegisters);
    if (kind !== EVENT.STOP) return this.onClone(thread);
    const looksForInterrupt = thread === this.interruptTaker;
    if (looksForInterrupt) this.interruptTaker = undefined;
    return decodePause(thread, signal, looksForInterrupt);
  }

  private report(thread: TracedThread, found: target.ThreadEvent): void {
    const { sentSignal } = thread;
    if (found.kind === "signal" && found.signal.name === sentSignal?.name && found.signal.sender === process.pid) {
      thread.sentSignal = undefined;
      this.listener?.threadStopped(thread.id, { kind: "paused", signal: sentSignal });
      return;
    }
    const event = this.guards.isActive ? this.guards.filter(thread, found) : found;
    // Any stop uses up a request to interrupt, so even one that we hide must give the listener a turn.
    this.listener?.threadStopped(thread.id, event ?? PAUSED);
  }

  private onClone(thread: TracedThread): target.ThreadEvent {
    const created = trace.eventMessage(thread.id);
    const flags = this.cloneFlags(thread);
    thread.place = flags & CLONE_VFORK ? "vfork" : "call";
    const first = tracer().take(created);
    if (first === undefined || !trace.isStopped(first)) return PAUSED;
    if (trace.eventOf(first) === EVENT.EXIT) {
      unlessGone(() => ptrace(PTRACE.DETACH, created));
      return PAUSED;
    }
    if (!(flags & CLONE_THREAD)) {
      const [sharesMemory, suspendsParent] = [CLONE_VM, CLONE_VFORK].map((flag) => (flags & flag) !== 0n);
      return { kind: "fork", child: new LinuxProcess(created), sharesMemory, suspendsParent };
    }
    const added = this.addThread(created);
    added.isGroupStopped = trace.stopSignal(first) !== trace.SIGTRAP;
    if (this.debugRegisters.inUse) unlessGone(() => this.debugRegisters.applyTo(added));
    return { kind: "thread-created", created };
  }

  private cloneFlags({ registers, callNumber }: TracedThread): bigint {
    if (callNumber === SYS.clone) return registers.get(X64.rdi);
    if (callNumber === SYS.clone3) return readUnsigned(this.memory, registers.get(X64.rdi));
    return callNumber === SYS.vfork ? CLONE_VM | CLONE_VFORK : 0n;
  }

  /** Whichever thread calls exec takes the leader's id, and the others are gone. */
  private onExec(): target.ThreadEvent {
    const formerId = trace.eventMessage(this.id);
    this.guards = new PageGuards(this);
    for (const id of this.threadIds()) if (id !== formerId) this.dropThread(id);
    this.threads.clear();
    if (formerId !== this.id) tracer().remove(formerId);
    const thread = this.addThread(this.id);
    thread.place = "call";
    this.injector.settle(thread);
    this.enterProgram();
    return { kind: "exec", formerId };
  }
}
