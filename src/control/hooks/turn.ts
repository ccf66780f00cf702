// One hook's part in one call. Hooks nest: each has its turn around those that were made after it.
import { HaltpointError } from "../../base/errors.js";
import { concrete } from "../../symbols/types.js";
import { TargetValue } from "../../values/value.js";
import { complete, failureOf, type Outcome, start, type Wait } from "../handlers.js";
import type { Callee } from "./callee.js";
import type { Invocation } from "./invocation.js";
import type { Parameter, Signature } from "./signature.js";

export type Phase = "enter" | "replace" | "leave";

export interface HookRules {
  readonly isActive: boolean;
  readonly phases: ReadonlySet<Phase>;
  /** Runs the script's handler. For `replace`, it gives the result, if there is one. */
  handle(phase: Phase, turn: Turn): unknown;
  noteHit(): void;
}

/** Asks for the function itself to run. The steps go on when it has returned. */
export const RUN_FUNCTION = Symbol("run the function");

export type Steps = Generator<Wait | typeof RUN_FUNCTION, void, void>;

interface Request {
  resolve(result: TargetValue): void;
  reject(error: Error): void;
}

export class Turn {
  /** Set while a handler is under way. */
  phase: Phase | undefined;
  /** Puts back what the current handler has changed, latest first. */
  private undo: (() => void)[] = [];
  private skipping: { readonly result: TargetValue | undefined } | undefined;
  private stopNotes: string[] | undefined;
  private request: Request | undefined;
  private wake: (() => void) | undefined;
  /** What the function last gave to `replace`. */
  private lastResult: TargetValue | undefined;

  constructor(
    readonly invocation: Invocation,
    private readonly hook: HookRules,
    readonly callee: Callee,
  ) {}

  get signature(): Signature {
    return this.callee.signature();
  }

  get result(): TargetValue {
    if (this.phase === "replace" && this.lastResult) return this.lastResult;
    this.require("The result is known", "leave");
    return this.invocation.result(this.signature);
  }

  setArgument(parameter: Parameter, value: TargetValue): void {
    const { invocation } = this;
    this.require("An argument can be set", "enter", "replace");
    invocation.rewind();
    const old = invocation.argument(parameter);
    const kept = parameter.passing && TargetValue.fromBytes(old.host, old.type, old.bytes());
    invocation.setArgument(parameter, value);
    if (kept) this.undo.unshift(() => invocation.position === "entry" && invocation.setArgument(parameter, kept));
  }

  setResult(value: TargetValue): void {
    const { invocation, signature } = this;
    if (this.phase === "enter") throw new HaltpointError("In enter, give the result to skip().");
    this.require("The result can be set", "leave");
    const old = invocation.result(signature);
    const kept = TargetValue.fromBytes(old.host, old.type, old.bytes());
    invocation.setResult(signature, value);
    this.undo.unshift(() => invocation.setResult(signature, kept));
  }

  skip(result: TargetValue | undefined): void {
    this.require("The function can be skipped", "enter");
    this.checkSkippable();
    this.skipping = { result };
  }

  stop(note: string | undefined): void {
    this.require("The program can be stopped", "enter", "replace", "leave");
    this.stopNotes = [...(this.stopNotes ?? []), ...(note === undefined ? [] : [note])];
  }

  callOriginal(): Promise<TargetValue> {
    this.require("The original can be called", "replace");
    if (!this.invocation.canRunAgain) this.invocation.rewind();
    return new Promise((resolve, reject) => {
      this.request = { resolve, reject };
      this.wake?.();
    });
  }

  /** Throws unless a handler is under way, and the thread is waiting for it. */
  require(what: string, ...phases: Phase[]): void {
    if (!this.phase || !phases.includes(this.phase))
      throw new HaltpointError(`${what} only while a hook's ${phases.join(" or ")} handler runs.`);
    if (this.request) throw new HaltpointError("The original is still running. Await callOriginal() first.");
  }

  /** `inner` is the hooks after this one, and the function. */
  *take(inner: () => Steps): Steps {
    const { hook, invocation } = this;
    if (!hook.isActive) return yield* inner();
    hook.noteHit();
    try {
      if (hook.phases.has("enter")) yield* this.conclude("enter", yield* complete(() => this.begin("enter")));
      if (hook.phases.has("leave")) invocation.keepArguments(this.signature);
      if (this.skipping) this.returnWith(this.skipping.result);
      else if (hook.phases.has("replace") && hook.isActive) yield* this.replace(inner);
      else yield* inner();
      if (hook.phases.has("leave") && hook.isActive)
        yield* this.conclude("leave", yield* complete(() => this.begin("leave")));
    } finally {
      this.phase = undefined;
      this.request?.reject(
        new HaltpointError(`${this.callee.name} did not return: it was unwound, or its thread has ended.`),
      );
    }
  }

  private begin(phase: Phase): unknown {
    this.phase = phase;
    this.undo = [];
    return this.hook.handle(phase, this);
  }

  /** A handler that has thrown counts as not having run. */
  private *conclude(phase: Phase, outcome: Outcome): Steps {
    const { stopNotes: notes } = this;
    this.phase = undefined;
    this.stopNotes = undefined;
    if ("error" in outcome) {
      for (const undo of this.undo) undo();
      this.skipping = undefined;
      yield failureOf(`The ${phase} handler of the hook on ${this.callee.name}`, outcome.error);
    } else if (notes) yield { reason: "pause", notes };
  }

  private *replace(inner: () => Steps): Steps {
    const { invocation } = this;
    let outcome: Outcome | undefined;
    const started = start(() => this.begin("replace"));
    if (started instanceof Promise) {
      void started.then((settled) => {
        outcome = settled;
        this.wake?.();
      });
    } else outcome = started;
    while (this.request || !outcome) {
      if (this.request) yield* this.runOriginal(this.request, inner);
      else
        yield new Promise<void>((resolve) => {
          this.wake = resolve;
        });
    }
    const result = "value" in outcome ? (outcome.value as TargetValue | undefined) : undefined;
    if ("value" in outcome && invocation.position === "entry") outcome = start(() => this.checkSkippable()) as Outcome;
    if ("value" in outcome || this.lastResult) this.returnWith(result ?? this.lastResult);
    yield* this.conclude("replace", outcome);
    if (invocation.position === "entry") yield* inner();
  }

  private *runOriginal(request: Request, inner: () => Steps): Steps {
    const { invocation, signature } = this;
    invocation.rewind();
    invocation.rememberEntry(signature);
    invocation.keepArguments(signature);
    yield* inner();
    this.lastResult = invocation.result(signature);
    this.request = undefined;
    request.resolve(this.lastResult);
  }

  private checkSkippable(): void {
    if (!this.signature.result.passing)
      throw new HaltpointError(`${this.callee.name} cannot be skipped: it is not known how it returns its result.`);
  }

  /** With no result, it is all zeros. */
  private returnWith(result: TargetValue | undefined): void {
    const { invocation, signature } = this;
    const { type } = signature.result;
    if (invocation.position === "return" && result === this.lastResult) return;
    if (invocation.position === "entry") {
      invocation.keepArguments(signature);
      invocation.skip(signature);
    }
    if (concrete(type).kind !== "void")
      invocation.setResult(signature, result ?? TargetValue.scratch(invocation.thread.space, type));
  }
}
