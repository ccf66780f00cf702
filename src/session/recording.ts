// The public face of a recording: how far it reaches, and the ways back.
import { HaltpointError } from "../base/errors.js";
import type { PlannedMove } from "../control/run-control.js";
import { finishBack, instructionsBack, linesBack } from "../control/stepping/backwards.js";
import { GoroutineCursor } from "../control/stepping/goroutine-cursor.js";
import type { Plan, SteppedThread } from "../control/stepping/plan.js";
import type { StopCause } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import { TimeTravel } from "../control/time-travel.js";
import { GoRuntime } from "../symbols/go/runtime.js";
import type { Course } from "../targets/history.js";
import { TargetValue } from "../values/value.js";
import type { ExpressionContext } from "./context.js";
import type { Frame } from "./frame.js";
import type { Process } from "./process.js";
import type { WaitOptions } from "./runner.js";
import { stepFilter } from "./step-filter.js";
import type { Stop } from "./stop.js";
import { Thread } from "./thread.js";
import type { Value } from "./value.js";

export interface ReverseOptions extends WaitOptions {
  readonly count?: number;
  /** The frame to go back from. The default is the selected one, if that is in this process. */
  readonly frame?: Frame;
}

/** A position counts the instructions since recording began. Going forwards is done by the usual steps and `continue`. */
export class Recording {
  readonly #travel: TimeTravel;
  /** What progress was last told of. */
  #task = "";

  /** @internal */
  constructor(readonly process: Process) {
    const { engine, control } = process;
    const limit = (): number => engine.settings.get("record-limit") * 2 ** 20;
    const onProgress = (isMoving: boolean): void => {
      const { start, position, end, bytes } = this;
      const [task, fraction] =
        position < end ? ["Replaying", (position - start) / (end - start)] : ["Recording", bytes / limit()];
      // A replay that reaches the present goes on as another task.
      if (isMoving && this.#task && task !== this.#task)
        engine.events.emit("progress", { task: this.#task, fraction: 1 });
      engine.events.emit("progress", {
        task: isMoving ? task : this.#task,
        fraction: isMoving ? Math.min(fraction, 0.99) : 1,
      });
      this.#task = isMoving ? task : "";
    };
    const onPresent = (): void => engine.runner.lendTerminal();
    this.#travel = control.whileStopped(
      () => new TimeTravel(control, { limit, warn: engine.warn, onProgress, onPresent }),
    );
  }

  get isActive(): boolean {
    return this.process.control.travel === this.#travel && !this.process.control.hasEnded;
  }

  /** The earliest position that is left. */
  get start(): number {
    return this.#travel.history.start;
  }

  /** The one that is being looked at. */
  get position(): number {
    return this.#travel.history.position;
  }

  /** The present. */
  get end(): number {
    return this.#travel.history.end;
  }

  get isInPast(): boolean {
    return this.isActive && this.#travel.isInPast;
  }

  /** What the log holds. */
  get bytes(): number {
    return this.#travel.history.bytes;
  }

  /** Drops the log. The process is then in the present. */
  stop(): void {
    const { control, engine } = this.process;
    if (!this.isActive) return;
    control.whileStopped(() => control.travel === this.#travel && this.#travel.end());
    engine.breakpoints.verifyFrames();
  }

  /** Back to the last breakpoint or watchpoint. */
  async reverseContinue(options?: ReverseOptions): Promise<Stop> {
    return this.journey({ isBackwards: true }, options);
  }

  /** Back to the start of a line, in a function that has returned if that has line information. */
  async reverseStep(options?: ReverseOptions): Promise<Stop> {
    return this.linesBack(true, options);
  }

  /** Back to the start of a line, over any calls. */
  async reverseNext(options?: ReverseOptions): Promise<Stop> {
    return this.linesBack(false, options);
  }

  /** Back to the call of the frame's function. */
  async reverseFinish(options?: ReverseOptions): Promise<Stop> {
    return this.follow((subject, frame) => finishBack(subject, frame.current), options);
  }

  async reverseStepInstruction(options?: ReverseOptions): Promise<Stop> {
    return this.follow((subject) => instructionsBack(subject, options?.count ?? 1, false), options);
  }

  async reverseNextInstruction(options?: ReverseOptions): Promise<Stop> {
    return this.follow((subject) => instructionsBack(subject, options?.count ?? 1, true), options);
  }

  /** Straight to a position, in either direction, whatever breakpoints there are. The stop is in the thread `tid`, if it lived then. */
  async goTo(position: number, options?: WaitOptions & { readonly tid?: number }): Promise<Stop> {
    if (!Number.isInteger(position) || position < this.start || position > this.end)
      throw new HaltpointError(`There is no position ${position}: the history is from ${this.start} to ${this.end}.`);
    this.#travel.atGoal = () => ({ reason: "step" });
    return this.journey({ isBackwards: position < this.position, goal: { position }, thread: options?.tid }, options);
  }

  /** Straight to just before the last write to any part of an object. If the history has none, nothing moves. */
  async whoWrote(
    object: string | Value,
    options?: WaitOptions & { readonly context?: ExpressionContext },
  ): Promise<Stop> {
    this.mustBeReady();
    const { model } = typeof object === "string" ? (options?.context ?? this.frameFor({})).evaluate(object) : object;
    const name = typeof object === "string" ? object : "that";
    const { address, type } = model;
    if (address === undefined || type.size === 0)
      throw new HaltpointError(`${name} is not in memory, so it has no writes to look for.`);
    const write = { start: address, end: address + BigInt(type.size) };
    if (!this.#travel.history.hasWrite(write))
      throw new HaltpointError(`Nothing has written to ${name} since the start of the history.`);
    const written = model.captured();
    const place = TargetValue.at(model.host, type, address);
    this.#travel.atGoal = ({ stack }) => ({
      reason: "watchpoint",
      frameIndex: stack.firstUserFrame()?.index,
      watch: { access: "write", old: written, new: place.captured() },
    });
    return this.journey({ isBackwards: true, goal: { write } }, options);
  }

  private mustBeReady(): void {
    if (!this.isActive) throw new HaltpointError("That recording has ended.");
    if (this.process.threads.some(({ state }) => state === "running"))
      throw new HaltpointError("Every thread must be stopped for that. Use `pause`.");
  }

  private frameFor({ frame }: ReverseOptions = {}): Frame {
    const selected = this.process.engine.roster.selectedFrame;
    return frame ?? (selected?.owner.process === this.process ? selected : this.process.threads[0].top);
  }

  private linesBack(enters: boolean, options?: ReverseOptions): Promise<Stop> {
    return this.follow((subject, { current, owner }) => {
      const filter = stepFilter(owner.settings, current);
      const carrier = (): ThreadControl =>
        (subject instanceof GoroutineCursor ? subject.carrier : subject) as ThreadControl;
      const previousPc = (): bigint | undefined => this.#travel.history.previousPc(carrier().id);
      return linesBack(subject, current, options?.count ?? 1, {
        ...filter,
        enters: enters ? filter.enters : undefined,
        previousPc,
      });
    }, options);
  }

  private follow(
    makePlan: (subject: SteppedThread, frame: Frame) => Plan<StopCause>,
    options?: ReverseOptions,
  ): Promise<Stop> {
    this.mustBeReady();
    const frame = this.frameFor(options);
    const { owner } = frame;
    const thread = (
      owner instanceof Thread ? owner : this.process.threads.find((each) => each.goroutine?.id === owner.id)
    )?.control;
    if (!thread) throw new HaltpointError("Only a goroutine that is in a thread can be stepped backwards.");
    const runtime = GoRuntime.of(thread.space);
    const g = runtime?.goroutineOf(thread);
    const migrant = runtime && g && new GoroutineCursor(runtime, g, thread);
    const planned = { thread, migrant, plan: makePlan(migrant ?? thread, frame), scope: "process" as const };
    return this.journey({ isBackwards: true, thread: thread.id }, options, planned);
  }

  private journey(course: Course, options?: ReverseOptions, planned?: PlannedMove): Promise<Stop> {
    this.mustBeReady();
    const { owner } = this.frameFor(options);
    const { tid } = owner instanceof Thread ? owner : this.process.threads[0];
    const { runner } = this.process.engine;
    const threads = [...this.process.control.threads.values()];
    return runner.abortable(options, () =>
      runner.travel(threads, { ...course, thread: course.thread ?? tid }, planned),
    );
  }
}
