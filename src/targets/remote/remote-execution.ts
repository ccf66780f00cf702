// Running a stub's process, as far as the protocol allows.
import { attempt, HaltpointError } from "../../base/errors.js";
import { remoteSignalCode } from "../../formats/gdb-remote/signals.js";
import { parseStopReply } from "../../formats/gdb-remote/stop-reply.js";
import { restartedCall } from "../linux-abi/system-calls.js";
import { describeSignal, JOB_CONTROL_SIGNALS, signalNumber } from "../signals.js";
import type { Execution, OpenFile, ResumeOptions, SignalInfo, TargetListener } from "../target.js";
import { type Conversation, complaintIn } from "./conversation.js";
import { RemotePoints } from "./remote-points.js";
import type { RemoteProcess, RemoteThread } from "./remote-process.js";
import { packetFor } from "./runs.js";
import { Scheduler } from "./scheduler.js";

export class RemoteExecution implements Execution {
  readonly traps: RemotePoints;
  readonly watching: RemotePoints;
  private readonly stub: Conversation;
  private readonly scheduler: Scheduler;
  private passed = "";
  private hasWarnedOfCalls = false;

  constructor(private readonly process: RemoteProcess) {
    const { stub, layout, search } = process.setting;
    this.stub = stub;
    this.traps = new RemotePoints(stub, layout, process.memory);
    this.watching = this.traps;
    this.traps.onRefusal = (message) => search.warn(message);
    this.scheduler = new Scheduler(process, this.traps);
  }

  isRunning(thread: number): boolean {
    return this.scheduler.isRunning(thread);
  }

  listen(listener: TargetListener): void {
    this.scheduler.listener = listener;
  }

  resume(thread: number, options: ResumeOptions): void {
    if (options.traceSystemCalls && !this.hasWarnedOfCalls) {
      this.hasWarnedOfCalls = true;
      this.process.setting.search.warn(
        "The system calls of a remote target cannot be caught. Break at their functions in the C library.",
      );
    }
    this.scheduler.request(this.process.thread(thread).thread, options);
  }

  interrupt(thread: number): void {
    this.scheduler.interrupt(thread);
  }

  waitForThread(thread: number, milliseconds: number): boolean {
    return this.scheduler.waitForThread(thread, milliseconds);
  }

  waitUntil(isDone: () => boolean, milliseconds: number): void {
    this.scheduler.wait(isDone, milliseconds);
  }

  passSilently(signals: readonly string[]): void {
    const codes = signals.map(remoteSignalCode).join(";");
    if (codes === this.passed || !this.stub.has("QPassSignals")) return;
    this.passed = codes;
    this.stub.queue({ packet: `QPassSignals:${codes}` });
  }

  saveThread(thread: number): () => void {
    return this.process.registers(thread).save();
  }

  sendSignal(name: string): void {
    if (name === "SIGKILL") {
      this.kill();
      return;
    }
    this.stub.halt();
    const [first] = this.process.threadIds();
    const thread = this.process.threadIds().find((id) => this.isRunning(id)) ?? first;
    this.scheduler.hold(thread, {
      kind: "signal",
      signal: plainSignal(name),
    });
  }

  kill(): void {
    const { stub, scheduler, process } = this;
    // Where it cannot be stopped, ending the link is all that is left.
    const isKilled = attempt(() => {
      stub.halt();
      if (!scheduler.isOver && stub.ask(`vKill;${process.id.toString(16)}`) !== "OK") stub.flush("k");
      return true;
    });
    if (!isKilled) stub.link.close();
    scheduler.exit({ signal: "SIGKILL" });
    scheduler.wait(() => false, 0);
  }

  /** A stub delivers the signal that a thread last stopped with by itself. */
  detach(): void {
    const { stub, scheduler, process } = this;
    if (!stub.link.failure && !scheduler.isOver) {
      stub.halt();
      for (const { registers } of process.threads.values()) registers.store();
      this.traps.prepare("all");
      if (scheduler.isInterruptOwed) this.takeInterrupt();
      const reply = scheduler.isOver
        ? "OK"
        : stub.ask(process.current.process === undefined ? "D" : `D;${process.id.toString(16)}`);
      if (reply !== "OK")
        throw new HaltpointError(`The stub cannot let go of process ${process.id}: ${complaintIn(reply)}.`);
    }
    scheduler.finish();
  }

  loaderHook(): bigint | undefined {
    return this.process.loaderHook();
  }

  currentCall(thread: number): string | undefined {
    return attempt(() => restartedCall(this.process.architecture, this.process.registers(thread)));
  }

  /** Where that cannot be known, the answer is the one that does less harm if it is wrong. */
  hasHandlerFor(signal: string): boolean {
    return (
      this.isInMask("SigCgt", signal) ??
      !(signal === "SIGINT" || signal === "SIGTRAP" || JOB_CONTROL_SIGNALS.has(signal))
    );
  }

  ignores(signal: string): boolean {
    return this.isInMask("SigIgn", signal) ?? false;
  }

  openFiles(): OpenFile[] {
    throw new HaltpointError("A stub does not say which files are open.");
  }

  readonly allocateCode = (): undefined => undefined;
  readonly shareMemory = (): undefined => undefined;
  readonly freeCode = (): undefined => undefined;
  readonly recordClock = (): undefined => undefined;
  readonly residentSize = (): undefined => undefined;
  readonly stackLimit = (): undefined => undefined;

  private isInMask(field: string, signal: string): boolean | undefined {
    const digits = new RegExp(`^${field}:\\s*([\\da-f]+)$`, "m").exec(this.process.procFile("status") ?? "")?.[1];
    return digits === undefined ? undefined : ((BigInt(`0x${digits}`) >> BigInt(signalNumber(signal) - 1)) & 1n) === 1n;
  }

  /** The process stopped for another reason just as we asked it to. Left with our SIGINT, it would die of that. */
  private takeInterrupt(): void {
    const { stub, process } = this;
    let [thread, signal]: [RemoteThread, SignalInfo | undefined] = [process.current, undefined];
    while (this.isInMask("ShdPnd", "SIGINT") && !this.isInMask("SigBlk", "SIGINT")) {
      const run = { moves: [{ thread, signal }], omission: "all", isBrief: false, isOfAll: true } as const;
      stub.flush(packetFor(run, stub, process.setting.actions));
      process.forget(process.threads.values());
      const reply = parseStopReply(stub.link.receive());
      stub.focus = undefined;
      if (reply?.kind === "ended") this.scheduler.finish();
      if (reply?.kind !== "stopped") return;
      thread = reply.thread ? process.addThread(reply.thread) : thread;
      const name = reply.signal ?? "SIGTRAP";
      signal = name === "SIGTRAP" || name === "SIGINT" ? undefined : plainSignal(name);
    }
  }
}

const plainSignal = (name: string): SignalInfo => ({ name, origin: "other", description: describeSignal(name) });
