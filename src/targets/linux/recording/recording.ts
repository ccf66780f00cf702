// Decides what a recorded process does next: tell of an event, travel through the log, or run in the present.
import { memoryAccesses } from "../../../arch/x64/accesses.js";
import { MemoryError } from "../../../base/errors.js";
import type { AddressRange } from "../../../base/ranges.js";
import { type Course, FORWARDS, type History, type RecordOptions } from "../../history.js";
import { invalidateMemory } from "../../page-cache.js";
import {
  type ExitStatus,
  type ResumeOptions,
  type SignalInfo,
  type TargetListener,
  type ThreadEvent,
  ThreadGoneError,
} from "../../target.js";
import type { LinuxProcess } from "../linux-process.js";
import { unlessGone } from "../ptrace.js";
import { Driver } from "./driver.js";
import { Log } from "./log.js";
import { PastMemory } from "./past-memory.js";
import { Points } from "./points.js";
import { Recorder } from "./recorder.js";
import { Requests } from "./requests.js";
import type { ThreadState } from "./thread-state.js";
import { Traveller } from "./traveller.js";

/** The event loop gets a turn this often. */
const SLICE_MS = 5;
const PROGRESS_MS = 250;

export class Recording implements History, TargetListener {
  course: Course = FORWARDS;
  readonly points = new Points();
  readonly requests: Requests;
  readonly past: PastMemory;
  readonly recorder: Recorder;
  private readonly log: Log;
  private readonly driver: Driver;
  private readonly traveller: Traveller;
  private readonly signals = new Map<number, SignalInfo>();
  private breakCause: string | undefined;
  private hasTravelled = false;
  private isScheduled = false;
  private isClosed = false;
  /** When progress was last told, or the threads began to move. */
  private progress: { at: number; isShown: boolean } | undefined;

  constructor(
    private readonly process: LinuxProcess,
    private readonly options: RecordOptions,
  ) {
    this.past = new PastMemory((address, into) => process.memory.readInto(address, into));
    this.log = new Log(this.past, options.limit);
    this.recorder = new Recorder(process, this.log, { limit: options.limit, onBreak: (cause) => this.onBreak(cause) });
    this.requests = new Requests(process.threadIds());
    this.driver = new Driver(process, this.recorder, this.points, this.requests, (id) => this.stateOf(id));
    this.traveller = new Traveller(this.log, this.points, this.requests, (thread) => {
      const code = process.memory.readAvailable(thread.pc, process.architecture.maxInstructionLength);
      return memoryAccesses(code, thread)?.filter(({ kind }) => kind === "read") ?? [];
    });
    process.listen(this);
  }

  get start(): number {
    return this.log.lost;
  }

  get position(): number {
    return this.end - this.log.undone;
  }

  get end(): number {
    return this.log.lost + this.log.steps;
  }

  get bytes(): number {
    return this.log.usedBytes;
  }

  get isInPast(): boolean {
    return this.log.undone > 0;
  }

  get whyShort(): string | undefined {
    return this.log.hasDropped ? "the log is full, and record-limit says how large it may be" : this.breakCause;
  }

  stateOf(id: number): ThreadState {
    const { threads } = this.log;
    const thread =
      threads.findLast((each) => each.id === id && each.exists) ?? threads.findLast((each) => each.id === id);
    if (!thread) throw new ThreadGoneError(id);
    return thread;
  }

  previousPc(thread: number): bigint | undefined {
    return this.traveller.previousPc(this.stateOf(thread));
  }

  hasWrite({ start, end }: AddressRange): boolean {
    return this.log.hasWrite({ start: Number(start), end: Number(end) });
  }

  keepSignal(thread: number, signal: SignalInfo): void {
    this.signals.set(thread, signal);
  }

  close(): ReturnType<History["close"]> {
    const { requests, process } = this;
    if (!this.isInPast) unlessGone(() => this.recorder.flush());
    this.isClosed = true;
    this.endProgress();
    invalidateMemory();
    requests.showThreads(process.threadIds().map((id) => ({ id, exists: true })));
    if (requests.listener) process.listen(requests.listener);
    return { target: process, signals: this.signals, settle: () => this.tellAll() };
  }

  resume(thread: number, options: ResumeOptions): void {
    const { signal } = options;
    if (signal && this.isInPast) this.keepSignal(thread, signal);
    this.requests.byThread.set(thread, this.isInPast ? { ...options, signal: undefined } : options);
    this.schedule();
  }

  interrupt(thread: number): void {
    if (this.requests.byThread.has(thread)) this.requests.interrupted.add(thread);
    if (this.recorder.flights.has(thread)) this.process.interrupt(thread);
    this.schedule();
  }

  /** Blocks until the condition holds or the time is up, telling only of one thread if that is given. */
  wait(isDone: () => boolean, milliseconds: number, thread?: number): void {
    const { flights } = this.recorder;
    for (const deadline = performance.now() + milliseconds; !isDone() && performance.now() < deadline; ) {
      const count = flights.size;
      const hasMoved = this.advance(thread);
      if (this.isClosed || (!hasMoved && count === 0)) break;
      if (count > 0) this.process.waitUntil(() => flights.size < count, hasMoved ? 0.01 : 1);
    }
    this.schedule();
  }

  threadStopped(thread: number, event: ThreadEvent): void {
    const { listener } = this.requests;
    if (event.kind === "exec") {
      this.tellAll();
      this.requests.shown.clear();
      this.requests.shown.add(thread);
      this.options.onExec();
      listener?.threadStopped(thread, event);
    } else this.driver.onStop(thread, event);
    this.schedule();
  }

  threadExited(thread: number): void {
    this.driver.onExit(thread);
    this.schedule();
  }

  threadFound(): void {}

  lost(): void {}

  exited(status: ExitStatus): void {
    this.isClosed = true;
    this.endProgress();
    this.tellAll();
    this.requests.listener?.exited(status);
  }

  private tellAll(): void {
    while (this.requests.tellOne());
  }

  private onBreak(cause: string): void {
    if (cause !== this.breakCause) this.options.warn(`The history so far is lost, and starts again here: ${cause}.`);
    this.breakCause = cause;
  }

  private schedule(): void {
    if (this.isScheduled || this.isClosed) return;
    this.isScheduled = true;
    setImmediate(() => {
      this.isScheduled = false;
      const end = performance.now() + SLICE_MS;
      let isBusy = true;
      while (isBusy && performance.now() < end) isBusy = this.advance();
      if (isBusy) this.schedule();
      this.noteProgress();
    });
  }

  /** Does the next thing that there is to do. False if there was none. */
  private advance(only?: number): boolean {
    const { requests, recorder, course } = this;
    if (this.isClosed) return false;
    if (requests.tellOne(only)) return true;
    const stopping = [...requests.interrupted].filter((id) => !recorder.flights.has(id));
    if (stopping.length > 0) requests.showThreads(this.log.threads);
    for (const id of stopping.filter((each) => requests.shown.has(each)))
      requests.report(id, { kind: "paused", signal: requests.byThread.get(id)?.signal });
    if (stopping.length > 0) return true;
    if (requests.byThread.size === 0 || requests.interrupted.size > 0 || requests.hasNotices) return false;
    if (course.isBackwards || course.goal || this.isInPast) {
      this.traveller.travel(course);
      this.hasTravelled = true;
      invalidateMemory();
      return true;
    }
    if (this.hasTravelled) this.options.onPresent();
    this.hasTravelled = false;
    const [id, signal] = [...this.signals].find(([thread]) => requests.byThread.has(thread)) ?? [];
    if (id === undefined || !signal) return this.drive();
    this.signals.delete(id);
    requests.report(id, { kind: "signal", signal });
    return true;
  }

  /** If the process has been killed, its exit is on its way. */
  private drive(): boolean {
    try {
      return this.driver.drive();
    } catch (error) {
      if (error instanceof ThreadGoneError || error instanceof MemoryError) return false;
      throw error;
    }
  }

  private noteProgress(): void {
    const now = performance.now();
    if ((this.requests.byThread.size === 0 && !this.requests.hasNotices) || this.isClosed)
      return void this.endProgress();
    this.progress ??= { at: now, isShown: false };
    if (now - this.progress.at < PROGRESS_MS) return;
    this.progress = { at: now, isShown: true };
    this.options.onProgress(true);
  }

  private endProgress(): void {
    if (this.progress?.isShown) this.options.onProgress(false);
    this.progress = undefined;
  }
}
