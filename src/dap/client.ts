// One editor's debugging session: what it has said about itself, and all the numbers that it has been given.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError } from "../base/errors.js";
import type { ExpressionContext, Frame, Process, Program, Session, StepTarget, Thread } from "../session/api.js";
import { BreakpointBook } from "./breakpoint-book.js";
import type { Connection } from "./connection.js";
import type { Debuggee } from "./debuggee.js";
import { Handles } from "./handles.js";
import type { WatchTarget } from "./requests/data-breakpoints.js";
import { SourceNames } from "./source-names.js";
import { StopLog } from "./stop-log.js";
import { ThreadList } from "./thread-list.js";
import type { Branch } from "./variable-tree.js";

export type Abilities = Omit<DebugProtocol.InitializeRequestArguments, "adapterID"> & {
  readonly supportsBreakpointDetails?: boolean;
};

/** With this much unread, a client has stopped reading, and a chatty program would fill our memory. */
const MAX_BACKLOG = 64 << 20;

export class Client {
  abilities: Abilities | undefined;
  /** Set if it has one process to itself. Otherwise all of the session's are its own. */
  processId: number | undefined;
  isConfigured = false;
  /** What sets the program going, once the client has sent its breakpoints. */
  start: (() => void) | undefined;
  readonly sources = new SourceNames(this);
  readonly threads = new ThreadList(this);
  readonly breakpoints = new BreakpointBook(this);
  readonly stops = new StopLog(this);
  readonly frames = new Handles<Frame>("Frame");
  readonly branches = new Handles<Branch>("Variables reference");
  readonly stepTargets = new Handles<{ thread: Thread; target: StepTarget }>("Step target");
  readonly gotoTargets = new Handles<string>("Goto target");
  /** They last, as the client sends them again whenever it changes any. */
  readonly watchTargets = new Handles<WatchTarget>("Data id");
  private isDroppingOutput = false;

  constructor(
    readonly connection: Connection,
    public debuggee: Debuggee,
  ) {}

  get session(): Session {
    return this.debuggee.session;
  }

  get processes(): Process[] {
    return this.session.processes.filter((process) => this.owns(process));
  }

  get process(): Process {
    const selected = this.session.process;
    const process = selected && this.owns(selected) ? selected : this.processes[0];
    if (!process) throw new HaltpointError("The program is not running.");
    return process;
  }

  /** Its process, or before there is one, the program's file. */
  get program(): Program | undefined {
    return this.processes.length > 0 ? this.process : this.session.program;
  }

  owns({ id }: Process): boolean {
    return this.processId === undefined || this.processId === id;
  }

  /** Nothing runs until there is a program, and the client has sent its breakpoints. */
  startWhenReady(): void {
    const start = this.isConfigured ? this.start : undefined;
    if (start) this.start = undefined;
    start?.();
  }

  announceProcess({ path, pid, isLaunched, isRemote, canRun }: Process): void {
    const startMethod = isLaunched ? "launch" : "attach";
    this.event<DebugProtocol.ProcessEvent>("process", {
      name: path,
      systemProcessId: pid,
      isLocalProcess: canRun && !isRemote,
      startMethod,
      pointerSize: 64,
    });
  }

  /** Without a frame, only globals are in sight. */
  contextOf(frameId: number | undefined): ExpressionContext {
    return frameId === undefined ? (this.program ?? this.session.context) : this.frames.get(frameId);
  }

  /** Lets go of what belongs to these threads' stops; by default, to all. */
  forget(threads?: readonly Thread[]): void {
    const moved = new Set(threads);
    const isStale = ({ thread }: { thread?: Thread }): boolean => !threads || !thread || moved.has(thread);
    this.frames.drop(isStale);
    this.branches.drop(isStale);
    this.stepTargets.drop(isStale);
    this.gotoTargets.drop();
    this.stops.forget(threads);
  }

  event<Event extends DebugProtocol.Event>(name: string, body?: Event["body"]): void {
    this.connection.event(name, body);
  }

  output(body: DebugProtocol.OutputEvent["body"]): void {
    const wasDropping = this.isDroppingOutput;
    this.isDroppingOutput = this.connection.channel.backlog() > MAX_BACKLOG;
    if (!this.isDroppingOutput) this.event("output", body);
    else if (!wasDropping)
      this.event("output", { category: "important", output: "Output is left out until the editor catches up.\n" });
  }

  /** A line of our own in the debug console. */
  say(text: string, category: "console" | "important" = "console"): void {
    this.output({ category, output: `${text}\n` });
  }

  /** Something was written, so any value on the screen may be out of date. */
  invalidateValues(): void {
    if (this.abilities?.supportsInvalidatedEvent)
      this.event<DebugProtocol.InvalidatedEvent>("invalidated", { areas: ["variables"] });
  }

  /** The numbers of its first line and first column. */
  get origin(): { line: number; column: number } {
    const { linesStartAt1 = true, columnsStartAt1 = true } = this.abilities ?? {};
    return { line: Number(linesStartAt1), column: Number(columnsStartAt1) };
  }

  toClientLine(line: number): number {
    return line - 1 + this.origin.line;
  }

  fromClientLine(line: number): number {
    return line + 1 - this.origin.line;
  }
}
