import type { RegisterGroup, RegisterInfo } from "../arch/architecture.js";
import { attempt, HaltpointError } from "../base/errors.js";
import { returnFrom } from "../control/redirect.js";
import type { Plan, SteppedThread } from "../control/stepping/plan.js";
import { finish, runUntil, stepLines } from "../control/stepping/plans.js";
import type { StopCause } from "../control/stops.js";
import { STALE_FRAME } from "../control/thread-at-stop.js";
import type { Evaluator } from "../expr/evaluator.js";
import type { Viewpoint } from "../expr/lookup.js";
import type { Variable } from "../symbols/debug-info.js";
import type { Language } from "../symbols/language.js";
import { isLibraryFile } from "../symbols/library-code.js";
import { type FrameKind, isLibraryFrame, Stack, type StackFrame } from "../symbols/stack/stack.js";
import { arrayOf } from "../symbols/types.js";
import { LANE_TYPES, registerValue, type VectorFormat } from "../values/register-values.js";
import { type ShownVariable, showVariables, variablesInScope } from "../values/variables.js";
import type { CallStack } from "./call-stack.js";
import { ExpressionContext } from "./context.js";
import { placesOf } from "./locations.js";
import type { WaitOptions } from "./runner.js";
import { stepFilter } from "./step-filter.js";
import type { Stop } from "./stop.js";
import type { Thread } from "./thread.js";
import { type NamedValue, Value } from "./value.js";

export interface FrameVariable extends NamedValue {
  readonly isArgument: boolean;
  /** Whether an inner block has another variable of the same name. */
  readonly isShadowed: boolean;
}

export interface RegisterValue extends NamedValue {
  /** A vector register as an array of lanes. */
  lanes(format: VectorFormat): Value | undefined;
}

export interface MoveOptions extends WaitOptions {
  /**
   * Move only this thread, and leave the others as they are. That is the default if any is running. Otherwise they all
   * run, and all stop with it.
   */
  readonly alone?: boolean;
  /** Keep the terminal, in a session that shares it. */
  readonly inBackground?: boolean;
}

export interface StepOptions extends MoveOptions {
  readonly count?: number;
}

/** One call on a stopped thread's stack. What it says about its place stays readable after the thread has run on. */
export class Frame extends ExpressionContext {
  /** 0 is the innermost. */
  readonly index: number;
  readonly kind: FrameKind;
  /** In a caller's frame, the return address. An inline frame shares it with its physical frame. */
  readonly pc: bigint;
  /** The qualified name, without parameters. */
  readonly function: string | undefined;
  readonly line: number | undefined;
  private readonly generation: number;
  private readonly symbolGeneration: number;
  readonly #model: StackFrame;

  /** @internal */
  constructor(
    /** The thread whose stack it is on, or the goroutine if that is in no thread. */
    readonly owner: CallStack,
    model: StackFrame,
  ) {
    super(owner.engine);
    this.#model = model;
    this.index = model.index;
    this.kind = model.kind;
    this.pc = model.machine.pc;
    this.function = model.name;
    this.line = model.position?.line;
    this.generation = owner.generation;
    this.symbolGeneration = owner.engine.symbolGeneration;
    const { module } = model.machine.location;
    if (module) void owner.engine.downloads.want(module.image);
  }

  /** Undefined for a frame of a goroutine that is in no thread. */
  get thread(): Thread | undefined {
    return "tid" in this.owner ? (this.owner as Thread) : undefined;
  }

  /** Undefined where there is no debug information. */
  get language(): Language | undefined {
    return this.#model.function?.language;
  }

  /** Whether it was found without unwinding tables, by a frame pointer or by scanning the stack, and so may be wrong. */
  get isGuess(): boolean {
    return this.#model.machine.isGuess;
  }

  get isInCLibrary(): boolean {
    return this.#model.machine.location.module?.isRuntime === true;
  }

  /** Whether it is in a standard library, a language's runtime or a test framework. */
  get isLibrary(): boolean {
    return isLibraryFrame(this.#model);
  }

  /** Where the source is on this machine, or failing that, where it was compiled. */
  get file(): string | undefined {
    const recorded = this.#model.position?.file;
    return recorded === undefined ? undefined : (this.engine.sources.locate(recorded) ?? recorded);
  }

  /** The file name of the program or library. */
  get module(): string | undefined {
    return this.#model.machine.location.module?.name;
  }

  /** Whether the program counter is at the first instruction of its line. */
  get isAtLineStart(): boolean {
    const { location, isInterrupted } = this.#model.machine;
    return isInterrupted && location.line()?.start === location.offset;
  }

  /** The canonical frame address: the stack pointer before the call. It tells this activation from any other. */
  get address(): bigint | undefined {
    return attempt(() => this.#model.machine.canonicalFrameAddress());
  }

  /** Whether this is `main` or a thread's function: all that is further out is the C library's start-up code. */
  get isCalledByStartUp(): boolean {
    return Stack.isCalledByStartUp(this.current);
  }

  get caller(): Frame | undefined {
    return this.owner.frame(this.current.index + 1);
  }

  /**
   * The same call, with the symbols that there are now.
   * @internal
   */
  renewed(): Frame {
    return new Frame(this.owner, this.current);
  }

  /** @internal */
  get viewpoint(): Viewpoint {
    const { scope, machine } = this.current;
    return { space: machine.thread.space, scope, module: machine.location.module, machine };
  }

  /** @internal */
  override get evaluator(): Evaluator {
    return this.engine.evaluatorAt(this.viewpoint, this.thread?.control);
  }

  /** @internal */
  get position(): StackFrame["position"] {
    return this.#model.position;
  }

  /** Arguments, then locals from the outermost block in. */
  variables(): FrameVariable[] {
    const { scope, machine } = this.current;
    const all = showVariables(variablesInScope(scope, machine), scope, machine);
    const innermost = new Map(all.map((variable) => [variable.name, variable]));
    return all.map((variable) => this.read(variable, innermost.get(variable.name) !== variable));
  }

  /** The variables outside functions that its file defines, without those of the standard library. In Go, its package's. */
  statics(): NamedValue[] {
    const { scope, machine } = this.current;
    const { module } = machine.location;
    const isOwn = ({ name, declaration }: Variable): boolean =>
      !/[{<]\w*vtable|\.\./.test(name) && !(module && declaration && isLibraryFile(module, declaration.file));
    return showVariables(scope?.variablesOfFile().filter(isOwn) ?? [], undefined, machine).map((each) =>
      this.read(each, false),
    );
  }

  args(): FrameVariable[] {
    const { function: scope, machine } = this.current;
    const parameters = scope?.variables.filter(({ isParameter }) => isParameter) ?? [];
    return showVariables(parameters, scope, machine)
      .filter(({ isArgument }) => isArgument)
      .map((variable) => this.read(variable, false));
  }

  /** The registers that this CPU has in a group. Of a vector register's several widths, only the widest. */
  registers(group: RegisterGroup): RegisterValue[] {
    const { machine } = this.current;
    const { space, registers } = machine.thread;
    const present = space.architecture.registers.filter(({ group: own, number, size }) => {
      return own === group && size <= (registers.read(number)?.length ?? 0);
    });
    const widest = present.filter(
      (register) => !present.some(({ number, size }) => number === register.number && size > register.size),
    );
    return widest.map((register) => this.readRegister(register));
  }

  /** Any register, or part of one, by name. */
  register(name: string): RegisterValue | undefined {
    const register = this.viewpoint.space.architecture.registers.find((candidate) => candidate.name === name);
    return register && this.readRegister(register);
  }

  /** Where this frame keeps its caller's registers. */
  savedRegisters(): { name: string; address: bigint }[] {
    const { machine } = this.current;
    const general = machine.thread.space.architecture.registers.filter(({ group }) => group === "general");
    return general.flatMap(({ name, number }) => {
      const address = attempt(() => machine.savedPlaceOf(number));
      return typeof address === "bigint" ? [{ name, address }] : [];
    });
  }

  /** Pops this frame and those inside it, without running the rest of their code. Gives the new innermost frame. */
  return(result?: Value): Frame {
    const { thread } = this;
    if (!thread) throw new HaltpointError("A goroutine that is in no thread cannot be made to return.");
    returnFrom(thread.control, this.current, result?.model);
    return thread.afterRedirect();
  }

  /** Runs until this frame returns. The stop has the value that it returned. */
  async finish(options?: MoveOptions): Promise<Stop> {
    return this.move(finish, options);
  }

  /** Runs to this frame's next line, over any calls. */
  async next(options?: StepOptions): Promise<Stop> {
    const { isLibrary } = stepFilter(this.owner.settings, this.current);
    return this.move((subject, frame) => stepLines(subject, frame, options?.count ?? 1, { isLibrary }), options);
  }

  /** Runs to the next line, in a function that is called if that has line information. */
  async step(options?: StepOptions): Promise<Stop> {
    const filter = stepFilter(this.owner.settings, this.current);
    return this.move((subject, frame) => stepLines(subject, frame, options?.count ?? 1, filter), options);
  }

  /**
   * Runs to a location, or until this frame returns. Recursive calls do not count, unless `inAnyFrame` is set. Without
   * a location it is like `next`, but does not go back to the top of a loop.
   */
  async until(location?: string, options?: MoveOptions & { readonly inAnyFrame?: boolean }): Promise<Stop> {
    if (location === undefined)
      return this.move((subject, frame) => stepLines(subject, frame, 1, { onlyForwards: true }), options);
    const places = placesOf(location, this);
    return this.move((subject, frame) => runUntil(subject, frame, places, options?.inAnyFrame ?? false), options);
  }

  /** A goroutine may first have to wake, by when its frames have moved. */
  private move(
    makePlan: (subject: SteppedThread, frame: StackFrame) => Plan<StopCause>,
    options?: MoveOptions,
  ): Promise<Stop> {
    const { index } = this.current;
    return this.owner.follow(
      (subject) => makePlan(subject, subject.stack.frame(index) ?? subject.stack.innermost),
      options,
    );
  }

  /** The same frame after any writes to registers or the stack. @internal */
  get current(): StackFrame {
    const { owner } = this;
    if (owner.generation !== this.generation) throw new HaltpointError(STALE_FRAME);
    const isRenewed = owner.engine.symbolGeneration !== this.symbolGeneration;
    const frame = isRenewed ? this.findAgain() : owner.stack.frame(this.index);
    if (!frame) throw new HaltpointError(STALE_FRAME);
    return frame;
  }

  /** New symbols may put more frames inside this one, so its index says nothing. */
  private findAgain(): StackFrame | undefined {
    const { stack } = this.owner;
    const { machine, kind, name } = this.#model;
    for (let frame = stack.frame(0); frame; frame = stack.frame(frame.index + 1)) {
      const isSamePlace = frame.machine.pc === machine.pc && frame.machine.sp === machine.sp;
      if (isSamePlace && frame.kind === kind && (kind !== "inline" || frame.name === name)) return frame;
    }
    return undefined;
  }

  private readRegister(register: RegisterInfo): RegisterValue {
    const { machine } = this.current;
    const value = registerValue(register, machine, machine.thread.space).captured();
    const lanes = (format: VectorFormat): Value | undefined => {
      const lane = LANE_TYPES[format];
      return register.type === "vector"
        ? new Value(value.viewedAs(arrayOf(lane, register.size / lane.size)))
        : undefined;
    };
    return { name: register.name, value: new Value(value, this.engine.noteWrite), lanes };
  }

  private read({ name, value, isArgument }: ShownVariable, isShadowed: boolean): FrameVariable {
    return { name, value: new Value(value.captured(), this.engine.noteWrite), isArgument, isShadowed };
  }
}
