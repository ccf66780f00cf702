import { Emitter } from "../base/emitter.js";
import { CancelledError, HaltpointError } from "../base/errors.js";
import type { CatchKind } from "../control/breakpoints/catchpoints.js";
import { notRunning } from "../control/run-control.js";
import { parseSignal, type SignalPolicy } from "../control/signal-policy.js";
import type { Formatter } from "../values/formatters/formatter.js";
import type { Breakpoint, BreakpointOptions, BreakpointProperties, WatchOptions } from "./breakpoint.js";
import type { Checkpoint } from "./checkpoints/checkpoint.js";
import type { Connection, ConnectOptions, RemoteAddress } from "./connection.js";
import { EmptyContext, type ExpressionContext } from "./context.js";
import { type Coverage, type CoverageOptions, startCoverage } from "./coverage/coverage.js";
import type { Detour, DetourOptions } from "./detour.js";
import { SymbolServers } from "./downloads/symbol-servers.js";
import { adoptDump, type DumpOptions, discard, readDump } from "./dumps.js";
import { Engine, type SessionOptions } from "./engine.js";
import type { SessionEvents } from "./events.js";
import { addFaultHandler, type FaultHandler } from "./fault.js";
import type { Filter } from "./filters.js";
import { Frame } from "./frame.js";
import { Goroutine } from "./goroutine.js";
import { type FunctionLocation, Hook, type HookOptions } from "./hook.js";
import type { LaunchOptions } from "./launch-options.js";
import { placesOf } from "./locations.js";
import type { Process } from "./process.js";
import type { Program } from "./program.js";
import { findProgram, isProgramHere } from "./program-file.js";
import { runToMain } from "./run-to-main.js";
import type { WaitOptions } from "./runner.js";
import { readSaved, toSaved, writeSaved } from "./saved-breakpoints.js";
import type { Settings } from "./settings.js";
import type { SourceFiles } from "./source-files.js";
import type { ExitStop, Stop } from "./stop.js";
import { type CodePlace, describePlace, type ModuleInfo } from "./symbols.js";
import type { Thread } from "./thread.js";
import { Trace, type TraceOptions } from "./trace.js";
import type { Value } from "./value.js";

/** A program, its breakpoints and settings, and the processes that are running it. */
export class Session extends Emitter<SessionEvents> {
  readonly symbolServers: SymbolServers;
  readonly #engine: Engine;
  private isClosed = false;

  constructor(options: SessionOptions = {}) {
    super();
    this.#engine = new Engine(options, this);
    this.symbolServers = new SymbolServers(this.#engine);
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

  /** They outlast an exit and `kill`, and end with the next launch. */
  get checkpoints(): Checkpoint[] {
    return this.#engine.checkpoints.list();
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

  /** For a goroutine, the frame is its innermost that is the user's own. */
  select(choice: Thread | Goroutine | Frame): void {
    const frame = choice instanceof Goroutine ? choice.userFrame : choice;
    if (frame instanceof Frame) this.#engine.roster.select(frame.owner, frame.index);
    else this.#engine.roster.select(frame);
  }

  /** Adds a formatter, which comes before all that are there. Gives the function that removes it. */
  addFormatter(formatter: Formatter): () => void {
    const { formatters, breakpoints } = this.#engine;
    formatters.add(formatter);
    breakpoints.recompile();
    return () => {
      formatters.remove(formatter);
      breakpoints.recompile();
    };
  }

  /** Chooses the program to debug: a path, or a name in this folder or on PATH. Breakpoints are kept. */
  async load(program: string): Promise<void> {
    if (this.isClosed) throw new HaltpointError("The session is closed.");
    if (typeof program !== "string")
      throw new HaltpointError(`A program is given by its path or its name, not by ${program}.`);
    await this.#engine.load(findProgram(program));
  }

  /** Chooses the program that a stub is to run, by its path there. A file that has that path here is tried as a copy. */
  async loadRemote(program: string): Promise<void> {
    this.settings.set("remote-program", program);
    if (isProgramHere(program)) await this.load(program);
  }

  /** Ends any earlier run, and starts the program, stopped before any of its code. A rebuilt program is read again. */
  async launch(options: LaunchOptions = {}): Promise<Process> {
    const engine = this.#engine;
    const { connection } = this;
    if (connection) {
      connection.mustBeExtended();
      if (engine.file?.isOutdated) await engine.load(engine.file.path);
      await this.endAll();
      engine.breakpoints.resetHits();
      return this.selecting(await engine.launcher.adoptRemote(await connection.launch(options)));
    }
    if (!engine.file && this.process) await engine.load(this.process.path);
    const { file } = engine;
    if (!file) throw new HaltpointError("There is no program to run. Name one with `file PROGRAM`.");
    if (file.isOutdated) await engine.load(file.path);
    engine.file?.target.mustRunHere();
    engine.launcher.checkLaunch(options);
    await this.endAll();
    engine.breakpoints.resetHits();
    return engine.launcher.launch(file.path, options);
  }

  /**
   * Attaches to a process and stops it. A name, which may have the wildcards * and ?, must match only one; if it
   * matches none, this waits for one to start.
   */
  async attach(pidOrName: number | string, signal?: AbortSignal): Promise<Process> {
    const { launcher } = this.#engine;
    const { connection } = this;
    connection?.mustBeExtended();
    for (const process of this.processes) if (!process.canRun) process.detach();
    if (connection) return this.selecting(await launcher.adoptRemote(await connection.attach(pidOrName, signal)));
    return this.selecting(
      await (typeof pidOrName === "number" ? launcher.attach(pidOrName) : launcher.attachByName(pidOrName, signal)),
    );
  }

  /** The stub that processes are debugged through, if there is one. */
  get connection(): Connection | undefined {
    return this.#engine.launcher.connection;
  }

  /**
   * Ends any earlier run, and connects to a stub: at `HOST:PORT`, at a Unix socket's path, through `| COMMAND`, or
   * through ssh with `{ host }`. Gives its process, stopped, unless it is extended and has none yet.
   */
  async connect(address: RemoteAddress, options: ConnectOptions = {}): Promise<Process | undefined> {
    if (this.isClosed) throw new HaltpointError("The session is closed.");
    await this.endAll();
    const process = await this.#engine.launcher.connect(address, options);
    return process && this.selecting(process);
  }

  /** Ends what the stub has launched, detaches from what it has attached to, and closes the connection. Breakpoints stay. */
  async disconnect(): Promise<void> {
    await this.endAll();
    this.#engine.launcher.disconnect();
  }

  /** Ends any earlier run, and opens a core file. Gives the stop that it was made at. */
  async openDump(path: string, options: DumpOptions = {}): Promise<Exclude<Stop, ExitStop>> {
    if (this.isClosed) throw new HaltpointError("The session is closed.");
    const target = await readDump(this.#engine, path, options);
    if (this.isClosed) {
      discard(target);
      throw new HaltpointError("The session is closed.");
    }
    await this.endAll();
    return adoptDump(this.#engine, target, options);
  }

  /** Resolves once the downloads that the stopped threads' stacks need have ended, and what came is in use. */
  async symbolsSettled(signal?: AbortSignal): Promise<void> {
    const { needs, control, downloads } = this.#engine;
    const downloading = needs.ofStacks(() => control.threads);
    if (downloading) await downloads.jobs.wait(signal, downloading);
  }

  /** Attaches to every process with a matching name that starts from now on, binds breakpoints in it and lets it run. */
  addFilter(pattern: string): Filter {
    return this.#engine.launcher.addFilter(pattern);
  }

  get filters(): Filter[] {
    return [...this.#engine.launcher.filters];
  }

  /** Gives up a `continue` that is waiting only for a filter to match, and downloads that are being waited for. */
  cancelWait(): void {
    if (this.#engine.downloads.jobs.areAwaited) this.symbolServers.cancel();
    this.#engine.runner.cancelIdleWaits(new CancelledError());
  }

  /** Resumes every thread, and waits for the next stop. */
  async continue(options?: WaitOptions): Promise<Stop> {
    const { runner } = this.#engine;
    return runner.abortable(options, () => runner.continueAll());
  }

  /** Resumes every thread without waiting. The next stop comes as a `stop` event, or from `nextStop`. */
  resume(): void {
    this.#engine.runner.resume();
  }

  /** Waits for the next stop of what is running. */
  async nextStop(options?: WaitOptions): Promise<Stop> {
    const { runner } = this.#engine;
    return runner.abortable(options, () => runner.nextStop());
  }

  /** Launches the program, and runs it to the start of `main`, even if it is stripped. */
  async start(options: LaunchOptions = {}): Promise<Stop> {
    return this.runToMain(await this.launch(options), options);
  }

  /** Runs a process that has just been launched to the start of `main`. */
  async runToMain(process: Process, options?: WaitOptions): Promise<Stop> {
    return runToMain(this, process, options);
  }

  /** Stops every thread. Whoever is waiting for a stop gets the same one. */
  async pause(): Promise<Stop> {
    return this.#engine.runner.pause(this.#engine.control.threads, "all");
  }

  /** Ends processes at once; by default all of them. Breakpoints and settings stay for the next run. */
  async kill(processes: readonly Process[] = this.processes): Promise<void> {
    for (const process of processes) process.kill();
    if (this.processes.length === 0) this.#engine.launcher.endAll();
    await this.#engine.runner.settled();
  }

  /**
   * Sets a breakpoint at `function`, `ns::Class::method`, `file.c:22`, `file.c:function`, `22`, `0x401000` or
   * `*EXPRESSION`. One that matches nothing stays pending, and binds when a library that has it is loaded.
   */
  break(location: string, options: BreakpointOptions = {}, context = this.context): Breakpoint {
    return this.#engine.breakpoints.add(
      { kind: "location", location, type: options.type, method: options.method },
      options,
      context,
    );
  }

  /** One breakpoint on every function whose name matches a regular expression, outside the system's libraries. */
  breakMatching(pattern: string, options: BreakpointOptions = {}): Breakpoint {
    return this.#engine.breakpoints.add(
      { kind: "pattern", location: pattern, type: options.type, method: options.method },
      options,
      this.context,
    );
  }

  /** Watches the memory that an expression stands for now. A watch on a local ends with its frame. */
  watch(expression: string, options: WatchOptions = {}, context = this.context): Breakpoint {
    const { type, method, size, everyWrite } = options;
    return this.#engine.breakpoints.add(
      { kind: "watch", location: expression, type, method, size, everyWrite },
      options,
      context,
    );
  }

  /** Stops at an event. `names` are those of exceptions' types or system calls, or parts of the names of programs or libraries. */
  catch(event: CatchKind, names: readonly string[] = [], options: BreakpointProperties = {}): Breakpoint {
    return this.#engine.breakpoints.add({ kind: "catch", event, names }, options, this.context);
  }

  /** Has handlers called around each call of some functions, in every process, and in libraries that are loaded later. */
  hook<State extends object = Record<string, unknown>>(location: FunctionLocation, options: HookOptions<State>): Hook {
    return new Hook(this.context, location, options as HookOptions<never>);
  }

  /** In the order in which they have their turns. */
  get hooks(): Hook[] {
    return [...this.#engine.hooks.values()];
  }

  /** Adds a handler for faults that the program's own instructions raise, before all others. Gives the function that removes it. */
  onFault(signals: string | readonly string[], handler: FaultHandler): () => void {
    return addFaultHandler(this.#engine, signals, handler);
  }

  /** In the selected process. See `Process.loadLibrary`. */
  async loadLibrary(path: string, options?: WaitOptions): Promise<ModuleInfo> {
    return this.liveProcess.loadLibrary(path, options);
  }

  /** In the selected process. See `Process.detour`. */
  detour(location: FunctionLocation, replacement: FunctionLocation, options?: DetourOptions): Detour {
    return this.liveProcess.detour(location, replacement, options);
  }

  /** Records or counts the calls of some functions, mostly without stopping the program. */
  trace(locations: FunctionLocation | readonly FunctionLocation[], options: TraceOptions = {}): Trace {
    return new Trace(this.context, [locations].flat(), options);
  }

  /**
   * Starts recording which lines run, or which address ranges of code without debug information: in the processes that
   * there are, and in all later ones. The results outlive them.
   */
  coverage(options: CoverageOptions = {}): Promise<Coverage> {
    return startCoverage(this.#engine, options);
  }

  /** Gives those that were saved. Watchpoints on the stack or the heap are not, as their memory does not last. */
  saveBreakpoints(path: string): Breakpoint[] {
    const { recipes } = this.#engine.breakpoints;
    const lasting = this.breakpoints.flatMap((breakpoint) => {
      const recipe = recipes.get(breakpoint);
      return recipe ? [{ breakpoint, entry: toSaved(breakpoint, recipe) }] : [];
    });
    writeSaved(
      path,
      lasting.map(({ entry }) => entry),
    );
    return lasting.map(({ breakpoint }) => breakpoint);
  }

  /** Adds the breakpoints in a file. One that no longer fits the program is left out, with a warning. */
  loadBreakpoints(path: string): Breakpoint[] {
    return readSaved(path).flatMap((entry, index) => {
      try {
        return [this.#engine.breakpoints.add(entry, entry, this.context)];
      } catch (error) {
        if (!(error instanceof HaltpointError)) throw error;
        this.#engine.warn(`Entry ${index + 1} of ${path} is left out. ${error.message}`);
        return [];
      }
    });
  }

  /** Does the slow part of looking up a location, if there is one, without blocking. Calling it is never needed. */
  async prepareLocation(location: string, signal?: AbortSignal, { early = false } = {}): Promise<void> {
    await this.#engine.breakpoints.prepare(location, this.context, signal, early);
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

  signalPolicy(signal: string): SignalPolicy & { readonly name: string; readonly isChanged: boolean } {
    const name = parseSignal(signal);
    const { signals } = this.#engine.control;
    return { name, ...signals.get(name), isChanged: signals.isChanged(name) };
  }

  setSignalPolicy(signal: string, change: Partial<SignalPolicy>): void {
    this.#engine.control.signals.set(parseSignal(signal), change);
  }

  /** Goes back to the usual policy. */
  resetSignalPolicy(signal: string): void {
    this.#engine.control.signals.reset(parseSignal(signal));
  }

  /** Ends what was launched, detaches from what was attached, and lets go of all files. */
  async close(): Promise<void> {
    const engine = this.#engine;
    this.isClosed = true;
    engine.downloads.close();
    for (const filter of this.filters) filter.remove();
    await this.endAll();
    this.cancelWait();
    engine.close();
  }

  /** For `await using`. */
  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  private selecting(process: Process): Process {
    const [thread] = process.threads;
    if (thread) this.#engine.roster.select(thread);
    return process;
  }

  private get liveProcess(): Process {
    if (!this.process) throw notRunning();
    return this.process;
  }

  private endAll(): Promise<void> {
    this.#engine.checkpoints.clear();
    this.#engine.launcher.endAll();
    return this.#engine.runner.settled();
  }

  /** The selected frame, process or program; with no program, an empty one in which arithmetic still works. */
  get context(): ExpressionContext {
    return this.frame ?? this.program ?? new EmptyContext(this.#engine);
  }
}
