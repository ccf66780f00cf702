// Starts runs, and follows what the adapter says of them. It goes on whether or not a page is connected.
import type { DebugProtocol } from "@vscode/debugprotocol";
import { HaltpointError, messageOf } from "../base/errors.js";
import type { AdapterLink, LinkListener } from "./adapter-link.js";
import type { Backend, Focus } from "./backend.js";
import type { BreakpointList } from "./breakpoint-list.js";
import type { GraphDesk } from "./graph-desk.js";
import { ProgressLine } from "./progress-line.js";
import type { Run, Target } from "./protocol.js";
import type { Store } from "./store.js";
import type { ProgramTerminal } from "./terminal.js";
import type { UndoHistory } from "./undo.js";

export interface Parts {
  readonly store: Store;
  readonly backend: Backend;
  readonly breakpoints: BreakpointList;
  readonly desk: GraphDesk;
  readonly terminal: ProgramTerminal;
  readonly history: UndoHistory;
}

const ABILITIES = {
  clientID: "haltpoint",
  adapterID: "haltpoint",
  pathFormat: "path",
  linesStartAt1: true,
  columnsStartAt1: true,
  supportsVariableType: true,
  supportsMemoryReferences: true,
  supportsRunInTerminalRequest: true,
  supportsBreakpointDetails: true,
  supportsInvalidatedEvent: true,
  supportsProgressReporting: true,
};

const MOVES = [
  "continue",
  "next",
  "stepIn",
  "stepOut",
  "reverseContinue",
  "stepBack",
  "haltpoint/stepBackIn",
  "haltpoint/stepBackOut",
];
const FRAMES_SEARCHED = 64;
const STOP_WORDS = new Map([
  ["step", "Stopped after a step"],
  ["entry", "Stopped at the start"],
  ["pause", "Paused"],
  ["goto", "Moved"],
  ["exception", "Stopped at an exception"],
]);

export class Driver implements LinkListener {
  private link: AdapterLink | undefined;
  /** Whether the adapter has had a program, so that the next is a restart. */
  private hasBegun = false;
  private onInitialized: () => void = () => undefined;
  private exitCode: number | undefined;
  private pacing: NodeJS.Timeout | undefined;
  private readonly progress: ProgressLine;
  /** Each is called once the pages have been told of the next stop, or of the end. */
  private readonly arrivals = new Set<() => void>();
  /** How many instructions before the present the last stop was. */
  private behind = 0;
  /** Why the program stopped in the present, which is said again on coming back. */
  private present: Pick<Run, "message" | "isException"> = {};

  constructor(private readonly parts: Parts) {
    this.progress = new ProgressLine(parts.store);
  }

  private get run(): Run {
    return this.parts.store.shared.run;
  }

  /** Has the adapter answer questions that need no program, such as which processes there are. */
  async open(): Promise<{ link: AdapterLink; configured?: Promise<void> }> {
    const { store, backend } = this.parts;
    const { link, isNew } = await backend.connect(this);
    this.link = link;
    if (!isNew) return { link };
    this.hasBegun = false;
    const initialized = new Promise<void>((resolve) => {
      this.onInitialized = resolve;
    });
    store.update({ capabilities: await link.request<DebugProtocol.InitializeResponse>("initialize", ABILITIES) });
    const configured = initialized.then(() => this.configure(link));
    configured.catch((error: unknown) => store.log("error", messageOf(error)));
    return { link, configured };
  }

  async start(target: Target): Promise<void> {
    const { store, backend } = this.parts;
    if (this.run.phase === "starting") throw new HaltpointError("The program is being started already.");
    this.exitCode = undefined;
    this.behind = 0;
    this.setRun({ phase: "starting" });
    store.update({ target });
    try {
      const { link } = await this.open();
      const configuration = backend.configurationFor(target);
      await (this.hasBegun
        ? link.request("restart", { arguments: configuration })
        : link.request(`${configuration.request}`, configuration));
      this.hasBegun = true;
      if (store.shared.run.phase === "starting") this.setRun({ phase: "running" });
    } catch (error) {
      await backend.stop();
      this.setRun({ phase: "ended", message: messageOf(error), isException: true });
      throw error;
    }
  }

  /** A request of the page's. */
  async forward(command: string, args: unknown, signal?: AbortSignal): Promise<unknown> {
    const { link } = this;
    if (!link) throw new HaltpointError("The program is not running.");
    if (command === "pause" && this.endPacing()) return this.setRun({ ...this.run, message: "Paused" });
    if (!MOVES.includes(command)) return link.request(command, args, signal);
    await this.parts.desk.idle;
    const before = this.run;
    this.noteRunning();
    return link.request(command, args).catch((error: unknown) => {
      if (this.run.stops === before.stops && this.run.phase === "running") this.setRun(before);
      throw error;
    });
  }

  /** For a move that does not go through the adapter, which still tells of it. */
  async follow(move: () => Promise<unknown>): Promise<void> {
    await this.parts.desk.idle;
    let arrive = (): void => undefined;
    const arrived = new Promise<void>((resolve) => {
      arrive = resolve;
    });
    this.arrivals.add(arrive);
    try {
      await move();
      await arrived;
    } finally {
      this.arrivals.delete(arrive);
    }
  }

  async select(focus: Focus): Promise<void> {
    if (this.run.phase !== "stopped") return;
    this.setRun({ ...this.run, ...focus });
    await this.parts.desk.draw();
  }

  /** Something may have been written, or another frame selected. */
  noteChange(): Promise<void> {
    const { threadId, frameIndex = 0 } = { ...this.run, ...this.parts.backend.selected?.() };
    return threadId === undefined ? Promise.resolve() : this.select({ threadId, frameIndex });
  }

  async frameAt(index = this.run.frameIndex ?? 0): Promise<DebugProtocol.StackFrame | undefined> {
    const { phase, threadId } = this.run;
    return phase === "stopped" ? (await this.framesOf(threadId, index + 1))[index] : undefined;
  }

  async setFilters(filters: readonly string[]): Promise<void> {
    this.parts.store.update({ filters });
    if (this.link?.isClosed === false) await this.link.request("setExceptionBreakpoints", { filters });
  }

  onRequest({ command, arguments: args }: DebugProtocol.Request): unknown {
    if (command !== "runInTerminal") throw new HaltpointError(`${command} is not supported.`);
    this.parts.terminal.run(args);
    return {};
  }

  onOutput(text: string): void {
    this.parts.terminal.print(text);
  }

  onClose(): void {
    this.progress.clear();
    void this.parts.breakpoints.sendTo(undefined);
    if (this.run.phase !== "starting") this.onEnd();
  }

  onEvent({ event, body }: DebugProtocol.Event): void {
    const { store, breakpoints, terminal } = this.parts;
    if (event === "output" && body.data?.hasEnded === true) this.onEnd();
    if (event === "initialized") this.onInitialized();
    else if (event === "stopped")
      this.onStopped(body).catch(
        (error: unknown) => this.run.phase === "stopped" && store.log("error", messageOf(error)),
      );
    else if (event === "continued" && (body.allThreadsContinued !== false || body.threadId === this.run.threadId))
      this.noteRunning();
    else if (event === "breakpoint") breakpoints.onEvent(body);
    else if (event === "invalidated" && body?.areas?.includes("stacks"))
      this.noteChange().catch((error: unknown) => store.log("error", messageOf(error)));
    else if (event.startsWith("progress")) this.progress.onEvent(event, body);
    else if (event === "exited") this.exitCode = body.exitCode;
    else if (event === "terminated") this.onEnd();
    else if (event === "output" && (body.category === "stdout" || body.category === "stderr"))
      terminal.print(`${body.output}`);
    else if (event === "output" && body.category !== "telemetry")
      store.log("note", `${body.output}`.replace(/\n$/, ""));
  }

  private async configure(link: AdapterLink): Promise<void> {
    const { store, breakpoints } = this.parts;
    const { exceptionBreakpointFilters: offered = [], supportsConfigurationDoneRequest } = store.shared.capabilities;
    await breakpoints.sendTo(link);
    if (offered.length > 0)
      await this.setFilters(store.shared.filters ?? offered.filter((each) => each.default).map(({ filter }) => filter));
    if (supportsConfigurationDoneRequest) await link.request("configurationDone");
  }

  private setRun(run: Omit<Run, "serial" | "stops">, isNewStop = false): void {
    const { serial, stops } = this.run;
    const recording = this.parts.backend.timeMachine?.state;
    this.parts.store.update({ run: { ...run, recording, serial: serial + 1, stops: stops + Number(isNewStop) } });
    if (isNewStop || run.phase === "ended") for (const arrive of this.arrivals) arrive();
  }

  private noteRunning(): void {
    this.endPacing();
    this.parts.history.forget(({ endsWithStop }) => endsWithStop);
    if (this.run.phase === "stopped") this.setRun({ phase: "running", threadId: this.run.threadId });
  }

  private endPacing(): boolean {
    const { pacing } = this;
    clearTimeout(pacing);
    this.pacing = undefined;
    return pacing !== undefined;
  }

  private onEnd(): void {
    if (this.run.phase === "ended" || this.run.phase === "idle") return;
    this.noteRunning();
    const { lossReason } = this.parts.backend;
    this.setRun({
      phase: "ended",
      message: lossReason ?? (this.exitCode === undefined ? "Ended" : `Exited with status ${this.exitCode}`),
      isException: lossReason !== undefined,
    });
    void this.parts.desk.draw();
  }

  private async framesOf(threadId: number | undefined, levels: number): Promise<DebugProtocol.StackFrame[]> {
    const asking = this.link?.request<DebugProtocol.StackTraceResponse>("stackTrace", {
      threadId,
      startFrame: 0,
      levels,
    });
    return (await asking?.catch(() => undefined))?.stackFrames ?? [];
  }

  private async onStopped(stop: DebugProtocol.StoppedEvent["body"]): Promise<void> {
    const { store, breakpoints, desk } = this.parts;
    const { reason, threadId, description } = stop;
    const { serial } = this.run;
    // Most stops are in the innermost frame, and the rest need not be unwound.
    const isOwn = ({ source, presentationHint }: DebugProtocol.StackFrame): boolean =>
      source !== undefined && presentationHint !== "subtle";
    const top = await this.framesOf(threadId, 1);
    const frames = top.some(isOwn) ? top : await this.framesOf(threadId, FRAMES_SEARCHED);
    if (this.run.serial !== serial && this.run.phase === "ended") return;
    const frameIndex = Math.max(frames.findIndex(isOwn), 0);
    const frame: DebugProtocol.StackFrame | undefined = frames[frameIndex];
    const hit = breakpoints.hitBy(stop, frame);
    const continues = hit.length > 0 && hit.every((each) => each.continues);
    const message = continues ? "Animating" : (description ?? STOP_WORDS.get(reason) ?? `Stopped at a ${reason}`);
    const behind = this.parts.backend.timeMachine?.state?.past?.instructions ?? 0;
    const isReturn = behind === 0 && this.behind > 0 && (reason === "goto" || this.arrivals.size > 0);
    const why = isReturn ? this.present : { message, isException: reason === "exception" };
    if (behind === 0) this.present = why;
    this.setRun({ phase: "stopped", ...why, threadId, frameIndex }, true);
    // An animation keeps its direction.
    const onwards = behind > this.behind ? "reverseContinue" : "continue";
    this.behind = behind;
    const resume = (): void =>
      void this.forward(onwards, { threadId }).catch((error: unknown) => store.log("error", messageOf(error)));
    if (continues) this.pacing = setTimeout(resume, store.shared.view.pace);
    const drawn = desk.draw({ function: frame?.name, file: frame?.source?.path, line: frame?.line });
    if (!continues && breakpoints.all.some(({ isTemporary }) => isTemporary))
      await breakpoints.replace(breakpoints.all.filter(({ isTemporary }) => !isTemporary));
    await breakpoints.makeCommanded(frame?.id);
    await drawn;
  }
}
