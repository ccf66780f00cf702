// An engine's session and the clients that share it. The first client launched or attached, and gets all that belongs
// to no process. Each further one has a child process to itself.
import { attempt, messageOf } from "../base/errors.js";
import { escapeText } from "../base/text.js";
import { exitStatusOf } from "../commands/exit-status.js";
import { endText } from "../commands/render/stops.js";
import { type Process, Session, type SessionEvents, type Stop, type Thread } from "../session/api.js";
import { ChildSessions } from "./child-sessions.js";
import type { Client } from "./client.js";
import type { Turn } from "./connection.js";
import { DebugConsole } from "./debug-console.js";
import { forwardNotices } from "./notices.js";

export interface AdapterOptions {
  /** A file of commands to run before each launch or attach. */
  readonly startUpFile?: string;
  /** Serves a connection for a child process. */
  readonly serveChild: ChildSessions["serve"];
}

type Ending = SessionEvents["process-end"];

export class Debuggee {
  readonly session = new Session();
  readonly clients: Client[] = [];
  readonly console = new DebugConsole(this);
  readonly children: ChildSessions;
  /** Launches or attaches again as the client first did, with the same configuration unless it is given another. */
  begin: ((configuration: unknown, turn: Turn) => Promise<void>) | undefined;
  /** The program is only being run, and is resumed from any stop. */
  ignoresStops = false;
  /** The client whose request is resuming threads, and so need not be told. */
  mover: Client | undefined;
  private first: Process | undefined;
  private hidesStops = false;
  private replacements = 0;
  private endings: Ending[] = [];
  private closing: Promise<void> | undefined;

  constructor(readonly options: AdapterOptions) {
    const { session } = this;
    this.children = new ChildSessions(this, options.serveChild);
    session.on("stop", (stop) => this.onStop(stop));
    session.on("process-end", (ending) => this.onEnd(ending));
    session.on("process-start", (process) => this.onStart(process));
    session.on("resume", (threads) => this.onResume(threads));
    forwardNotices(this);
  }

  get root(): Client {
    return this.clients[0];
  }

  ownerOf(process: Process): Client | undefined {
    return this.clients.find((client) => client.owns(process));
  }

  /** For work that may end the program and start it again, of which the client must not hear as an end. */
  async whileReplaceable<T>(work: () => Promise<T>): Promise<T> {
    this.replacements++;
    try {
      return await work();
    } finally {
      if (--this.replacements === 0) for (const ending of this.endings.splice(0)) this.onEnd(ending);
    }
  }

  /** The client does not hear of the first process's stops during this work. */
  unannounced<T>(work: () => Promise<T>): Promise<T> {
    this.hidesStops = true;
    return work().finally(() => {
      this.hidesStops = false;
    });
  }

  /** Runs to `main`, to stop or to start recording there. The stops on the way are our own. */
  async enter(process: Process, { stopOnEntry, record }: { stopOnEntry?: boolean; record?: boolean }): Promise<void> {
    const stop = await this.unannounced(() => this.session.runToMain(process));
    if (stop.reason === "exit") return;
    const { breakpoints, stops } = this.root;
    const isEntry = stop.reason === "breakpoint" && !stop.breakpoints.some((each) => breakpoints.entryFor(each));
    if (record) this.record(process);
    if (isEntry && !stopOnEntry) this.session.resume();
    else stops.announce(stop, isEntry ? "entry" : undefined);
  }

  /** A process that cannot be recorded can still be debugged. */
  record(process: Process): void {
    try {
      process.record();
    } catch (error) {
      this.complain(error);
    }
  }

  /** The client has gone. With the first goes the whole session. */
  async leave(client: Client): Promise<void> {
    if (client === this.root) {
      this.closing ??= this.close();
      return this.closing;
    }
    if (!this.clients.includes(client)) return;
    this.clients.splice(this.clients.indexOf(client), 1);
    if (this.closing) return;
    client.breakpoints.clear();
    for (const process of client.processes) process.resume();
  }

  /** Reports the failure of work that no request is waiting for. */
  readonly complain = (error: unknown): void => this.root.say(escapeText(messageOf(error)), "important");

  private async close(): Promise<void> {
    this.children.close();
    await this.session.close();
    for (const client of this.clients.slice(1)) {
      client.event("terminated");
      client.connection.close();
    }
  }

  private onStart(process: Process): void {
    if (this.session.processes.length > 1) return;
    this.first = process;
    this.endings = [];
    this.root.forget();
    this.root.announceProcess(process);
  }

  private onStop(stop: Stop): void {
    if (stop.reason === "exit") this.onEnd(stop);
    if (stop.reason === "exit" || (this.hidesStops && stop.process === this.first)) return;
    const owner = this.ownerOf(stop.process);
    if (!owner && this.children.offer(stop.process)) return;
    if (owner && !this.ignoresStops) owner.stops.announce(stop);
    else attempt(() => (this.session.settings.get("separate-processes") ? stop.process : this.session).resume());
  }

  private onResume(threads: readonly Thread[]): void {
    for (const client of this.clients) {
      const own = threads.filter(({ process }) => client.owns(process));
      if (own.length === 0) continue;
      const allThreadsContinued = client.processes.every((process) =>
        process.threads.every((thread) => thread.state === "running" || own.includes(thread)),
      );
      if (client !== this.mover && client.stops.hasAny)
        client.event("continued", { threadId: client.threads.idOf(own[0]), allThreadsContinued });
      client.forget(allThreadsContinued ? undefined : own);
    }
  }

  private onEnd(ending: Ending): void {
    const { process } = ending;
    const owner = this.ownerOf(process);
    const isLast = this.session.processes.length === 0;
    owner?.forget(isLast ? undefined : []);
    if (owner && owner !== this.root) this.tellEnd(owner, ending).event("terminated");
    if (this.closing && !process.isLaunched) return;
    if (this.replacements > 0 && (isLast || process === this.first)) return void this.endings.push(ending);
    if (process === this.first) this.tellEnd(this.root, ending);
    // Ending the first session would end the adapter, and with it the children that live on.
    if (isLast && this.session.checkpoints.length > 0 && !this.closing)
      this.root.event("output", {
        category: "console",
        output: "The session stays open for its checkpoints. `restart N` returns to one.\n",
        // The browser view has no other way to learn that nothing runs.
        data: { hasEnded: true },
      });
    else if (isLast) this.root.event("terminated");
  }

  private tellEnd(client: Client, ending: Ending): Client {
    const { code, signal } = ending;
    client.say(endText(ending));
    if (code !== undefined || signal !== undefined) client.event("exited", { exitCode: exitStatusOf(code, signal) });
    return client;
  }
}
