import { basename } from "node:path";
import { HaltpointError } from "../base/errors.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import type { ProcessControl } from "../control/process-control.js";
import { parseSignal } from "../control/signal-policy.js";
import { GoRuntime } from "../symbols/go/runtime.js";
import type { LiveTarget, OpenFile } from "../targets/target.js";
import type { Engine } from "./engine.js";
import { Goroutine, stateOf } from "./goroutine.js";
import { Program } from "./program.js";
import { Settings } from "./settings.js";
import type { Stop } from "./stop.js";
import type { Thread } from "./thread.js";

export class Process extends Program {
  readonly settings: Settings;
  /** The system's id for it. */
  readonly pid: number;
  private knownPath = "";
  readonly #control: ProcessControl;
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

  /** False for the process in a dump. */
  get canRun(): boolean {
    return this.target.execution.obstacle === undefined;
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
  async continue(): Promise<Stop> {
    return this.engine.runner.continue([...this.#control.threads.values()]);
  }

  resume(): void {
    this.engine.runner.resume([...this.#control.threads.values()]);
  }

  async pause(): Promise<Stop> {
    return this.engine.runner.pause([...this.#control.threads.values()], "process");
  }

  /** Sends a signal as `kill` does. It arrives when the process runs, and is then treated like any other. */
  sendSignal(signal: string): void {
    if (this.#control.hasEnded) throw new HaltpointError("The process has ended, or has been let go.");
    this.target.execution.sendSignal(parseSignal(signal));
  }

  openFiles(): OpenFile[] {
    return this.target.execution.openFiles();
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
