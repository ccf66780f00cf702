import { basename } from "node:path";
import { HaltpointError } from "../base/errors.js";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import type { ProcessControl } from "../control/process-control.js";
import { parseSignal } from "../control/signal-policy.js";
import type { LiveTarget, OpenFile } from "../targets/target.js";
import type { Engine } from "./engine.js";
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

  /** The pid of the process that it was followed from. */
  get parentPid(): number | undefined {
    return this.#control.parent;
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

  /** Ends it at once. */
  kill(): void {
    this.target.execution.kill();
  }

  /**
   * The path is kept, so that it is still known when the process has gone.
   * @internal
   */
  notePath(): void {
    this.knownPath = this.target.programPath();
  }
}
