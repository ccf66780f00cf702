import type { Plan, SteppedThread } from "../control/stepping/plan.js";
import type { StopCause } from "../control/stops.js";
import type { Stack } from "../symbols/stack/stack.js";
import type { Engine } from "./engine.js";
import { Frame, type MoveOptions, type StepOptions } from "./frame.js";
import type { Process } from "./process.js";
import type { Settings } from "./settings.js";
import type { Stop } from "./stop.js";

export type PlanMaker = (subject: SteppedThread) => Plan<StopCause>;

/** What has frames, and can be stepped: a thread, or a goroutine. */
export abstract class CallStack {
  abstract readonly id: number;
  abstract readonly process: Process;
  abstract readonly settings: Settings;

  /** @internal */
  abstract get stack(): Stack;

  /**
   * Changes whenever what was known about its frames may no longer hold.
   * @internal
   */
  abstract get generation(): number;

  /** @internal */
  abstract follow(makePlan: PlanMaker, options?: MoveOptions): Promise<Stop>;

  /** @internal */
  get engine(): Engine {
    return this.process.engine;
  }

  /** The innermost frame. */
  get top(): Frame {
    return this.frame(0) as Frame;
  }

  /** The innermost frame that is not a standard library's; or if all are, the innermost. */
  get userFrame(): Frame {
    return this.frame(this.stack.firstUserFrame()?.index ?? 0) as Frame;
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
    for (let frame = this.frame(0); frame && frames.length < limit; frame = this.frame(frames.length))
      frames.push(frame);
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
}
