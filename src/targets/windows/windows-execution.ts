// Runs and stops the threads of a Windows process.
import { windowsX64 } from "../../arch/x64/windows.js";
import { HaltpointError, messageOf } from "../../base/errors.js";
import type { AddressRange } from "../../base/ranges.js";
import { HARDWARE_SLOTS, splitForHardware } from "../hardware-slots.js";
import { invalidateMemory } from "../page-cache.js";
import type * as target from "../target.js";
import { DebugRegisters } from "./debug-registers.js";
import type { DebuggedThread } from "./debugged-thread.js";
import { answerDelivers, raiseAgain } from "./delivery.js";
import { pump } from "./event-pump.js";
import { EventReporter } from "./event-reporter.js";
import type { Job } from "./job.js";
import { startLoading } from "./library-loading.js";
import { cycleCounter, OwnMappings } from "./own-mappings.js";
import { PageGuards } from "./page-guards.js";
import { Scheduler } from "./scheduler.js";
import { SystemCalls } from "./system-calls.js";
import { errorText, kernel, systemFunction, THREAD_START } from "./win32.js";
import type { WindowsProcess } from "./windows-process.js";

const KILL_WAIT_MS = 10_000;
const KILLED = 1;

export class WindowsExecution implements target.Execution {
  readonly hidesHandlers = true;
  readonly lacks: target.Execution["lacks"] = new Set(["system-calls", "children", "sent-signals"] as const);
  readonly recordClock = cycleCounter;
  readonly debugRegisters = new DebugRegisters();
  readonly scheduler: Scheduler;
  readonly guards: PageGuards;
  readonly mappings: OwnMappings;
  readonly reporter: EventReporter;
  /** Set for a launched process. */
  job: Job | undefined;
  private readonly calls: SystemCalls;

  readonly watching: target.Watching = {
    hardwareSlots: HARDWARE_SLOTS,
    splitForHardware,
    setHardware: (slots) => this.debugRegisters.set(slots, this.threads.values()),
    setGuards: (ranges) => this.guards.set(ranges),
    lookouts: () => [
      // A new thread takes up a context that the system made earlier, which undoes what was set at its creation.
      ...(this.debugRegisters.inUse ? [systemFunction("ntdll.dll", THREAD_START)] : []),
      ...this.guards.lookouts(),
    ],
  };

  constructor(private readonly process: WindowsProcess) {
    this.scheduler = new Scheduler(
      () => (this.guards.isActive ? this.guards.arrange() : undefined),
      (_, error) => this.reporter.listener?.warn?.(messageOf(error)),
    );
    this.calls = new SystemCalls(() => process.loaded.list);
    this.guards = new PageGuards(this.scheduler, process.rawMemory, process.memory, this.calls);
    this.mappings = new OwnMappings(process.rawMemory);
    this.reporter = new EventReporter(process, this);
    pump().add(this.reporter);
  }

  get threads(): Map<number, DebuggedThread> {
    return this.scheduler.threads;
  }

  get ownMappings(): readonly AddressRange[] {
    return this.mappings.ranges;
  }

  listen(listener: target.TargetListener): void {
    this.reporter.listener = listener;
  }

  resume(id: number, options: target.ResumeOptions): void {
    const thread = this.process.thread(id);
    thread.request = options;
    thread.isRunning = true;
    thread.unlessGone(() => {
      const isObserved = this.guards.isActive && this.guards.prepare(thread);
      if (this.debugRegisters.inUse) this.debugRegisters.applyTo(thread, options.passesWatch ? thread.pc : undefined);
      if (options.signal) this.deliver(thread, options.signal);
      else if (options.step || isObserved) thread.beginStep();
    });
    invalidateMemory();
    this.noteChange();
  }

  interrupt(id: number): void {
    const thread = this.threads.get(id);
    if (thread?.isRunning) thread.wantsPause = true;
    this.noteChange();
  }

  waitForThread(id: number, milliseconds: number): boolean {
    const thread = this.threads.get(id);
    const before = thread?.stops;
    return pump().dispatchUntil(() => !this.threads.has(id) || thread?.stops !== before, milliseconds);
  }

  waitUntil(isDone: () => boolean, milliseconds: number): void {
    pump().dispatchUntil(isDone, milliseconds);
  }

  saveThread(id: number): () => void {
    const call = this.currentCall(id);
    // Its result would come in the middle of our call, and be lost to the program.
    if (call)
      throw new HaltpointError(
        `The thread is in ${call}, and on Windows it can call nothing until that returns. Use \`finish\`, or another thread.`,
      );
    return this.process.thread(id).context.save();
  }

  sendSignal(signal: string): void {
    if (signal !== "SIGKILL" && signal !== "SIGTERM") throw new HaltpointError(`Windows has no way to send ${signal}.`);
    this.terminate({ signal }, KILLED);
  }

  kill(): void {
    if (this.reporter.hasEnded) return;
    this.job?.kill(KILLED);
    this.terminate({ signal: "SIGKILL" }, KILLED);
    pump().dispatchUntil(() => this.reporter.hasEnded, KILL_WAIT_MS);
  }

  detach(signals: ReadonlyMap<number, target.SignalInfo>): void {
    const { scheduler, process } = this;
    for (const [id, signal] of signals) this.deliver(process.thread(id), signal);
    for (const thread of this.threads.values()) {
      if (thread.raisingRoom && !thread.isRaising) this.mappings.free(thread.raisingRoom);
      thread.suspend();
      thread.unlessGone(() => thread.context.flush());
    }
    // The system closes the handles of its events. The threads run only once we are gone, so that no event is lost.
    const threads = [...this.threads.values()].map((thread) => thread.outliving());
    scheduler.answer();
    const failure = kernel.DebugActiveProcessStop(process.id) ? undefined : errorText();
    for (const resume of threads) resume();
    this.reporter.forget();
    if (failure) throw new HaltpointError(`Cannot detach from ${process.id}: ${failure}.`);
  }

  loaderHook(): undefined {}

  isStarting(): boolean {
    return this.reporter.awaitsLoader;
  }

  startLoading(path: string): target.Loading {
    return startLoading(this.process, path);
  }

  allocateCode(_: number, near: bigint, reach: bigint, wishes?: target.MappingWishes): AddressRange | undefined {
    return this.mappings.allocateCode(near, reach, wishes?.size);
  }

  shareMemory(_: number, near: bigint, size?: number): target.SharedMemory | undefined {
    return this.mappings.share(near, windowsX64.relocationReach, size);
  }

  freeCode(range: AddressRange): void {
    this.mappings.free(range);
  }

  currentCall(id: number): string | undefined {
    return this.calls.currentIn(this.process.thread(id))?.name;
  }

  /** Only running the handlers can tell. A trap in the program is meant for us. */
  hasHandlerFor(signal: string): boolean {
    return signal !== "SIGTRAP" && signal !== this.reporter.unhandled;
  }

  ignores(): boolean {
    return false;
  }

  openFiles(): never {
    throw new HaltpointError("Listing open files needs a Linux process.");
  }

  residentSize(): undefined {}

  stackLimit(): undefined {}

  private deliver(thread: DebuggedThread, { name, origin, chance, record }: target.SignalInfo): void {
    const { scheduler, process } = this;
    const { pending } = scheduler;
    if (!record) throw new HaltpointError(`Windows has no way to send ${name}.`);
    if (chance === "second") this.terminate({ signal: name }, Buffer.from(record).readUInt32LE());
    else if (pending?.kind === "exception" && pending.record === record && answerDelivers(origin))
      scheduler.passesPending = true;
    else raiseAgain(thread, record, process.memory, this.mappings);
  }

  private terminate(status: target.ExitStatus, code: number): void {
    if (kernel.TerminateProcess(this.process.handle, code)) this.reporter.ending ??= status;
    this.scheduler.answer();
    this.noteChange();
  }

  private noteChange(): void {
    this.scheduler.noteChange();
    pump().wake();
  }
}
