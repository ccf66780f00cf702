import { basename } from "node:path";
import type { BindingHost } from "../control/breakpoints/trigger.js";
import type { ProcessControl } from "../control/process-control.js";
import type { LiveTarget } from "../targets/target.js";
import type { Engine } from "./engine.js";
import { Program } from "./program.js";
import { Settings } from "./settings.js";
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
