import { HaltpointError } from "../base/errors.js";
import { cached } from "../base/lazy.js";
import { suggestion } from "../base/suggest.js";
import { isThenable } from "../control/handlers.js";
import type { FunctionChoice } from "../control/hooks/function-binding.js";
import { parseSelector } from "../control/hooks/function-selector.js";
import type { HookModel } from "../control/hooks/hook-table.js";
import type { HookMethod } from "../control/hooks/interceptor.js";
import type { Phase, Turn } from "../control/hooks/turn.js";
import { parseSignature } from "../expr/syntax/c-signature.js";
import { Call } from "./call.js";
import type { ExpressionContext } from "./context.js";
import type { DebugRegisterClaim } from "./debug-registers.js";
import type { Engine } from "./engine.js";
import type { ValueInput } from "./value-input.js";

/**
 * A function's name, as for a breakpoint; a pattern with `*` or `?`; either of those after `MODULE!`; a regular
 * expression; or an address.
 */
export type FunctionLocation = string | RegExp | bigint;

// biome-ignore lint/suspicious/noConfusingVoidType: a handler for a function with no result has no return statement.
type Replacement = ValueInput | void;

/** A handler may be asynchronous. Its thread waits for it, and the others run on. */
export interface HookOptions<State extends object = Record<string, unknown>> {
  /** Before the function runs. */
  readonly enter?: (call: Call<State>) => unknown;
  /** After it has returned. A call that is unwound, as by an exception, does not come here. */
  readonly leave?: (call: Call<State>) => unknown;
  /** In place of it. If it gives nothing, the result is that of `callOriginal`, or else zero. */
  readonly replace?: (call: Call<State>) => Replacement | Promise<Replacement>;
  /** A declaration in C, for a function without debug information. Structs and typedefs may come before it. */
  readonly signature?: string;
  /** The default is `trap`. The other two leave the code of the function and its callers unchanged. */
  readonly method?: HookMethod;
  /** The one to use. It implies the method `hardware`. */
  readonly debugRegister?: DebugRegisterClaim;
}

const PHASES: readonly Phase[] = ["enter", "replace", "leave"];
const METHODS: readonly HookMethod[] = ["trap", "hardware", "guard"];
const OPTIONS = [...PHASES, "signature", "method", "debugRegister"];

export function chooseFunctions(
  location: FunctionLocation,
  signature: string | undefined,
  context: ExpressionContext,
): FunctionChoice {
  return {
    selector: parseSelector(location),
    declared: signature === undefined ? signature : parseSignature(signature, context.evaluator),
  };
}

/** A misspelt handler would otherwise never run, with no word of why. */
export function checkOptions(options: object, known: readonly string[], owner: string): void {
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown) throw new HaltpointError(`${owner} has no option "${unknown}".${suggestion(unknown, known)}`);
}

export class Hook {
  /** As it was given. */
  readonly location: string;
  readonly method: HookMethod;
  readonly #engine: Engine;
  readonly #model: HookModel;

  /** @internal */
  constructor(context: ExpressionContext, location: FunctionLocation, options: HookOptions<never>) {
    const { engine } = context;
    const { signature, debugRegister, method = debugRegister ? "hardware" : "trap" } = options ?? {};
    checkOptions(options ?? {}, OPTIONS, "A hook");
    const phases = new Set(PHASES.filter((phase) => options?.[phase] !== undefined));
    if (phases.size === 0 || [...phases].some((phase) => typeof options[phase] !== "function"))
      throw new HaltpointError("A hook needs a function as its enter, leave or replace.");
    if (!METHODS.includes(method) || (debugRegister && method !== "hardware"))
      throw new HaltpointError(
        `A hook's method is ${debugRegister ? "hardware, with a debug register" : METHODS.join(", ")}, not "${method}".`,
      );
    if (engine.roster.processes.some(({ canRun }) => !canRun))
      throw new HaltpointError("A dump cannot run, so nothing in it can be hooked.");
    const calls = new WeakMap<Turn, Call<never>>();
    const handle = (phase: Phase, turn: Turn): unknown => {
      const call =
        phases.size === 1 ? new Call<never>(engine, turn) : cached(calls, turn, () => new Call<never>(engine, turn));
      const returned = options[phase]?.(call);
      if (phase !== "replace") return returned;
      const asResult = (value: unknown) => (value === undefined ? value : call.resultFrom(value as ValueInput));
      return isThenable(returned) ? returned.then(asResult) : asResult(returned);
    };
    const choice = chooseFunctions(location, signature, context);
    this.location = choice.selector.text;
    this.method = method;
    this.#engine = engine;
    this.#model = engine.hookTable.add({ choice, method, claim: debugRegister?.model, phases, handle });
    engine.hooks.set(this.#model, this);
  }

  /** The functions that it is on. It is empty while it waits for a library that has one. */
  get functions(): { readonly name: string; readonly address: bigint }[] {
    const callees = [...this.#model.bindings.values()].flatMap((binding) => [...binding.callees.values()]);
    return [...new Map(callees.map(({ name, entry: { address } }) => [address, { name, address }])).values()];
  }

  /** The calls that it has had a turn in. */
  get hits(): number {
    return this.#model.hits;
  }

  /** Turning it off takes effect at once: a call that is under way does not come to `leave`. */
  get enabled(): boolean {
    return this.#model.isActive;
  }

  set enabled(enabled: boolean) {
    if (enabled && this.isRemoved) throw new HaltpointError(`The hook on ${this.location} has been removed.`);
    this.#engine.hookTable.setActive(this.#model, enabled);
  }

  get isRemoved(): boolean {
    return !this.#engine.hookTable.hooks.has(this.#model);
  }

  enable(): void {
    this.enabled = true;
  }

  disable(): void {
    this.enabled = false;
  }

  remove(): void {
    this.#engine.hookTable.remove(this.#model);
    this.#engine.hooks.delete(this.#model);
  }

  [Symbol.dispose](): void {
    this.remove();
  }
}
