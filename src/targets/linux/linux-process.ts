// A process under ptrace. It turns wait statuses into the events of the Target interface, and hides the stops that
// exist only because of how ptrace works.
import type { RegisterFile } from "../../arch/architecture.js";
import { X64 } from "../../arch/x64/registers.js";
import { x64 } from "../../arch/x64/x64.js";
import { attempt, HaltpointError } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { AddressRange } from "../../base/ranges.js";
import { invalidateMemory, PageCache } from "../page-cache.js";
import { describeSignal, signalName, signalNumber } from "../signals.js";
import type * as target from "../target.js";
import { ThreadGoneError } from "../target.js";
import { allocateCode, isSandboxed } from "./code-allocator.js";
import { Injector } from "./injector.js";
import { libc, SYS } from "./libc.js";
import { Loader } from "./loader.js";
import { MappedModules } from "./mapped-modules.js";
import { readMappings, readProc, readProcLink, statusMask } from "./proc.js";
import { ProcessMemory } from "./process-memory.js";
import * as trace from "./ptrace.js";
import { EVENT, PTRACE, ptrace, unlessGone } from "./ptrace.js";
import { hasTypedInterrupt, hasUnreportedFault, maskOf, SI_KERNEL, SIGINT, SignalRecord } from "./signal-info.js";
import { TracedThread } from "./traced-thread.js";
import { type Tracee, tracer } from "./tracer.js";

const CLONE_VM = 0x100n;
const CLONE_VFORK = 0x4000n;
const CLONE_THREAD = 0x10000n;
const SIGKILL = 9;
const KILL_WAIT_MS = 10_000;
const SYSCALL_INFO_ENTRY = 1;
/** ERESTARTSYS and its kin, which only a tracer ever sees. */
const RESTART_CODES = [-512n, -513n, -514n, -516n];

const TRAP_SIGNAL: target.SignalInfo = { name: "SIGTRAP", origin: "fault", description: describeSignal("SIGTRAP") };
const PAUSED: target.ThreadEvent = { kind: "paused" };
const STEPPED: target.ThreadEvent = { kind: "stepped" };

export class LinuxProcess implements target.LiveTarget, target.Execution, Tracee {
  readonly architecture = x64;
  readonly execution = this;
  readonly memory: PageCache;
  readonly injector: Injector;
  /** Whether it was started as the leader of a process group of its own, which is killed with it. */
  ownsGroup = false;
  private readonly threads = new Map<number, TracedThread>();
  private readonly rawMemory = new ProcessMemory();
  private readonly record = new SignalRecord();
  private mapped: MappedModules | undefined;
  private loader!: Loader;
  private listener: target.TargetListener | undefined;
  private hasEnded = false;
  private interruptTaker: TracedThread | undefined;

  /** The given threads are already traced, and stopped. */
  constructor(
    readonly id: number,
    threads: readonly number[] = [id],
  ) {
    this.memory = new PageCache(this.rawMemory);
    this.injector = new Injector(this.memory, (thread, status) => this.onStatus(thread, status));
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

  /** Forgets all that belonged to the program that the process ran before. */
  enterProgram(): void {
    this.rawMemory.open(this.viewpoint);
    invalidateMemory();
    this.mapped = undefined;
    this.loader = new Loader(() => this.modules(), this.memory);
  }

  programPath(): string {
    return readProcLink(`${this.viewpoint}/exe`).replace(/ \(deleted\)$/, "");
  }

  modules(): target.ModuleImage[] {
    this.mapped ??= new MappedModules(() => this.viewpoint, this.memory);
    return this.mapped.list();
  }

  regions(): target.MemoryRegion[] {
    return readMappings(this.viewpoint);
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

  listen(listener: target.TargetListener): void {
    this.listener = listener;
  }

  resume(id: number, options: target.ResumeOptions): void {
    const thread = this.thread(id);
    invalidateMemory();
    tracer().wake();
    unlessGone(() => {
      if (!options.signal || thread.place === "signal") return thread.resume(options);
      this.send(id, options.signal.name);
      thread.resume({ ...options, signal: undefined });
    });
  }

  interrupt(thread: number): void {
    unlessGone(() => ptrace(PTRACE.INTERRUPT, thread));
    tracer().wake();
  }

  waitForThread(thread: number, milliseconds: number): boolean {
    const status = tracer().take(thread, milliseconds);
    if (status !== undefined) this.onStatus(thread, status);
    return status !== undefined;
  }

  kill(): void {
    if (this.hasEnded) return;
    // Until we reap the leader its id cannot be reused, so this can only be the group that we made.
    if (this.ownsGroup) libc().syscall(SYS.kill, -this.id, SIGKILL, 0, 0);
    libc().syscall(SYS.kill, this.id, SIGKILL, 0, 0);
    tracer().dispatchUntil(() => this.hasEnded, KILL_WAIT_MS);
  }

  detach(signals: ReadonlyMap<number, target.SignalInfo>): void {
    for (const thread of this.threads.values()) {
      const signal = signals.get(thread.id);
      unlessGone(() => {
        thread.registers.release();
        const canDeliver = signal !== undefined && thread.place === "signal";
        if (signal && !canDeliver) this.send(thread.id, signal.name);
        if (canDeliver && signal.record) trace.ptraceBuffer(PTRACE.SETSIGINFO, thread.id, signal.record);
        ptrace(PTRACE.DETACH, thread.id, 0, canDeliver ? signalNumber(signal.name) : 0);
      });
    }
    this.forget();
  }

  loaderHook(): bigint | undefined {
    return this.loader.hook();
  }

  allocateCode(thread: number, near: bigint, reach: bigint): AddressRange | undefined {
    return attempt(() => allocateCode(this.injector, this.thread(thread), near, reach));
  }

  freeCode(thread: number, { start, end }: AddressRange): void {
    if (!isSandboxed(thread)) attempt(() => this.injector.call(this.thread(thread), SYS.munmap, start, end - start));
  }

  willRestartCall(thread: number): boolean {
    const { registers } = this.thread(thread);
    return (
      BigInt.asIntN(64, registers.get(X64.orig_rax)) >= 0n &&
      RESTART_CODES.includes(BigInt.asIntN(64, registers.get(X64.rax)))
    );
  }

  hasHandlerFor(signal: string): boolean {
    return (statusMask(this.viewpoint, "SigCgt") & maskOf(signalNumber(signal))) !== 0n;
  }

  /** A Ctrl-C that the program has blocked never reaches us by itself. If one is waiting, this has a thread take it. */
  noticeBlockedInterrupt(): void {
    const thread = [...this.threads.values()].find(({ isRunning }) => isRunning);
    if (!thread || !(statusMask(thread.id, "ShdPnd") & maskOf(SIGINT))) return;
    this.interruptTaker = thread;
    this.interrupt(thread.id);
  }

  onStatus(id: number, status: number): void {
    invalidateMemory();
    if (!trace.isStopped(status)) {
      this.onDeath(id, status);
      return;
    }
    unlessGone(() => {
      const event = this.interpret(id, status);
      if (event) this.listener?.threadStopped(id, event);
    });
  }

  /** Once the first thread has exited, /proc shows the process's memory only through another. */
  private get viewpoint(): number {
    return this.threads.keys().next().value ?? this.id;
  }

  private send(thread: number, signal: string): void {
    libc().syscall(SYS.tgkill, this.id, thread, signalNumber(signal), 0);
  }

  private addThread(id: number): TracedThread {
    const thread = new TracedThread(id);
    this.threads.set(id, thread);
    tracer().add(id, this);
    return thread;
  }

  private dropThread(id: number): void {
    if (this.threads.delete(id)) this.listener?.threadExited(id);
  }

  private onDeath(id: number, status: number): void {
    tracer().remove(id);
    this.dropThread(id);
    // The leader's status comes last, and is the process's.
    if (id !== this.id) return;
    this.forget();
    this.listener?.exited(status & 0x7f ? { signal: signalName(status & 0x7f) } : { code: (status >> 8) & 0xff });
  }

  private forget(): void {
    this.hasEnded = true;
    this.threads.clear();
    this.rawMemory.close();
    invalidateMemory();
    tracer().removeAll(this);
  }

  private interpret(id: number, status: number): target.ThreadEvent | undefined {
    const event = trace.eventOf(status);
    if (event === EVENT.EXEC) return this.onExec();
    const thread = this.threads.get(id);
    if (event === EVENT.EXIT || !thread) {
      // A leader that exits before the other threads gives no further status until they all have.
      unlessGone(() => ptrace(PTRACE.CONT, id));
      this.dropThread(id);
      return undefined;
    }
    thread.noteStopped();
    const signal = trace.stopSignal(status);
    if (event === EVENT.STOP) return this.onPause(thread, signal);
    if (event !== 0) return this.onClone(thread);
    return signal === trace.SYSTEM_CALL_STOP ? this.onSystemCall(thread) : this.onSignal(thread, signal);
  }

  private onPause(thread: TracedThread, signal: number): target.ThreadEvent | undefined {
    thread.place = "return";
    thread.isGroupStopped = signal !== trace.SIGTRAP;
    if (thread.isGroupStopped) return PAUSED;
    const takesInterrupt = thread === this.interruptTaker && hasTypedInterrupt(thread.id);
    if (thread === this.interruptTaker) this.interruptTaker = undefined;
    if (takesInterrupt) thread.maskSignals((mask) => mask & ~maskOf(SIGINT));
    else if (!hasUnreportedFault(thread.id)) return PAUSED;
    // It will stop again, to report that signal, before it executes anything.
    thread.resume({ step: thread.isStepping });
    return undefined;
  }

  private onSignal(thread: TracedThread, signal: number): target.ThreadEvent {
    thread.place = "signal";
    const { code } = this.record.load(thread.id);
    if (signal === trace.SIGTRAP && code === SI_KERNEL) {
      return { kind: "trap", address: thread.registers.get(X64.rip) - 1n, signal: TRAP_SIGNAL };
    }
    if (signal !== trace.SIGTRAP || code <= 0 || !thread.isStepping)
      return { kind: "signal", signal: this.record.describe() };
    // A step into a handler is announced with this code, and is not a stop at which a signal can be given.
    if (code === trace.SIGTRAP) thread.place = "return";
    return STEPPED;
  }

  private onSystemCall(thread: TracedThread): target.ThreadEvent {
    const info = new Uint8Array(8);
    trace.ptraceBuffer(PTRACE.GET_SYSCALL_INFO, thread.id, info, info.length);
    const number = Number(BigInt.asIntN(32, thread.registers.get(X64.orig_rax)));
    const isEntry = info[0] === SYSCALL_INFO_ENTRY;
    thread.place = isEntry ? "call" : "return";
    // Only a return from a handler leaves a call with no number.
    if (!isEntry && number === -1) return { kind: "signal-return" };
    return { kind: "system-call", phase: isEntry ? "enter" : "leave", number };
  }

  private onClone(thread: TracedThread): target.ThreadEvent {
    thread.place = "call";
    const created = trace.eventMessage(thread.id);
    const flags = this.cloneFlags(thread);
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
    this.addThread(created).isGroupStopped = trace.stopSignal(first) !== trace.SIGTRAP;
    return { kind: "thread-created", created };
  }

  private cloneFlags({ registers }: TracedThread): bigint {
    const number = Number(registers.get(X64.orig_rax));
    if (number === SYS.clone) return registers.get(X64.rdi);
    if (number === SYS.clone3) return readUnsigned(this.memory, registers.get(X64.rdi));
    return number === SYS.vfork ? CLONE_VM | CLONE_VFORK : 0n;
  }

  /** Whichever thread calls exec takes the leader's id, and the others are gone. */
  private onExec(): target.ThreadEvent {
    const formerId = trace.eventMessage(this.id);
    for (const id of this.threadIds()) if (id !== formerId) this.dropThread(id);
    this.threads.clear();
    if (formerId !== this.id) tracer().remove(formerId);
    const thread = this.addThread(this.id);
    thread.place = "call";
    this.injector.settle(thread);
    // A program that is set-user-id, or that we may not read, has memory that we cannot open.
    attempt(() => this.enterProgram());
    return { kind: "exec", formerId };
  }
}
