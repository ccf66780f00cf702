// Wires the parts of one session together. It is not public: Session and the objects that it hands out are its faces.
import { join, resolve } from "node:path";
import type { Emitter } from "../base/emitter.js";
import { cached } from "../base/lazy.js";
import { Binders } from "../control/breakpoints/binders.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import { callFunction } from "../control/calls.js";
import type { SelectionEnvironment } from "../control/hooks/function-binding.js";
import { type HookModel, HookTable } from "../control/hooks/hook-table.js";
import type { ProcessControl, Space } from "../control/process-control.js";
import { RunControl, type RunObserver } from "../control/run-control.js";
import type { StopCause } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { FunctionCaller } from "../expr/evaluation.js";
import { Evaluator } from "../expr/evaluator.js";
import type { Viewpoint } from "../expr/lookup.js";
import { ValueHistory } from "../expr/value-history.js";
import type { ModuleChanges } from "../symbols/address-space.js";
import { IndexCache } from "../symbols/cache/index-cache.js";
import { SymbolFiles } from "../symbols/symbol-files.js";
import { BUILT_IN_FORMATTERS } from "../values/formatters/built-in.js";
import { Formatters } from "../values/formatters/registry.js";
import { printValue } from "../values/printer.js";
import { Breakpoints } from "./breakpoints.js";
import { Checkpoints } from "./checkpoints/checkpoints.js";
import { Downloads } from "./downloads/downloads.js";
import { Needs } from "./downloads/needs.js";
import { SourceDownloads } from "./downloads/source-downloads.js";
import type { SessionEvents } from "./events.js";
import type { Hook } from "./hook.js";
import { Incidents } from "./incidents.js";
import { Launcher } from "./launcher.js";
import { ProgramFile } from "./program-file.js";
import { Roster } from "./roster.js";
import { Runner } from "./runner.js";
import { Settings } from "./settings.js";
import { SourceFiles } from "./source-files.js";
import { describeModule } from "./symbols.js";

export interface SessionOptions {
  /**
   * Run each launched program as a shell runs a job: in a process group of its own, which has the terminal while a
   * caller waits for a stop. Ctrl-C then pauses the program and does not reach the host.
   */
  readonly shareTerminal?: boolean;
  /** Added to the front of the `symbol-paths` setting. */
  readonly symbolPaths?: readonly string[];
  /** The `symbol-servers` setting, in place of those in DEBUGINFOD_URLS. */
  readonly symbolServers?: readonly string[];
  /** The `sysroot` setting. */
  readonly sysroot?: string;
}

export class Engine {
  readonly settings: Settings = new Settings("global", undefined, (name) => {
    if (name === "language") this.breakpoints.recompile();
    if (name === "symbol-servers" || name === "use-symbol-servers") this.downloads.onServersChanged();
    if (name === "symbol-paths" || name === "sysroot" || name === "library-paths") this.downloads.onPlacesChanged();
  });
  readonly history = new ValueHistory();
  readonly downloads = new Downloads(this);
  readonly needs = new Needs(this);
  readonly sourceDownloads = new SourceDownloads(this);
  readonly sources = new SourceFiles(this.settings, () => this.file?.path, this.sourceDownloads, this.downloads.jobs);
  readonly roster = new Roster(this);
  readonly runner = new Runner(this);
  readonly launcher = new Launcher(this);
  readonly checkpoints: Checkpoints = new Checkpoints(this);
  /** These bind in processes, and not in the program's file. */
  readonly binders = new Binders((message) => this.warn(message));
  readonly selection: SelectionEnvironment = {
    locateSource: (path) => this.sources.locate(path),
    warn: (message) => this.warn(message),
  };
  readonly hookTable = new HookTable(this.selection);
  readonly hooks = new Map<HookModel, Hook>();
  readonly files: SymbolFiles;
  readonly formatters: Formatters;
  readonly control: RunControl;
  readonly breakpoints: Breakpoints;
  readonly incidents: Incidents;
  file: ProgramFile | undefined;
  /** Counts the times that a loaded module has got other symbols. */
  symbolGeneration = 0;
  private readonly cleanUps = new Set<() => void>();
  private readonly hosts = new WeakMap<Space, BindingHost>();

  constructor(
    readonly options: SessionOptions,
    readonly events: Emitter<SessionEvents>,
  ) {
    if (options.symbolPaths?.length)
      this.settings.set("symbol-paths", [...options.symbolPaths, ...this.settings.get("symbol-paths")]);
    this.files = new SymbolFiles({
      cache: new IndexCache(() => this.settings.get("index-cache-size") * 2 ** 20),
      searchPaths: () => this.localSymbolPaths,
      sysroot: () => (this.settings.get("sysroot") === "" ? undefined : resolve(this.settings.get("sysroot"))),
      downloadedStores: () => this.downloads.stores,
      downloadedPdb: (identity) => this.downloads.cachedPdb(identity),
      downloadedDebugFile: (buildId) => this.downloads.cachedDebugFile(buildId),
      warn: this.warn,
      progress: (progress) => events.emit("progress", progress),
    });
    this.formatters = new Formatters(this.files, BUILT_IN_FORMATTERS, printValue);
    this.breakpoints = new Breakpoints(this);
    this.incidents = new Incidents(this);
    this.control = new RunControl(this.files, this.observer());
    this.binders.add(this.hookTable);
    if (options.sysroot !== undefined) this.settings.set("sysroot", options.sysroot);
    if (options.symbolServers) this.settings.set("symbol-servers", options.symbolServers);
    this.downloads.useEnvironment({ withServers: !options.symbolServers });
  }

  get localSymbolPaths(): readonly string[] {
    const [paths, sysroot] = [this.settings.get("symbol-paths"), this.settings.get("sysroot")];
    return sysroot === "" ? paths : [...paths, join(sysroot, "usr/lib/debug")];
  }

  readonly warn = (message: string): void => this.events.emit("warning", { message });

  /** A write may have changed any thread's registers or return addresses. */
  readonly noteWrite = (): void => {
    for (const thread of this.control.threads) thread.forgetStack();
    for (const { live } of this.control.debugged) for (const user of live.watches.users) user.onDebuggerWrite?.();
  };

  /** Has something done when the session closes, unless the returned function is called first. */
  untilClosed(cleanUp: () => void): () => void {
    this.cleanUps.add(cleanUp);
    return () => void this.cleanUps.delete(cleanUp);
  }

  /** The processes must have ended, or have been let go. */
  close(): void {
    for (const cleanUp of this.cleanUps) cleanUp();
    this.launcher.releaseLaunch();
    this.launcher.disconnect();
    this.unload();
    this.files.close();
  }

  hostOf(live: Space): BindingHost {
    return cached(this.hosts, live, () => ({ symbols: live.symbols, live: live.canRun ? live : undefined }));
  }

  /** Functions can be called only if there is a stopped thread to call them in. */
  evaluatorAt({ space, scope, module, machine }: Viewpoint, thread?: ThreadControl): Evaluator {
    const call: FunctionCaller | undefined =
      thread &&
      ((callee, args, resultType) => {
        const milliseconds = this.roster.thread(thread).settings.get("call-timeout");
        try {
          return callFunction(thread, { callee, args, resultType, milliseconds });
        } finally {
          this.launcher.drainOutput();
        }
      });
    const chosen = this.settings.get("language");
    const language = chosen === "auto" ? undefined : chosen;
    return new Evaluator({
      space,
      scope,
      module,
      machine,
      language,
      call,
      history: this.history,
      onWrite: this.noteWrite,
    });
  }

  evaluatorFor(thread: ThreadControl, cause: StopCause, viewpoint?: Viewpoint): Evaluator {
    this.noteIncident(cause);
    if (viewpoint) return this.evaluatorAt(viewpoint, thread);
    const { scope, machine } = thread.stack.frame(cause.frameIndex ?? 0) ?? thread.stack.innermost;
    return this.evaluatorAt({ space: thread.space, scope, module: machine.location.module, machine }, thread);
  }

  /** What was thrown is `$_exception`, as in gdb. */
  noteIncident({ incident }: StopCause): void {
    if (incident?.value) this.history.variables.set("_exception", incident.value.captured());
    else if (incident) this.history.variables.delete("_exception");
  }

  /** Reads a program's file, and binds the breakpoints in it. If that fails, the one from before is kept. */
  load(path: string): Promise<void> | undefined {
    const file = new ProgramFile(this, path);
    this.unload();
    this.file = file;
    const added = file.host.symbols.modules;
    return this.needs.onModules(file.host, this.breakpoints.table.update(file.host, { added, removed: [] }));
  }

  unload(): void {
    if (!this.file) return;
    this.breakpoints.table.removeHost(this.file.host);
    this.downloads.hosts.delete(this.file.host);
    this.file.target.close();
    this.file = undefined;
  }

  /** Gives the binding of the breakpoints, if that takes time. */
  onModules(control: ProcessControl, changes: ModuleChanges, atOnce: boolean): Promise<void> | undefined {
    const host = this.hostOf(control.live);
    const [added, removed] = [changes.added, changes.removed].map((modules) =>
      modules.map((module) => describeModule(module, this.files)),
    );
    if (control.isDebugged) this.events.emit("modules", { process: this.roster.process(control), added, removed });
    this.binders.update(host, changes);
    return this.breakpoints.table.update(host, changes, atOnce);
  }

  private observer(): RunObserver {
    const { events, roster, runner, breakpoints } = this;
    return {
      warn: this.warn,
      onProcessStart: (process) => events.emit("process-start", roster.addProcess(process)),
      onProcessEnd: (process, status) => {
        if (!this.checkpoints.isReplacing(process)) runner.onProcessEnd(process, status);
        if (!status) this.checkpoints.onLetGo(process);
      },
      onExec: (control) => {
        const process = roster.process(control);
        process.notePath();
        events.emit("exec", process);
      },
      onThreadStart: (thread, creator) => {
        events.emit("thread-start", roster.addThread(thread));
        this.binders.onThreadStart(thread, creator);
      },
      onThreadExit: (thread) => {
        this.binders.onThreadExit(thread);
        events.emit("thread-exit", roster.removeThread(thread));
      },
      onModules: (control, changes, atOnce) => {
        const binding = this.onModules(control, changes, atOnce);
        const waiting = this.needs.onModules(this.hostOf(control.live), binding);
        return atOnce ? binding : waiting;
      },
      onResume: (threads) =>
        events.emit(
          "resume",
          threads.map((thread) => roster.thread(thread)),
        ),
      keepsProcessesApart: () => this.settings.get("separate-processes"),
      childPolicy: (child) => this.launcher.childPolicy(child),
      onSpaceGone: (space) => {
        this.downloads.hosts.delete(this.hostOf(space));
        this.binders.removeHost(this.hostOf(space));
        breakpoints.table.removeHost(this.hostOf(space));
      },
      onDebugOutput: (bytes) => events.emit("output", { stream: "debug", bytes, text: Buffer.from(bytes).toString() }),
      onSignalPassed: (thread, { name }) => events.emit("signal", { thread: roster.thread(thread), signal: name }),
      onStop: (thread, cause) => runner.onStop(thread, cause),
    };
  }
}
