// Turns the system's events into those of the Target interface, and hides the ones that are only the API's own business.
import type { ExitStatus, TargetListener, ThreadEvent } from "../target.js";
import type { DebugEvent, RaisedException } from "./debug-events.js";
import { DebuggedThread } from "./debugged-thread.js";
import { type Debuggee, pump } from "./event-pump.js";
import { announcedName, CODE, debugText, decodeException } from "./stop-decoder.js";
import { kernel } from "./win32.js";
import type { WindowsExecution } from "./windows-execution.js";
import type { WindowsProcess } from "./windows-process.js";

export class EventReporter implements Debuggee {
  readonly id: number;
  /** Until there is one, what happens is only noted, and the threads stay stopped. */
  listener: TargetListener | undefined;
  hasEnded = false;
  /** What to report in place of the exit code, once we have ended the process. */
  ending: ExitStatus | undefined;
  /** The exception that the program was last seen to have no handler for. */
  unhandled: string | undefined;
  /** The loader of a process that starts under a debugger runs a trap to say that it is ready. */
  awaitsLoader = false;
  /** Set if it is in our console, so that we get the same Ctrl-C. */
  sharesConsole = false;
  /** Those given in the old way, by an exception. That may come before the thread does. */
  readonly names = new Map<number, string>();

  constructor(
    private readonly process: WindowsProcess,
    private readonly execution: WindowsExecution,
  ) {
    this.id = process.id;
  }

  get isRunning(): boolean {
    return this.ending !== undefined || this.execution.scheduler.isRunning;
  }

  release(): boolean {
    if (this.ending) this.execution.scheduler.letThrough();
    return !this.ending && this.execution.scheduler.release();
  }

  reportPauses(): void {
    for (const thread of this.execution.scheduler.takePaused()) {
      // Reporting one may have dealt with the others.
      if (thread.isRunning && thread.wantsPause) this.report(thread, false, () => ({ kind: "paused" }));
    }
  }

  onEvent(event: DebugEvent): void {
    const { process, execution } = this;
    execution.scheduler.hold(event);
    const thread = execution.threads.get(event.thread);
    if (event.kind === "process-start" || event.kind === "load") process.loaded.add(event, event.kind !== "load");
    if (event.kind === "unload") process.loaded.remove(event.start);
    if (event.kind === "process-start" || event.kind === "thread-start")
      this.onThreadStart(new DebuggedThread(event.thread, event));
    else if (event.kind === "process-exit") this.onExit(event.code);
    else if (!thread) return;
    else if (event.kind === "thread-exit") this.dropThread(thread);
    else if (event.kind === "exception") this.onException(thread, event);
    else if (event.kind === "text")
      this.listener?.debugOutput?.(debugText(process.memory, event.address, event.isWide));
    else if (event.kind !== "other") this.report(thread, false, () => ({ kind: "modules" }));
  }

  /** With no thread let run. */
  takeWaitingEvents(): void {
    const { scheduler } = this.execution;
    do {
      scheduler.letThrough();
      pump().dispatch(0);
    } while (scheduler.pending);
  }

  forget(): void {
    const { process, execution } = this;
    this.hasEnded = true;
    execution.threads.clear();
    execution.job?.close();
    pump().remove(this);
    kernel.CloseHandle(process.handle);
    // Its number may be given to another.
    process.rawMemory.handle = 0;
  }

  private onThreadStart(thread: DebuggedThread): void {
    this.execution.threads.set(thread.id, thread);
    if (!this.ending) this.listener?.threadFound(thread.id);
  }

  private dropThread(thread: DebuggedThread): void {
    this.execution.threads.delete(thread.id);
    this.names.delete(thread.id);
    if (thread.raisingRoom) this.execution.mappings.free(thread.raisingRoom);
    if (!this.ending) this.listener?.threadExited(thread.id);
  }

  private onExit(code: number): void {
    this.execution.scheduler.answer();
    this.forget();
    this.listener?.exited(this.ending ?? { code });
  }

  private onException(thread: DebuggedThread, exception: RaisedException): void {
    const { process, execution } = this;
    const { scheduler, guards, debugRegisters } = execution;
    const naming = announcedName(exception, process.memory);
    if (thread.isRaising) [thread.isRaising, scheduler.passesPending] = [false, true];
    else if (naming) this.names.set(naming.thread ?? thread.id, naming.name);
    else if (this.isLoadersTrap(exception)) this.awaitsLoader = false;
    else if (!this.listener) scheduler.passesPending = true;
    else if (!(exception.code === CODE.CONTROL_C && this.sharesConsole))
      this.report(thread, true, () => {
        const own = guards.isActive ? guards.claim(thread, exception) : undefined;
        if (own) return own;
        const event = decodeException(thread, exception, debugRegisters);
        if (event.kind === "signal") this.unhandled = exception.isFirstChance ? undefined : event.signal.name;
        return guards.isActive ? guards.filter(thread, event, thread.stepsFrom) : event;
      });
  }

  /** Ours are on an instruction of the file, and this one is in the file. */
  private isLoadersTrap({ code, address }: RaisedException): boolean {
    if (!this.awaitsLoader || code !== CODE.BREAKPOINT) return false;
    const loader = this.process.loaded.list.find(({ role }) => role === "loader");
    const pe = loader && address >= loader.start && address < loader.end ? loader.openPe?.() : undefined;
    try {
      return pe?.contentsAt(Number(address - (loader?.bias ?? 0n)), 1)[0] === this.process.architecture.trap[0];
    } finally {
      pe?.source.close();
    }
  }

  private report(thread: DebuggedThread, isAtException: boolean, decode: () => ThreadEvent): void {
    if (this.ending) return;
    thread.unlessGone(() => {
      // One that has not run since its last stop is where it was.
      if (isAtException || thread.hasRun) thread.isAtException = isAtException;
      thread.isNew &&= !isAtException;
      const event = decode();
      thread.endStep(event.kind === "stepped");
      Object.assign(thread, { isRunning: false, wantsPause: false, hasRun: false, stops: thread.stops + 1 });
      this.execution.scheduler.noteChange();
      this.listener?.threadStopped(thread.id, event);
    });
  }
}
