// The processes that the agent has. Their events become stops that wait on each thread, until the runner deals with them.
import { X64 } from "../arch/x64/registers.js";
import { toBigInt } from "../base/byte-reader.js";
import { attempt, HaltpointError } from "../base/errors.js";
import { LinuxProcess } from "../targets/linux/linux-process.js";
import type { LiveTarget, SignalInfo, ThreadEvent } from "../targets/target.js";
import { mayHold } from "./bytecode.js";
import type { Client } from "./client.js";
import { registersOf, type ServedRegister } from "./registers.js";
import { type Report, ServedProcess, type ServedThread } from "./served.js";

export interface Observer {
  /** A thread has stopped or gone, or a process has. */
  changed(thread?: ServedThread, event?: ThreadEvent): void;
  /** Gives a new thread its action. */
  created(thread: ServedThread, creator: ServedThread): void;
}

/** Debuggers keep these two for themselves, unless they say otherwise. */
const isForProgram = (name: string, { programSignals }: Client): boolean =>
  programSignals?.has(name) ?? (name !== "SIGINT" && name !== "SIGTRAP");

export class Processes {
  readonly all = new Set<ServedProcess>();
  /** Those of which the client has not been told. */
  readonly endings: Report[] = [];
  /** Empty until there has been a process to ask. */
  registers: readonly ServedRegister[] = [];

  constructor(
    private readonly client: Client,
    private readonly observer: Observer,
  ) {}

  get shown(): ServedProcess[] {
    return [...this.all].filter(({ standing }) => standing === "shown");
  }

  threads(of: Iterable<ServedProcess> = this.all): ServedThread[] {
    const threads: ServedThread[] = [];
    for (const process of of) for (const thread of process.threads.values()) threads.push(thread);
    return threads;
  }

  /** The target must be stopped. */
  add(target: LiveTarget, wasAttached: boolean): ServedProcess {
    if (!(target instanceof LinuxProcess)) throw new HaltpointError("The agent serves only this machine's processes.");
    const process = new ServedProcess(target, wasAttached);
    this.all.add(process);
    target.listen({
      threadStopped: (id, event) => this.onStop(process, id, event),
      threadFound: (id) => void process.addThread(id),
      threadExited: (id) => {
        process.threads.delete(id);
        this.observer.changed();
      },
      lost: () => void this.all.delete(process),
      exited: (status) => {
        if (this.all.delete(process) && process.standing === "shown")
          this.endings.push({ kind: "ended", process: process.id, status });
        this.observer.changed();
      },
    });
    if (this.registers.length === 0) this.registers = registersOf(this.threads([process])[0].registers);
    return process;
  }

  /** Whether a thread is in vfork, for a child that we hold. It could not be stopped again if it were resumed. */
  awaitsChild({ vforked, process }: ServedThread): boolean {
    return vforked !== undefined && this.all.has(vforked) && vforked.traps.isSharedWith(process.traps);
  }

  /** The hidden ones that no trap threatens any more. */
  get dispensable(): ServedProcess[] {
    return [...this.all].filter((process) => process.standing === "hidden" && !this.sharesMemory(process));
  }

  kill(process: ServedProcess): void {
    for (const child of this.unannouncedChildren(process)) this.kill(child);
    this.all.delete(process);
    // Its group may have others that the client is still debugging.
    if (this.shown.length > 0) process.target.ownsGroup = false;
    process.target.kill();
  }

  /** For a client that is done with a process. Every thread must be stopped. */
  dismiss(process: ServedProcess): void {
    for (const child of this.unannouncedChildren(process)) this.dismiss(child);
    const mayMeetTraps = !process.traps.isEmpty || this.threads([process]).some((thread) => this.awaitsChild(thread));
    if (mayMeetTraps && this.sharesMemory(process)) {
      process.standing = "hidden";
      process.watches.removeAll();
      for (const thread of process.threads.values())
        thread.pending = thread.pending.filter(({ kind }) => kind === "signal");
    } else this.release(process, (name) => this.client.programSignals?.has(name) ?? true);
  }

  /** Lets a stopped process run on, with nothing of ours in it, and with the signals that it was about to get. */
  release(process: ServedProcess, keepsUnreported: (signal: string) => boolean = () => true): void {
    const { target, traps, watches } = process;
    const signals = new Map<number, SignalInfo>();
    this.all.delete(process);
    traps.removeAll();
    attempt(() => watches.removeAll());
    for (const { id, reported, owed, pending } of process.threads.values()) {
      const [first, ...rest] = [
        ...(reported?.kind === "signal" && isForProgram(reported.signal.name, this.client) ? [reported.signal] : []),
        ...owed,
        ...pending.flatMap((stop) => (stop.kind === "signal" && keepsUnreported(stop.signal.name) ? stop.signal : [])),
      ];
      if (first) signals.set(id, first);
      for (const { name } of rest) target.sendSignal(name);
    }
    target.detach(signals);
  }

  private sharesMemory(process: ServedProcess): boolean {
    const isUser = (other: ServedProcess): boolean => other !== process && other.standing !== "hidden";
    return [...this.all].some((other) => isUser(other) && other.traps.isSharedWith(process.traps));
  }

  private unannouncedChildren(process: ServedProcess): ServedProcess[] {
    const stops = this.threads([process]).flatMap(({ pending }) => pending);
    return stops.flatMap((stop) => ("child" in stop && this.all.has(stop.child) ? stop.child : []));
  }

  private onStop(process: ServedProcess, id: number, event: ThreadEvent): void {
    const thread = process.threads.get(event.kind === "exec" ? event.formerId : id);
    if (!thread) return;
    thread.isRunning = false;
    thread.isInterrupted = false;
    thread.isAtHit &&= event.kind === "paused";
    try {
      if (thread.vforked && process.standing === "shown" && this.client.offers("vfork-events"))
        thread.pending.push({ kind: "vforkdone" });
      thread.vforked = undefined;
      this.note(thread, event);
    } finally {
      this.observer.changed(thread, event);
    }
  }

  private note(thread: ServedThread, event: ThreadEvent): void {
    const { process, pending } = thread;
    if (event.kind === "trap") this.onTrap(thread, event.address, event.signal);
    else if (event.kind === "reached") pending.push({ kind: "hwbreak", pc: thread.pc });
    else if (event.kind === "signal") pending.push(event);
    else if (event.kind === "paused" && event.signal) thread.owed.unshift(event.signal);
    else if (event.kind === "exec") this.onExec(thread);
    else if (event.kind === "fork") this.onFork(thread, event);
    else if (event.kind === "thread-created") {
      this.observer.created(process.addThread(event.created), thread);
      this.finishCall(thread);
    } else if (event.kind === "stepped") {
      const hit = event.accesses && process.watches.setOffBy(event.accesses);
      if (hit) pending.push({ kind: "watch", ...hit });
      else this.onStep(thread);
    }
  }

  private onStep(thread: ServedThread): void {
    const { action, pc } = thread;
    const isInRange = action?.range && pc >= action.range.start && pc < action.range.end;
    if (action?.step && !isInRange) thread.pending.push({ kind: "stepped", pc });
  }

  private onTrap(thread: ServedThread, address: bigint, signal: SignalInfo): void {
    const { process, registers } = thread;
    const conditions = process.traps.conditionsAt(address);
    if (!conditions) {
      thread.pending.push({ kind: "signal", signal, trap: address });
      return;
    }
    registers.set(X64.rip, address);
    const register = (number: number): bigint => {
      if (!(this.registers[number]?.size <= 8)) throw new HaltpointError(`Register ${number} is no integer.`);
      return toBigInt(this.registers[number].read(registers));
    };
    if (process.standing === "shown" && mayHold(conditions, { memory: process.traps, register }))
      thread.pending.push({ kind: "swbreak", pc: address });
    else thread.mustPass = true;
  }

  private onFork(thread: ServedThread, event: ThreadEvent & { kind: "fork" }): void {
    const { process } = thread;
    const kind = event.suspendsParent ? "vfork" : "fork";
    const child = this.add(event.child, process.wasAttached);
    child.traps = process.traps.forChild(child.target.memory, event.sharesMemory);
    if (event.suspendsParent) thread.vforked = child;
    // A client would take one that shares memory, and is no vfork, for a copy, and remove its parent's traps through it.
    const isTold = event.sharesMemory === event.suspendsParent && this.client.offers(`${kind}-events`);
    if (isTold && process.standing === "shown") {
      child.standing = "unannounced";
      thread.pending.push({ kind, child });
    } else if (event.sharesMemory && !(event.suspendsParent && child.traps.isEmpty)) child.standing = "hidden";
    else this.release(child);
    if (!event.suspendsParent) this.finishCall(thread);
  }

  /** A client that saved and restored the registers of a thread inside a system call would lose the call's result. */
  private finishCall(thread: ServedThread): void {
    const { target } = thread.process;
    target.injector.settle(target.thread(thread.id));
    this.onStep(thread);
  }

  private onExec({ process, action, owed }: ServedThread): void {
    process.enterProgram();
    const [thread] = process.threads.values();
    thread.action = action;
    thread.owed.push(...owed);
    if (process.standing === "hidden") this.release(process);
    else if (this.client.offers("exec-events") || this.client.isLldb) thread.pending.push({ kind: "exec" });
    else this.onStep(thread);
  }
}
