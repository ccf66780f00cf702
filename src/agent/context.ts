// What the handlers of packets work on: one client's processes, and what it has selected.
import { HaltpointError } from "../base/errors.js";
import type { LiveTarget } from "../targets/target.js";
import { Client } from "./client.js";
import type { Reply } from "./connection.js";
import type { ThreadPattern } from "./fields.js";
import { Files } from "./files.js";
import type { Processes } from "./processes.js";
import { Runner } from "./runner.js";
import type { Report, ServedProcess, ServedThread } from "./served.js";
import type { Starter } from "./starter.js";
import { asClientExpects, stopReply } from "./stop-replies.js";

/** Gets what follows the packet's name. */
export type Handler = (rest: string, context: Context) => Reply;
export type Handlers = Readonly<Record<string, Handler>>;

/** What a handler may do besides replying. */
export interface Line {
  send(payload: string): void;
  stopAcknowledging(): void;
  /** Once the reply has gone. With `forGood`, the agent waits for no other client. */
  hangUp(forGood: boolean): void;
}

export class Context {
  readonly client = new Client();
  readonly runner: Runner = new Runner(this.client);
  readonly processes: Processes = this.runner.processes;
  readonly files = new Files();
  /** The thread that questions are about, and those that the older packets resume. */
  focus: ThreadPattern = {};
  resumeFocus: ThreadPattern = {};
  /** A document that is being read in parts must not change between them. */
  document: { readonly name: string; readonly bytes: Uint8Array } | undefined;
  /** The threads that are still to be listed. */
  unlisted: ServedThread[] = [];
  private last: Report | undefined;

  constructor(
    readonly starter: Starter,
    readonly line: Line,
  ) {}

  get threads(): ServedThread[] {
    return this.processes.threads(this.processes.shown);
  }

  thread(pattern = this.focus): ServedThread {
    const thread = this.threads.find((each) => each.matches(pattern));
    if (thread) return thread;
    throw new HaltpointError(this.threads.length > 0 ? "There is no such thread." : "There is no process.");
  }

  /** By default, the one that questions are about. */
  process(id = this.focus.process): ServedProcess {
    return this.thread({ process: id }).process;
  }

  select({ id, process }: ServedThread): void {
    this.focus = { process: process.id, thread: id };
  }

  /** Takes on a process that has just been started or attached to, and gives its stop reply. */
  adopt(target: LiveTarget, wasAttached: boolean): string {
    const [thread] = this.processes.add(target, wasAttached).threads.values();
    this.runner.forgetInterrupt();
    this.resumeFocus = {};
    return this.announce({ kind: "stopped", thread, stop: { kind: "started" } });
  }

  /** Gives the stop reply. From then on, questions are about its thread. */
  announce(given: Report): string {
    let report = given;
    if (report.kind === "idle" && !this.client.offers("no-resumed") && this.threads.length > 0)
      report = { kind: "stopped", thread: this.threads[0], stop: { kind: "none" } };
    if (report.kind === "stopped") {
      const { thread } = report;
      const stop = asClientExpects(thread, report.stop, this.client);
      report = { ...report, stop };
      thread.reported = stop;
      thread.isAtHit ||= stop.kind === "swbreak" || stop.kind === "hwbreak";
      thread.record = stop.kind === "signal" ? stop.signal.record : undefined;
      this.select(thread);
    } else this.focus = {};
    this.last = report;
    return this.spell(report);
  }

  /** Why the program is not running. */
  status(): string {
    const { last, threads } = this;
    const ending = this.processes.endings.shift();
    if (ending) return this.announce(ending);
    if (threads.length === 0) return last?.kind === "ended" ? this.spell(last) : "W00";
    const thread = last?.kind === "stopped" && threads.includes(last.thread) ? last.thread : threads[0];
    this.select(thread);
    return this.statusOf(thread);
  }

  statusOf(thread: ServedThread): string {
    return this.spell({ kind: "stopped", thread, stop: thread.reported ?? { kind: "none" } });
  }

  spell(report: Report): string {
    return stopReply(report, this.client, this.processes.registers);
  }
}
