// The layers above resume and stop each thread by itself, while a stub runs and stops its whole process. So a thread is
// "running" from its request until its event, and the process really runs whenever there are requests and nothing to ask.
import { HaltpointError } from "../../base/errors.js";
import { escapeBinary } from "../../formats/gdb-remote/packets.js";
import { parseStopReply, type StoppedReply } from "../../formats/gdb-remote/stop-reply.js";
import type { ExitStatus, ResumeOptions, SignalInfo, TargetListener, ThreadEvent } from "../target.js";
import { releaseChild } from "./children.js";
import type { Conversation } from "./conversation.js";
import type { RemotePoints } from "./remote-points.js";
import type { RemoteProcess, RemoteThread } from "./remote-process.js";
import { packetFor, planRun, type Run, runAlone } from "./runs.js";
import { readStop } from "./stop-reader.js";

interface Notice {
  /** Unset for one about the whole process. */
  readonly thread?: number;
  tell(listener: TargetListener): void;
}

export class Scheduler {
  listener: TargetListener | undefined;
  isOver = false;
  /** Set while a request to stop may still be on its way to the process, as a SIGINT. */
  isInterruptOwed = false;
  private readonly stub: Conversation;
  private readonly requests = new Map<number, ResumeOptions>();
  private readonly interrupted = new Set<number>();
  private notices: Notice[] = [];
  /** What threads are to report in place of their next runs: signals that were kept waiting, mostly. */
  private readonly held = new Map<number, ThreadEvent[]>();
  private run: (Run & { hasInterrupt?: boolean }) | undefined;
  /** Where the steps began that have not been reported. One that another thread cut short may be reported later. */
  private readonly steps = new Map<number, bigint>();
  /** The thread that waits in vfork. Its child shares the memory, so there can be no traps, and no other thread may run. */
  private vforker: RemoteThread | undefined;
  /** An access that has set off a watchpoint, and that its thread has yet to make. */
  private dueAccess: { readonly thread: RemoteThread; readonly event: ThreadEvent } | undefined;
  /** Stands for each thread's last event. */
  private readonly told = new Map<number, object>();
  private isScheduled = false;
  private patience: NodeJS.Timeout | undefined;

  constructor(
    private readonly process: RemoteProcess,
    private readonly points: RemotePoints,
  ) {
    this.stub = process.setting.stub;
    this.stub.halt = () => this.halt();
    this.stub.link.onActivity = () => this.pump();
  }

  isRunning(thread: number): boolean {
    return this.requests.has(thread);
  }

  request(thread: number, options: ResumeOptions): void {
    const { holdSignals, signal } = options;
    if (holdSignals && signal) this.hold(thread, { kind: "paused", signal });
    this.requests.set(thread, holdSignals ? { ...options, signal: undefined } : options);
    this.schedule();
  }

  interrupt(thread: number): void {
    if (this.requests.has(thread)) this.interrupted.add(thread);
    this.schedule();
  }

  hold(thread: number, event: ThreadEvent): void {
    this.held.set(thread, [...(this.held.get(thread) ?? []), event]);
  }

  /** Blocks, giving the notices that are wanted, until the condition holds or the time is up. */
  wait(isDone: () => boolean, milliseconds: number, thread?: number): void {
    const deadline = performance.now() + milliseconds;
    const isWanted = (notice: Notice): boolean => thread === undefined || (notice.thread ?? thread) === thread;
    while (!isDone()) {
      const left = deadline - performance.now();
      if (!this.advance(isWanted, Math.min(left, 1000)) && (left <= 0 || !this.run)) break;
    }
    this.schedule();
  }

  /** Whether the thread's next event came in time. */
  waitForThread(thread: number, milliseconds: number): boolean {
    const isPending = (): boolean =>
      this.requests.has(thread) || this.notices.some((notice) => (notice.thread ?? thread) === thread);
    const told = this.told.get(thread);
    const isTold = (): boolean => this.told.get(thread) !== told || !isPending();
    if (!isPending()) return false;
    this.wait(isTold, milliseconds, thread);
    return isTold();
  }

  /** Stops the process so that the stub can be asked something. It goes on by itself afterwards. */
  halt(): void {
    if (!this.run) return;
    this.sendInterrupt();
    const reply = this.stub.link.poll(this.stub.link.timeoutMs);
    if (reply === undefined) throw new HaltpointError(`That needs the program stopped, and ${this.notStopping}.`);
    this.onReply(reply);
    this.schedule();
  }

  /** Nothing more is told after this. */
  finish(tell?: Notice["tell"]): void {
    if (this.isOver) return;
    this.isOver = true;
    this.endRun();
    this.requests.clear();
    this.notices = tell ? [{ tell }] : [];
    this.stub.halt = () => undefined;
    this.stub.link.onActivity = undefined;
    this.process.setting.onEnd();
    this.schedule();
  }

  exit(status: ExitStatus): void {
    this.finish((listener) => listener.exited(status));
  }

  private get notStopping(): string {
    return `the stub has not stopped the program in ${this.stub.link.timeoutMs / 1000} s. docs/remote.md says which stubs cannot`;
  }

  /** Ends the link unless the run ends in time. */
  private expectStop(cause: string): void {
    const { link } = this.stub;
    this.patience ??= setTimeout(() => link.fail(cause), link.timeoutMs);
  }

  private schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    queueMicrotask(() => {
      this.isScheduled = false;
      this.pump();
    });
  }

  private pump(): void {
    while (this.advance(() => true, 0));
  }

  /** Does the next thing that there is to do. False if there was none. */
  private advance(isWanted: (notice: Notice) => boolean, patience: number): boolean {
    const notice = this.notices.find(isWanted);
    if (notice && this.listener) {
      this.notices = this.notices.filter((other) => other !== notice);
      notice.tell(this.listener);
      return true;
    }
    if (this.isOver) return false;
    try {
      return this.run ? this.awaitStop(patience) : this.start();
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      const { message } = this.stub.link.fail(error.message.replace(/\.$/, ""));
      this.finish((listener) => listener.lost(message));
      return true;
    }
  }

  private awaitStop(patience: number): boolean {
    const moving = new Set(this.run?.moves.map(({ thread }) => thread.thread));
    const isOutdated = this.interrupted.size > 0 || [...this.requests.keys()].some((id) => !moving.has(id));
    const arrived = this.stub.link.poll();
    if (arrived === undefined && isOutdated && !this.vforker) this.sendInterrupt();
    if (arrived === undefined && this.interrupted.size > 0) this.expectStop(this.notStopping);
    const reply = arrived ?? this.stub.link.poll(patience);
    if (reply !== undefined) this.onReply(reply);
    return reply !== undefined;
  }

  private sendInterrupt(): void {
    const { run } = this;
    if (!run || run.isBrief || run.hasInterrupt) return;
    run.hasInterrupt = true;
    this.isInterruptOwed = true;
    this.stub.link.interrupt();
  }

  private start(): boolean {
    if (this.stub.link.failure) throw this.stub.link.failure;
    if (!this.vforker && !this.dueAccess) {
      const before = this.notices.length;
      for (const [id, { holdSignals, signal }] of this.requests) {
        const event = this.interrupted.has(id)
          ? { kind: "paused" as const, signal }
          : !holdSignals && !signal && this.held.get(id)?.shift();
        if (event) this.report(id, event);
      }
      if (this.notices.length > before) return true;
      if (this.requests.size === 0) return false;
    }
    const run = this.plan();
    const { stub, process } = this;
    for (const { thread, step } of run.moves)
      if (step) this.steps.set(thread.thread, thread.registers.get(process.architecture.pc));
    for (const { thread, signal } of run.moves) if (signal) this.prepareSignal(thread, signal);
    for (const { registers } of process.threads.values()) registers.store();
    this.points.prepare(run.omission);
    stub.flush(packetFor(run, stub, process.setting.actions));
    process.forget(run.moves.map(({ thread }) => thread));
    this.run = run;
    stub.link.keepAlive(true);
    if (run.isBrief) this.expectStop(`the stub has not finished a step in ${stub.link.timeoutMs / 1000} s`);
    return true;
  }

  private plan(): Run {
    const { process, vforker, dueAccess } = this;
    if (dueAccess) return runAlone({ thread: dueAccess.thread, step: true }, "all", true);
    if (vforker) return runAlone({ thread: vforker, step: this.requests.get(vforker.thread)?.step }, "all", false);
    const moves = Array.from(this.requests, ([id, request]) => {
      // A signal that is waiting gets its turn as soon as the thread is in the handler for this one.
      const step = request.step || (this.held.get(id)?.length ?? 0) > 0;
      return { ...request, step, thread: process.thread(id) };
    });
    return planRun(moves, process);
  }

  /** The kernel would make up a record for a signal that is not the one that the thread stopped with. */
  private prepareSignal(thread: RemoteThread, { record }: SignalInfo): void {
    const request = this.requests.get(thread.thread);
    if (request) this.requests.set(thread.thread, { ...request, signal: undefined });
    if (!record || !this.stub.has("qXfer:siginfo:write")) return;
    this.stub.focusOn(thread);
    this.stub.queue({ packet: `qXfer:siginfo:write::0:${escapeBinary(record)}` });
  }

  private endRun(): void {
    this.run = undefined;
    clearTimeout(this.patience);
    this.patience = undefined;
    this.stub.link.keepAlive(false);
  }

  private onReply(payload: string): void {
    const { run, process, stub } = this;
    const reply = parseStopReply(payload);
    this.endRun();
    if (!reply || !run) throw stub.link.fail(`the stub answered "${payload.slice(0, 40)}" when it was told to run`);
    if (reply.kind === "ended") {
      this.exit(reply.status);
      return;
    }
    const before = process.threadIds();
    const id = reply.kind === "stopped" ? reply.thread : undefined;
    stub.focus = id && stub.spell(id);
    process.current = id ? process.addThread(id) : run.moves[0].thread;
    if (reply.kind === "stopped") process.current.registers.note(reply.fields);
    this.points.rest();
    if (reply.kind === "stopped" && reply.fields.has("exec")) this.onExec(before);
    else {
      if (!run.isBrief) this.updateThreads(before);
      if (reply.kind === "stopped") this.onStop(reply, run);
    }
  }

  private updateThreads(before: readonly number[]): void {
    const { process } = this;
    process.listThreads();
    const known = new Set(before);
    for (const id of process.threadIds())
      if (!known.has(id)) this.notices.push({ tell: (listener) => listener.threadFound(id) });
    for (const id of before) if (!process.threads.has(id)) this.dropThread(id);
  }

  private dropThread(id: number): void {
    for (const known of [this.process.threads, this.requests, this.interrupted, this.held, this.told, this.steps])
      known.delete(id);
    this.notices = this.notices.filter(({ thread }) => thread !== id);
    this.notices.push({ thread: id, tell: (listener) => listener.threadExited(id) });
  }

  private onStop(reply: StoppedReply, { moves }: Run): void {
    const { process, points, dueAccess } = this;
    const { current } = process;
    const { fields, signal } = reply;
    if (signal === "SIGINT" && this.isInterruptOwed) this.isInterruptOwed = false;
    else if (fields.has("vforkdone")) this.vforker = undefined;
    else if (fields.has("fork") || fields.has("vfork")) {
      releaseChild(process, points, fields);
      if (fields.has("vfork")) this.vforker = current;
    } else {
      const isStepping = moves.some(({ thread, step }) => step && thread === current);
      const event = readStop({ process, points, reply, isStepping, steppedFrom: this.steps.get(current.thread) });
      this.steps.delete(current.thread);
      const request = this.requests.get(current.thread);
      const mayWait = event?.kind === "signal" && event.signal.origin !== "fault";
      if (!event) return;
      if (mayWait && (request?.holdSignals || dueAccess || this.vforker)) this.hold(current.thread, event);
      else if (event.kind === "stepped" && event.accesses && process.setting.layout.cpu.watchesAhead)
        this.dueAccess = { thread: current, event };
      else if (event.kind === "stepped" && !event.accesses && !request?.step && !dueAccess) return;
      else {
        this.dueAccess = undefined;
        this.report(current.thread, event.kind === "stepped" ? (dueAccess?.event ?? event) : event);
      }
    }
  }

  private onExec(before: readonly number[]): void {
    const { process } = this;
    const { current } = process;
    const formerId = this.requests.has(current.thread)
      ? current.thread
      : ([...this.requests.keys()][0] ?? current.thread);
    for (const id of before) if (id !== formerId) this.dropThread(id);
    this.requests.clear();
    this.interrupted.clear();
    process.threads.clear();
    process.threads.set(current.thread, current);
    this.points.forget();
    process.enterProgram();
    process.listThreads();
    this.notices.push({ tell: (listener) => listener.threadStopped(current.thread, { kind: "exec", formerId }) });
  }

  private report(id: number, event: ThreadEvent): void {
    const forgetRequest = (): void => {
      this.requests.delete(id);
      this.interrupted.delete(id);
    };
    forgetRequest();
    // A thread that has only just been found is resumed when it is announced, which comes first.
    const tell = (listener: TargetListener): void => {
      forgetRequest();
      this.told.set(id, {});
      listener.threadStopped(id, event);
    };
    this.notices.push({ thread: id, tell });
  }
}
