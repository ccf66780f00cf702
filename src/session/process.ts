import { basename } from "node:path";
import { NotCompilableError } from "../arch/formula.js";
import { HaltpointError } from "../base/errors.js";
import { LIMITS } from "../base/limits.js";
import { encodeBytes } from "../base/text.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import type { ProcessControl } from "../control/process-control.js";
import { parseSignal } from "../control/signal-policy.js";
import type { ThreadControl } from "../control/thread-control.js";
import { GoRuntime } from "../symbols/go/runtime.js";
import { RemoteProcess } from "../targets/remote/remote-process.js";
import type { DumpInfo, LiveTarget, OpenFile } from "../targets/target.js";
import type { Checkpoint } from "./checkpoints/checkpoint.js";
import { type DebugRegister, DebugRegisterClaim, listDebugRegisters } from "./debug-registers.js";
import { Detour, type DetourOptions } from "./detour.js";
import type { Engine } from "./engine.js";
import { Goroutine, stateOf } from "./goroutine.js";
import type { FunctionLocation } from "./hook.js";
import { loadLibrary } from "./library-loader.js";
import { Program } from "./program.js";
import { Recording } from "./recording.js";
import type { WaitOptions } from "./runner.js";
import { type SaveDumpOptions, type SavedDump, saveDump } from "./save-dump.js";
import { Settings } from "./settings.js";
import type { Stop } from "./stop.js";
import { describeModule, type ModuleInfo } from "./symbols.js";
import type { Thread } from "./thread.js";

export class Process extends Program {
  readonly settings: Settings;
  /** The system's id for it. */
  readonly pid: number;
  private knownPath = "";
  readonly #control: ProcessControl;
  #recording: Recording | undefined;
  #goroutines: { generation: number; all: Goroutine[] } | undefined;

  /** @internal */
  constructor(
    engine: Engine,
    /** Counts from 1 in each run. */
    readonly id: number,
    control: ProcessControl,
  ) {
    super(engine);
    this.#control = control;
    this.settings = new Settings("process", engine.settings);
    this.pid = control.target.id;
    this.notePath();
  }

  /** @internal */
  get control(): ProcessControl {
    return this.#control;
  }

  override get path(): string {
    return this.knownPath;
  }

  get name(): string {
    return basename(this.path);
  }

  get threads(): Thread[] {
    return [...this.#control.threads.values()]
      .map((thread) => this.engine.roster.thread(thread))
      .sort((a, b) => a.id - b.id);
  }

  /** `running` if any of its threads is. */
  get state(): "running" | "stopped" | "exited" {
    if (this.#control.hasEnded) return "exited";
    return this.threads.some((thread) => thread.state === "running") ? "running" : "stopped";
  }

  /** Set while it is being recorded. */
  get recording(): Recording | undefined {
    return this.#recording?.isActive ? this.#recording : undefined;
  }

  /** Logs every instruction from here on, so that it can be run backwards. That makes it run far more slowly. */
  record(): Recording {
    if (this.#control.hasEnded) throw new HaltpointError(`Process ${this.pid} has ended.`);
    this.#recording = this.recording ?? new Recording(this);
    return this.#recording;
  }

  /** @internal */
  get target(): LiveTarget {
    return this.#control.target;
  }

  /** @internal */
  get host(): BindingHost {
    return this.engine.hostOf(this.#control.live);
  }

  /** Whether it was launched from here, or descends from one that was. If not, it was attached to. */
  get isLaunched(): boolean {
    return this.#control.lineage.origin === "launched";
  }

  /** Whether it is debugged through a stub, so that its pid and its paths are not this machine's. */
  get isRemote(): boolean {
    return this.target instanceof RemoteProcess;
  }

  /** False for the process in a dump. */
  get canRun(): boolean {
    return this.target.execution.obstacle === undefined;
  }

  /** Undefined unless it is the process in a dump. */
  get dump(): DumpInfo | undefined {
    return this.target.dump;
  }

  /** The pid of the process that it was followed from. */
  get parentPid(): number | undefined {
    return this.#control.parent;
  }

  /**
   * Changes whenever any of its threads is resumed.
   * @internal
   */
  get generation(): number {
    let latest = 0;
    for (const { resumedAt } of this.#control.threads.values()) latest = Math.max(latest, resumedAt);
    return latest;
  }

  /** Those that have not ended, by their ids. All the threads must be stopped. It is empty unless the program is in Go. */
  goroutines(): readonly Goroutine[] {
    const runtime = GoRuntime.of(this.host.symbols);
    if (!runtime) return [];
    if (this.state !== "stopped")
      throw new HaltpointError("Goroutines can be seen only while their whole process is stopped.");
    const { generation } = this;
    if (this.#goroutines?.generation !== generation) {
      const running = new Map(this.threads.flatMap((thread) => thread.goroutine ?? []).map((each) => [each.id, each]));
      const living = runtime.allGoroutines().filter((g) => stateOf(g) !== "dead");
      const all = living.map(
        (g) => running.get(Number(g.get("goid"))) ?? new Goroutine(this, undefined, runtime, g, generation),
      );
      this.#goroutines = { generation, all: all.sort((a, b) => a.id - b.id) };
    }
    return this.#goroutines.all;
  }

  /** Resumes only this process, and waits for the next stop of any. */
  async continue(options?: WaitOptions): Promise<Stop> {
    const { runner } = this.engine;
    return runner.abortable(options, () => runner.continue([...this.#control.threads.values()]));
  }

  resume(): void {
    this.engine.runner.resume([...this.#control.threads.values()]);
  }

  async pause(): Promise<Stop> {
    return this.engine.runner.pause([...this.#control.threads.values()], "process");
  }

  /** Sends a signal as `kill` does. It arrives when the process runs, and is then treated like any other. */
  sendSignal(signal: string): void {
    this.requireLive();
    this.target.execution.sendSignal(parseSignal(signal));
  }

  openFiles(): OpenFile[] {
    return this.target.execution.openFiles();
  }

  debugRegisters(): DebugRegister[] {
    return listDebugRegisters(this.#control.live);
  }

  /** Keeps one for a hook of your choice. Without an index, it is the first that is free. */
  claimDebugRegister(index?: number): DebugRegisterClaim {
    this.requireLive();
    return new DebugRegisterClaim(this.#control.live, index);
  }

  /**
   * Has it load a shared library, and run its constructors. One that has just been launched first runs to its entry
   * point, and a thread that may hold a lock of the C library first runs on until it does not.
   */
  async loadLibrary(path: string, options?: WaitOptions): Promise<ModuleInfo> {
    return describeModule(await loadLibrary(this, path, options));
  }

  /** Sends every call of a function to another function in the process, which must take the same arguments. */
  detour(location: FunctionLocation, replacement: FunctionLocation, options: DetourOptions = {}): Detour {
    return new Detour(this, location, replacement, options);
  }

  /**
   * Writes it to a core file or a minidump, with nothing of the debugger's in it. Threads that are running are held
   * meanwhile, and then go on.
   */
  async saveDump(path: string, options: SaveDumpOptions = {}): Promise<SavedDump> {
    return saveDump(this, path, options);
  }

  /** Keeps a copy of it as it is now, to come back to. It must be stopped, and have only one thread. */
  checkpoint(): Checkpoint {
    return this.engine.checkpoints.add(this);
  }

  /** Gives the address of a C string that the program can read, but not change or free, for as long as it runs. */
  storeText(text: string): bigint {
    this.requireLive();
    return this.#control.whileStopped(() => this.store(encodeBytes(`${text}\0`), this.stoppedThread()));
  }

  /** @internal */
  store(bytes: Uint8Array, helper: ThreadControl): bigint {
    const { live, target } = this.#control;
    if (bytes.length > LIMITS.valueBytes)
      throw new HaltpointError(`The text has ${bytes.length} bytes, and the limit is ${LIMITS.valueBytes}.`);
    try {
      return live.probes.memory.addConstant(bytes, live.symbols.modules[0].image.start, { target, thread: helper.id });
    } catch (error) {
      throw error instanceof NotCompilableError
        ? new HaltpointError(`The text cannot be stored: ${error.message}.`)
        : error;
    }
  }

  /** @internal */
  requireLive(): void {
    const { obstacle } = this.target.execution;
    if (this.#control.hasEnded) throw new HaltpointError("The process has ended, or has been let go.");
    if (obstacle) throw new HaltpointError(obstacle);
  }

  /**
   * One that can be borrowed, the selected one for choice.
   * @internal
   */
  stoppedThread(): ThreadControl {
    const all = [this.engine.roster.selectedThread?.control, ...this.#control.threads.values()];
    const found = all.find((thread) => thread?.owner === this.#control && !thread.isRunning && !thread.errand);
    if (!found) throw new HaltpointError("No thread of the process could be stopped.");
    return found;
  }

  /** Restores its code, debug registers and page protections, and lets it run on without us. */
  detach(): void {
    this.#control.detach();
  }

  /** Ends it at once. A dump is closed. */
  kill(): void {
    if (this.canRun) this.target.execution.kill();
    else this.detach();
  }

  /**
   * The path is kept, so that it is still known when the process has gone.
   * @internal
   */
  notePath(): void {
    this.knownPath = this.target.programPath();
  }
}
