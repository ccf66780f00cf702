import { HaltpointError } from "../base/errors.js";
import { matchesGlob } from "../base/glob.js";
import type { Plan } from "../control/stepping/plan.js";
import { stepInstructions } from "../control/stepping/plans.js";
import type { LineStepOptions } from "../control/stepping/step-line.js";
import type { StopCause } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { StackFrame } from "../symbols/stack/stack.js";
import type { Engine } from "./engine.js";
import { Frame, type MoveOptions, type StepOptions } from "./frame.js";
import type { Process } from "./process.js";
import { Settings } from "./settings.js";
import type { Stop } from "./stop.js";

export class Thread {
  readonly settings: Settings;
  readonly #control: ThreadControl;

  /** @internal */
  constructor(
    /** Counts from 1 in each run. */
    readonly id: number,
    readonly process: Process,
    control: ThreadControl,
  ) {
    this.#control = control;
    this.settings = new Settings("thread", process.settings);
  }

  /** @internal */
  get control(): ThreadControl {
    return this.#control;
  }

  /** @internal */
  get engine(): Engine {
    return this.process.engine;
  }

  /** The system's id for it. */
  get tid(): number {
    return this.#control.id;
  }

  get name(): string {
    return this.#control.owner.target.threadName(this.tid);
  }

  get state(): "running" | "stopped" | "exited" {
    const { hasExited, wantsToRun, isRunning } = this.#control;
    if (hasExited) return "exited";
    return isRunning || (wantsToRun && !this.engine.isInCallback(this.#control)) ? "running" : "stopped";
  }

  /** The innermost frame. */
  get top(): Frame {
    return new Frame(this, this.stack.innermost);
  }

  /** Why the stack ends where it does, if that is not its proper end. Known once its last frame has been asked for. */
  get stackProblem(): string | undefined {
    return this.stack.problem;
  }

  /** Unwinds only as far as it must. */
  frame(index: number): Frame | undefined {
    const frame = this.stack.frame(index);
    return frame && new Frame(this, frame);
  }

  /** Innermost first. */
  frames(limit = Number.POSITIVE_INFINITY): Frame[] {
    const frames: Frame[] = [];
    const { stack } = this;
    for (let frame = stack.frame(0); frame && frames.length < limit; frame = stack.frame(frames.length))
      frames.push(new Frame(this, frame));
    return frames;
  }

  async step(options?: StepOptions): Promise<Stop> {
    return this.top.step(options);
  }

  async next(options?: StepOptions): Promise<Stop> {
    return this.top.next(options);
  }

  async finish(options?: MoveOptions): Promise<Stop> {
    return this.top.finish(options);
  }

  async stepInstruction(options?: StepOptions): Promise<Stop> {
    return this.follow(stepInstructions(this.#control, options?.count ?? 1, false), options);
  }

  /** Like `stepInstruction`, but a call counts as one instruction. */
  async nextInstruction(options?: StepOptions): Promise<Stop> {
    return this.follow(stepInstructions(this.#control, options?.count ?? 1, true), options);
  }

  /** @internal */
  follow(plan: Plan<StopCause>, options?: MoveOptions): Promise<Stop> {
    void this.stack;
    return this.engine.runner.move({ thread: this.#control, plan, scope: options?.alone ? "thread" : "all" });
  }

  /**
   * Which callees a step from this frame stops in.
   * @internal
   */
  entryFilter(from: StackFrame): LineStepOptions["enters"] {
    const patterns = this.settings.get("skip-modules");
    return ({ module }) =>
      module === from.machine.location.module || !patterns.some((pattern) => matchesGlob(pattern, module?.name ?? ""));
  }

  private get stack(): ThreadControl["stack"] {
    if (this.state === "running") throw new HaltpointError(`Thread ${this.id} is running. Use \`pause\` to stop it.`);
    return this.#control.stack;
  }
}
