import { Emitter } from "../base/emitter.js";
import { HaltpointError } from "../base/errors.js";
import { hex } from "../base/text.js";
import { parseSignal, type SignalPolicy } from "../control/signal-policy.js";
import type { Breakpoint, BreakpointOptions } from "./breakpoint.js";
import { EmptyContext, type ExpressionContext } from "./context.js";
import { Engine, type SessionOptions } from "./engine.js";
import type { SessionEvents } from "./events.js";
import { Frame } from "./frame.js";
import type { LaunchOptions } from "./launch-options.js";
import { placesOf } from "./locations.js";
import type { Process } from "./process.js";
import type { Program } from "./program.js";
import { findProgram } from "./program-file.js";
import type { Settings } from "./settings.js";
import type { SourceFiles } from "./source-files.js";
import type { Stop } from "./stop.js";
import { type CodePlace, describePlace } from "./symbols.js";
import type { Thread } from "./thread.js";
import type { Value } from "./value.js";

/** A program, its breakpoints and settings, and the processes that are running it. */
export class Session extends Emitter<SessionEvents> {
  readonly #engine: Engine;
  private isClosed = false;

  constructor(options: SessionOptions = {}) {
    super();
    this.#engine = new Engine(options, this);
  }

  get settings(): Settings {
    return this.#engine.settings;
  }

  get sources(): SourceFiles {
    return this.#engine.sources;
  }

  get processes(): Process[] {
    return this.#engine.roster.processes;
  }

  get threads(): Thread[] {
    return this.processes.flatMap((process) => process.threads);
  }

  get breakpoints(): Breakpoint[] {
    return this.#engine.breakpoints.list();
  }

  /** The selected thread. Each stop selects the thread that it is about. */
  get thread(): Thread | undefined {
    return this.#engine.roster.selectedThread;
  }

  /** The selected frame, unless the selected thread is running. */
  get frame(): Frame | undefined {
    return this.#engine.roster.selectedFrame;
  }

  get process(): Process | undefined {
    return this.thread?.process ?? this.processes[0];
  }

  /** The selected process, or with none, the program's file. */
  get program(): Program | undefined {
    return this.process ?? this.#engine.file;
  }

  /** Whether a stop is still to come without anything being resumed. */
  get isRunning(): boolean {
    return this.#engine.control.isBusy;
  }

  get lastStop(): Stop | undefined {
    return this.#engine.runner.lastStop;
  }

  threadWithId(id: number): Thread | undefined {
    return this.#engine.roster.threadsById.get(id);
  }

  select(choice: Thread | Frame): void {
    if (choice instanceof Frame) this.#engine.roster.select(choice.thread, choice.index);
    else this.#engine.roster.select(choice);
  }

  /** Chooses the program to debug: a path, or a name in this folder or on PATH. Breakpoints are kept. */
  async load(program: string): Promise<void> {
    if (this.isClosed) throw new HaltpointError("The session is closed.");
    await this.#engine.load(findProgram(program));
  }

  /** Ends any earlier run, and starts the program, stopped before any of its code. A rebuilt program is read again. */
  async launch(options: LaunchOptions = {}): Promise<Process> {
    const engine = this.#engine;
    const { file } = engine;
    if (!file) throw new HaltpointError("There is no program to run. Name one with `file PROGRAM`.");
    if (file.isOutdated) await engine.load(file.path);
    await this.kill();
    engine.breakpoints.resetHits();
    return engine.runner.launch(file.path, options);
  }

  /** Resumes every thread, and waits for the next stop. */
  async continue(): Promise<Stop> {
    return this.#engine.runner.continue();
  }

  /** Resumes every thread without waiting. The next stop comes as a `stop` event, or from `nextStop`. */
  resume(): void {
    this.#engine.runner.resume();
  }

  /** Waits for the next stop of what is running. */
  async nextStop(): Promise<Stop> {
    return this.#engine.runner.nextStop();
  }

  /** Launches the program, and runs it to the start of `main`, even if it is stripped. */
  async start(options: LaunchOptions = {}): Promise<Stop> {
    const process = await this.launch(options);
    const runTo = async (location: string): Promise<Stop> => {
      const breakpoint = this.break(location, { temporary: true });
      const stop = await this.continue();
      if (stop.reason === "exit") breakpoint.remove();
      return stop;
    };
    const { modules, architecture } = process.host.symbols;
    const [{ file, image }] = modules;
    if (file.symbolsNamed("main").length > 0) return runTo("main");
    // The C library is told where `main` is. A program without one has only its entry point.
    if (file.slotsFor("__libc_start_main").length === 0) return runTo(hex(image.bias + BigInt(file.entry)));
    const stop = await runTo("__libc_start_main");
    if (stop.reason !== "breakpoint" || !stop.frame.function?.includes("__libc_start_main")) return stop;
    return runTo(hex(stop.thread.control.registers.get(architecture.integerArguments[0])));
  }

  /** Stops every thread. Whoever is waiting for a stop gets the same one. */
  async pause(): Promise<Stop> {
    return this.#engine.runner.pause();
  }

  /** Ends every process at once. Breakpoints and settings stay for the next run. */
  async kill(): Promise<void> {
    for (const process of this.processes) process.kill();
    await this.#engine.runner.settled();
  }

  /**
   * Sets a breakpoint at `function`, `ns::Class::method`, `file.c:22`, `file.c:function`, `22`, `0x401000` or
   * `*EXPRESSION`. One that matches nothing stays pending, and binds when a library that has it is loaded.
   */
  break(location: string, options: BreakpointOptions = {}, context = this.context): Breakpoint {
    return this.#engine.breakpoints.addAt(location, context, options);
  }

  /** Does the slow part of looking up a location, if there is one, without blocking. Calling it is never needed. */
  async prepareLocation(location: string, signal?: AbortSignal): Promise<void> {
    await this.#engine.breakpoints.prepare(location, this.context, signal);
  }

  /** Where a breakpoint at this location would go. Throws if it matches nothing. */
  resolve(location: string, context = this.context): CodePlace[] {
    return placesOf(location, context).map((place) => describePlace(context.viewpoint.space, place, this.sources));
  }

  /** In the selected frame, or with none, among the program's globals. */
  evaluate(expression: string): Value {
    return this.context.evaluate(expression);
  }

  /** Adds a value to the history, and gives the N by which expressions can refer to it as `$N`. */
  remember(value: Value): number {
    return this.#engine.history.record(value.model);
  }

  signalPolicy(signal: string): SignalPolicy & { readonly name: string } {
    const name = parseSignal(signal);
    return { name, ...this.#engine.control.signals.get(name) };
  }

  setSignalPolicy(signal: string, change: Partial<SignalPolicy>): void {
    this.#engine.control.signals.set(parseSignal(signal), change);
  }

  /** Ends what was launched, and lets go of all files. */
  async close(): Promise<void> {
    const engine = this.#engine;
    this.isClosed = true;
    await this.kill();
    engine.runner.releaseLaunch();
    engine.unload();
    engine.files.close();
  }

  /** The selected frame, process or program; with no program, an empty one in which arithmetic still works. */
  get context(): ExpressionContext {
    return this.frame ?? this.program ?? new EmptyContext(this.#engine);
  }
}

/** Starts a program under the debugger, stopped before any of its code has run. */
export async function launch(program: string, options: LaunchOptions & SessionOptions = {}): Promise<Session> {
  const session = new Session(options);
  try {
    await session.load(program);
    await session.launch(options);
    return session;
  } catch (error) {
    await session.close();
    throw error;
  }
}
