import { attempt, HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { plural } from "../base/text.js";
import type { Parameter } from "../control/hooks/signature.js";
import type { Turn } from "../control/hooks/turn.js";
import { viewAfterReturn } from "../control/stepping/plans.js";
import { withValues } from "../expr/syntax/substitute.js";
import { concrete, type Type } from "../symbols/types.js";
import type { TargetValue } from "../values/value.js";
import type { Engine } from "./engine.js";
import type { Frame } from "./frame.js";
import type { Process } from "./process.js";
import type { Thread } from "./thread.js";
import { type NamedValue, Value } from "./value.js";
import { fromInput, type ValueInput } from "./value-input.js";

/** One call of a hooked function. A hook's handlers all get the same object for it. */
export class Call<State extends object = Record<string, unknown>> {
  /** For `enter` to leave something for `leave`. */
  readonly state: Partial<State> = {};
  readonly #engine: Engine;
  readonly #turn: Turn;

  /** @internal */
  constructor(engine: Engine, turn: Turn) {
    this.#engine = engine;
    this.#turn = turn;
  }

  /** The qualified name, without parameters. */
  get function(): string {
    return this.#turn.callee.name;
  }

  /** The function's entry. */
  get address(): bigint {
    return this.#turn.callee.entry.address;
  }

  get returnAddress(): bigint {
    return BigInt(this.#turn.invocation.place.returnAddress);
  }

  get thread(): Thread {
    return this.#engine.roster.thread(this.#turn.invocation.thread);
  }

  get process(): Process {
    return this.thread.process;
  }

  /** The frame that made the call. Its callers give the stack. */
  get caller(): Frame | undefined {
    this.#turn.require("The stack can be seen", "enter", "replace", "leave");
    const { thread } = this;
    if (this.#turn.invocation.position === "entry") return thread.physicalFrame.caller;
    const [here, call] = [0n, 1n].map((back) => thread.control.space.locate(this.returnAddress - back));
    thread.control.show({ ...viewAfterReturn(here, call), position: call.levels()[0].position });
    return thread.top;
  }

  /** The declared arguments. After `enter`, they are as the function got them. */
  get args(): NamedValue[] {
    return this.#turn.signature.parameters.map((parameter) => ({ name: parameter.name, value: this.read(parameter) }));
  }

  /** By its name, or counting from 0. Those beyond the declared ones, or with no types known, are `long`. */
  arg(which: string | number): Value {
    return this.read(this.parameter(which));
  }

  /** In `enter` and `replace`. Text is copied to memory that the program can read for as long as it runs. */
  setArg(which: string | number, value: ValueInput): void {
    const parameter = this.parameter(which);
    const base = parameter.passing && this.#turn.invocation.argument(parameter);
    this.#turn.setArgument(parameter, this.convert(value, parameter.type, base));
  }

  /** In `leave`. */
  get result(): Value {
    return new Value(this.#turn.result, this.#engine.noteWrite);
  }

  /** In `leave`. */
  setResult(value: ValueInput): void {
    const turn = this.#turn;
    turn.setResult(this.resultFrom(value, turn.phase === "leave" ? turn.result : undefined) as TargetValue);
  }

  /** In `enter`: neither the function nor any later hook runs, and the caller gets this result, or zero. */
  skip(result?: ValueInput): void {
    this.#turn.skip(result === undefined ? result : this.resultFrom(result));
  }

  /** In `replace`: runs the later hooks and the function, with any arguments given here in place of the first ones. */
  callOriginal(...args: readonly ValueInput[]): Promise<Value> {
    for (const [index, value] of args.entries()) this.setArg(index, value);
    const result = this.#turn.callOriginal().then((model) => new Value(model, this.#engine.noteWrite));
    // A handler need not wait for it.
    result.catch(() => undefined);
    return result;
  }

  /** Stops the program when the handler has finished, with the reason `pause` and the note, if one is given. */
  stop(note?: string): void {
    this.#turn.stop(note);
  }

  /** Among the globals and the arguments, in the function's language. It may assign to memory and call functions. */
  evaluate(expression: string): Value {
    const turn = this.#turn;
    turn.require("An expression can be evaluated", "enter", "replace", "leave");
    const { thread } = turn.invocation;
    const { module, function: scope } = turn.callee.entry;
    const evaluator = this.#engine.evaluatorAt(
      { space: thread.space, module, scope, machine: thread.stack.top },
      thread,
    );
    const parsed = withValues(evaluator.parse(expression), (name) => {
      const index = turn.callee.indexOf(name);
      if (index >= 0) return turn.invocation.argument(this.parameter(index));
      if (scope?.variables.some((variable) => variable.name === name))
        throw new HaltpointError(
          `${name} is a local of ${this.function}, which a hook sees only before and after it runs.`,
        );
      return undefined;
    });
    return new Value(evaluator.evaluate(parsed).captured(), this.#engine.noteWrite);
  }

  /** What `console.log` shows. */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }

  toString(): string {
    const texts = attempt(() => this.args.map(({ name, value }) => `${name}=${value.format({ maxLength: 80 })}`));
    return `${this.function}(${texts && this.#turn.signature.isKnown ? texts.join(", ") : "..."})`;
  }

  /** @internal */
  resultFrom(value: ValueInput, base?: TargetValue): TargetValue | undefined {
    const { type } = this.#turn.signature.result;
    if (concrete(type).kind !== "void") return this.convert(value, type, base);
    if (value instanceof Value && value.kind === "void") return undefined;
    throw new HaltpointError(`${this.function} returns nothing.`);
  }

  private convert(value: ValueInput, type: Type, base: TargetValue | undefined): TargetValue {
    const { thread } = this.#turn.invocation;
    return fromInput(value, type, { host: thread.space, store: (bytes) => this.process.store(bytes, thread) }, base);
  }

  private read(parameter: Parameter): Value {
    return new Value(this.#turn.invocation.argument(parameter), this.#engine.noteWrite);
  }

  private parameter(which: string | number): Parameter {
    const { callee, signature } = this.#turn;
    const { parameters, further, isKnown } = signature;
    const index = typeof which === "number" ? which : callee.indexOf(which);
    const found = parameters[index] ?? further[index - parameters.length];
    if (found) return found;
    if (typeof which === "number")
      throw new HaltpointError(
        `${callee.name} has no argument ${which}: it has ${plural(parameters.length + further.length, "argument")}, counted from 0.`,
      );
    if (!isKnown)
      throw new HaltpointError(
        `${callee.name} has no debug information, so its arguments have no names. Give the hook a signature, or use numbers.`,
      );
    const names = parameters.map(({ name }) => name);
    throw new HaltpointError(
      `${callee.name} has no argument named "${which}".${suggestion(which, names) || ` It has: ${names.join(", ") || "none"}.`}`,
    );
  }
}
