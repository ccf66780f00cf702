import { HaltpointError } from "../base/errors.js";
import { obstacleTo } from "../control/abilities.js";
import { moveTo } from "../control/redirect.js";
import { parseSignal } from "../control/signal-policy.js";
import { GoroutineCursor } from "../control/stepping/goroutine-cursor.js";
import { callsOnLine } from "../control/stepping/line-calls.js";
import { stepInstructions, stepLines } from "../control/stepping/plans.js";
import type { ThreadControl } from "../control/thread-control.js";
import { GoRuntime } from "../symbols/go/runtime.js";
import type { Stack } from "../symbols/stack/stack.js";
import { describeSignal } from "../targets/signals.js";
import { CallStack, type PlanMaker } from "./call-stack.js";
import type { Frame, MoveOptions, StepOptions } from "./frame.js";
import { Goroutine } from "./goroutine.js";
import { placesOf } from "./locations.js";
import type { Process } from "./process.js";
import { notFromHandler, type WaitOptions } from "./runner.js";
import { Settings } from "./settings.js";
import { type StackUsage, stackUsageOf } from "./stack-memory.js";
import type { Stop } from "./stop.js";
import type { Value } from "./value.js";

/** A call that can be stepped into. */
export interface StepTarget {
  /** Undefined for a call through a pointer. */
  readonly name: string | undefined;
  readonly address: bigint;
  /** Runs into this call, over those before it. If the line ends without making it, that is where it stops. */
  step(options?: MoveOptions): Promise<Stop>;
}

export class Thread extends CallStack {
  readonly settings: Settings;
  readonly #control: ThreadControl;

  /** @internal */
  constructor(
    /** Counts from 1 in each run. */
    readonly id: number,
    readonly process: Process,
    control: ThreadControl,
  ) {
    super();
    this.#control = control;
    this.settings = new Settings("thread", process.settings);
  }

  /** @internal */
  get control(): ThreadControl {
    return this.#control;
  }

  /** @internal */
  get generation(): number {
    return this.#control.generation;
  }

  /** @internal */
  get stack(): Stack {
    if (this.state === "running") throw new HaltpointError(`Thread ${this.id} is running. Use \`pause\` to stop it.`);
    return this.#control.stack;
  }

  /** The system's id for it. */
  get tid(): number {
    return this.#control.id;
  }

  get name(): string {
    return this.#control.owner.target.threadName(this.tid);
  }

  /** One that is waiting for a script's handler counts as stopped. */
  get state(): "running" | "stopped" | "exited" {
    const { hasExited, wantsToRun, isRunning, lendings } = this.#control;
    if (hasExited) return "exited";
    return isRunning || (wantsToRun && lendings === 0) ? "running" : "stopped";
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
    if (name === this.pendingSignal) return;
    const obstacle = name && obstacleTo("sent-signals", `Giving a thread ${name}`, this.#control.owner.target);
    if (obstacle) throw new HaltpointError(obstacle);
    this.#control.signal = name ? { name, origin: "other", description: describeSignal(name) } : undefined;
  }

  /** The goroutine that a stopped thread is running, in a Go program. */
  get goroutine(): Goroutine | undefined {
    const runtime = this.state === "stopped" ? GoRuntime.of(this.#control.space) : undefined;
    const g = runtime?.goroutineOf(this.#control);
    return runtime && g && new Goroutine(this.process, this, runtime, g, this.process.generation);
  }

  /** The frame of the function that the thread is physically in, outside any that are inlined there. */
  get physicalFrame(): Frame {
    let frame = this.top;
    while (frame.kind === "inline") frame = frame.caller as Frame;
    return frame;
  }

  /** A register of the innermost frame, or a part of one, by name. It can be assigned to. */
  register(name: string): Value {
    const found = this.top.register(name.replace(/^\$/, ""));
    if (!found) throw new HaltpointError(`There is no register named "${name}".`);
    return found.value;
  }

  /** Resumes only this thread, and waits for the next stop of any. */
  async continue(options?: WaitOptions): Promise<Stop> {
    const { runner } = this.engine;
    return runner.abortable(options, () => runner.continue([this.#control]));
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
        this.follow(
          (subject) =>
            stepLines(subject, this.stack.innermost, 1, {
              enters: (callee, inlined) => isEnteredBy(subject, callee, inlined),
            }),
          options,
        ),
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

  async stepInstruction(options?: StepOptions): Promise<Stop> {
    return this.follow((subject) => stepInstructions(subject, options?.count ?? 1, false), options);
  }

  /** Like `stepInstruction`, but a call counts as one instruction. */
  async nextInstruction(options?: StepOptions): Promise<Stop> {
    return this.follow((subject) => stepInstructions(subject, options?.count ?? 1, true), options);
  }

  /** @internal */
  follow(makePlan: PlanMaker, options?: MoveOptions): Promise<Stop> {
    void this.stack;
    const thread = this.#control;
    if (thread.lendings > 0 && thread.wantsToRun) throw notFromHandler();
    const runtime = GoRuntime.of(thread.space);
    const g = runtime?.goroutineOf(thread);
    const migrant = runtime && g && new GoroutineCursor(runtime, g, thread);
    const isApart = thread.owner.lineage.runsTests || this.settings.get("separate-processes");
    const peers = isApart ? [...this.process.control.threads.values()] : this.engine.control.threads;
    // With others running, the user has chosen to handle threads one by one. A goroutine needs all those of its process.
    const isAlone = options?.alone ?? peers.some((other) => other.wantsToRun);
    const [narrow, wide] = [migrant ? "process" : "thread", isApart ? "process" : "all"] as const;
    const { runner } = this.engine;
    const planned = { thread, plan: makePlan(migrant ?? thread), scope: isAlone ? narrow : wide, migrant };
    return runner.abortable(options, () => runner.move(planned, options?.inBackground));
  }
}
