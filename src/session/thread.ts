import { HaltpointError } from "../base/errors.js";
import { matchesGlob } from "../base/glob.js";
import { moveTo } from "../control/redirect.js";
import { parseSignal } from "../control/signal-policy.js";
import { callsOnLine } from "../control/stepping/line-calls.js";
import type { Plan } from "../control/stepping/plan.js";
import { stepInstructions, stepLines } from "../control/stepping/plans.js";
import type { LineStepOptions } from "../control/stepping/step-line.js";
import type { StopCause } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { StackFrame } from "../symbols/stack/stack.js";
import { describeSignal } from "../targets/signals.js";
import type { Engine } from "./engine.js";
import { Frame, type MoveOptions, type StepOptions } from "./frame.js";
import { placesOf } from "./locations.js";
import type { Process } from "./process.js";
import { Settings } from "./settings.js";
import { type StackUsage, stackUsageOf } from "./stack-memory.js";
import type { Stop } from "./stop.js";

/** A call that can be stepped into. */
export interface StepTarget {
  /** Undefined for a call through a pointer. */
  readonly name: string | undefined;
  readonly address: bigint;
  /** Runs into this call, over those before it. If the line ends without making it, that is where it stops. */
  step(options?: MoveOptions): Promise<Stop>;
}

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
    return isRunning || wantsToRun ? "running" : "stopped";
  }

  /** The system call that a stopped thread is in. */
  get systemCall(): string | undefined {
    return this.state === "stopped" ? this.#control.currentCall : undefined;
  }

  /** The signal that it gets when it is resumed. Setting this to undefined suppresses it. */
  get pendingSignal(): string | undefined {
    return this.#control.signal?.name;
  }

  set pendingSignal(signal: string | undefined) {
    void this.stack;
    const name = signal === undefined ? undefined : parseSignal(signal);
    if (name !== this.pendingSignal)
      this.#control.signal = name ? { name, origin: "other", description: describeSignal(name) } : undefined;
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

  /** Resumes only this thread, and waits for the next stop of any. */
  async continue(): Promise<Stop> {
    return this.engine.runner.continue([this.#control]);
  }

  /** Resumes only this thread, without waiting. */
  resume(): void {
    this.engine.runner.resume([this.#control]);
  }

  /** Stops only this thread. */
  async pause(): Promise<Stop> {
    return this.engine.runner.pause([this.#control], "thread");
  }

  /** The calls that are still to be made on the current line. */
  callsOnLine(): StepTarget[] {
    void this.stack;
    return callsOnLine(this.#control).map(({ name, address, isEnteredBy }) => ({
      name,
      address,
      step: async (options) =>
        this.follow(stepLines(this.#control, this.stack.innermost, 1, { enters: isEnteredBy }), options),
    }));
  }

  /** Changes where the thread goes on from, and runs nothing. Another function is refused, unless `force` is set. */
  jumpTo(location: string, options?: { readonly force?: boolean }): Frame {
    const { space } = this.#control;
    const current = this.stack.top.location.functionEntry();
    const places = placesOf(location, this.top);
    const place =
      places.find(({ address }) => space.locate(address).functionEntry() === current) ??
      (options?.force ? places[0] : undefined);
    if (!place)
      throw new HaltpointError(
        `${location} is outside ${this.top.function ?? "this function"}, and the stack would not fit it. Use --force to go anyway.`,
      );
    moveTo(this.#control, place.address);
    this.#control.show(place.view);
    return this.afterRedirect();
  }

  /** Undefined if the stack pointer is in no memory that could be a stack. */
  stackUsage(): StackUsage | undefined {
    void this.stack;
    return stackUsageOf(this.#control, this.process.regions());
  }

  /** @internal */
  afterRedirect(): Frame {
    this.#control.generation++;
    this.#control.forgetStack();
    this.engine.breakpoints.verifyFrames();
    return this.top;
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
    // With others running, the user has chosen to handle threads one by one.
    const isAlone = options?.alone ?? this.engine.control.threads.some((other) => other.wantsToRun);
    return this.engine.runner.move(
      { thread: this.#control, plan, scope: isAlone ? "thread" : "all" },
      options?.inBackground,
    );
  }

  /**
   * Which callees a step from this frame stops in.
   * @internal
   */
  entryFilter(from: StackFrame): LineStepOptions["enters"] {
    const matches = (
      setting: "skip-modules" | "skip-functions" | "skip-files",
      ...names: (string | undefined)[]
    ): boolean =>
      this.settings
        .get(setting)
        .some((pattern) => names.some((name) => name !== undefined && matchesGlob(pattern, name)));
    return (callee, inlined) => {
      const scope = inlined ?? callee.function;
      const parts = (scope?.declaration?.file ?? callee.line()?.file ?? "").split("/");
      const isSkippedModule =
        callee.module !== from.machine.location.module && matches("skip-modules", callee.module?.name);
      return (
        !isSkippedModule &&
        !matches("skip-functions", scope?.name) &&
        !matches("skip-files", ...parts.map((_, at) => parts.slice(at).join("/")))
      );
    };
  }

  private get stack(): ThreadControl["stack"] {
    if (this.state === "running") throw new HaltpointError(`Thread ${this.id} is running. Use \`pause\` to stop it.`);
    return this.#control.stack;
  }
}
