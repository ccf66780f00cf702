import { HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { quoteText } from "../../base/text.js";
import type { Evaluator } from "../../expr/evaluator.js";
import type { Viewpoint } from "../../expr/lookup.js";
import type { Expression } from "../../expr/syntax/tree.js";
import { printValue } from "../../values/printer.js";
import { decodeCharacters, isTextElement, stringContents } from "../../values/strings.js";
import type { TargetValue } from "../../values/value.js";
import { type Business, complete, conduct, failureOf } from "../handlers.js";
import type { Allowance, HitCounter } from "../probes/allowance.js";
import type { StopCause, StopScope } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import { ENDLESS, type HitCondition } from "./hit-condition.js";
import type { LogMessage } from "./log-message.js";
import type { Trigger } from "./trigger.js";

export interface BreakpointRules {
  /** The one thread, or the one process, that it is for. They go by their numbers in the session. */
  thread?: number;
  process?: number;
  condition?: string;
  /** How many more hits to let pass. */
  ignoreCount: number;
  hitCondition?: HitCondition;
  log?: LogMessage;
  /** Asked at each hit. Only if it gives true does the thread stop. */
  callback?: (thread: ThreadControl, details: StopCause) => unknown;
  temporary: boolean;
  stop: StopScope | "none";
}

export interface BreakpointEnvironment {
  numbersOf(thread: ThreadControl): { readonly thread: number; readonly process: number };
  /** An evaluator for a viewpoint, or else for the frame that the stop would be about. */
  evaluatorFor(thread: ThreadControl, cause: StopCause, viewpoint?: Viewpoint): Evaluator;
  /** A hit that passed every test. */
  onHit(breakpoint: LogicalBreakpoint, thread: ThreadControl, message: string | undefined): void;
}

const MAX_LOGGED_TEXT = 1000;

/** The user's breakpoint: its rules, and its count. Where and how it is set off is its trigger's business. */
export class LogicalBreakpoint implements HitCounter {
  private readonly current: BreakpointRules = { ignoreCount: 0, temporary: false, stop: "all" };
  private counted = 0;
  /** The hits that a process may count by itself. Only one has any at a time, so that they have an order. */
  private allowance: Allowance | undefined;
  private isEnabled = false;
  /** A name may be a type in one place and a variable in another, so expressions are parsed for each scope. */
  private parsed = new WeakMap<object, Map<string, Expression>>();

  constructor(
    readonly id: number,
    readonly trigger: Trigger,
    private readonly environment: BreakpointEnvironment,
  ) {}

  get rules(): Readonly<BreakpointRules> {
    this.allowance?.collect();
    return this.current;
  }

  /** Arrivals whose condition held, ignored ones included. */
  get hits(): number {
    this.allowance?.collect();
    return this.counted;
  }

  resetHits(): void {
    this.allowance?.revoke();
    this.counted = 0;
  }

  /** With no changes, it is for when the condition may have come to mean something else. */
  change(changes: Partial<BreakpointRules> = {}): void {
    this.allowance?.revoke();
    this.parsed = new WeakMap();
    const { condition, thread, process, ignoreCount, hitCondition } = Object.assign(this.current, changes);
    const isForAll = thread === undefined && process === undefined;
    const counter = isForAll && (ignoreCount > 0 || hitCondition || this.onlyCounts) ? this : undefined;
    this.trigger.sift?.(condition !== undefined || counter ? { condition, counter } : undefined);
  }

  lend(allowance: Allowance): void {
    this.allowance?.revoke();
    this.allowance = allowance;
    const { ignoreCount, hitCondition } = this.current;
    const gap = ignoreCount + (hitCondition?.gapFrom(this.counted + ignoreCount + 1) ?? 0);
    allowance.grant(this.onlyCounts ? ENDLESS : Math.min(gap, ENDLESS), (hits) => this.count(hits));
  }

  get enabled(): boolean {
    return this.isEnabled;
  }

  set enabled(enabled: boolean) {
    if (enabled === this.isEnabled) return;
    this.isEnabled = enabled;
    this.allowance?.revoke();
    try {
      this.trigger.arm(enabled ? (thread, details) => this.consider(thread, details) : undefined);
    } catch (error) {
      this.isEnabled = false;
      this.trigger.arm(undefined);
      throw error;
    }
  }

  private get onlyCounts(): boolean {
    const { stop, log, callback, temporary } = this.current;
    return stop === "none" && !log && !callback && !temporary;
  }

  private count(hits: number): void {
    this.counted += hits;
    this.current.ignoreCount = Math.max(this.current.ignoreCount - hits, 0);
  }

  private consider(thread: ThreadControl, details: StopCause): StopCause | undefined {
    const rules = this.current;
    if (thread.errand || !this.isFor(thread)) return undefined;
    if (details.view) thread.show(details.view);
    try {
      if (rules.condition !== undefined && !this.holds(rules.condition, thread, details)) return undefined;
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      const note = `The condition of breakpoint ${this.id}, ${rules.condition}, cannot be evaluated. ${error.message}`;
      return { ...details, breakpoints: [this.id], notes: [note] };
    }
    this.allowance?.revoke();
    const isIgnored = rules.ignoreCount > 0;
    this.count(1);
    if (isIgnored || rules.hitCondition?.gapFrom(this.counted)) return undefined;
    const message = rules.log?.parts
      .map((part, index) => (index % 2 ? this.logged(part, thread, details) : part))
      .join("");
    this.environment.onHit(this, thread, message);
    const cause = rules.stop === "none" ? undefined : { ...details, breakpoints: [this.id], scope: rules.stop };
    const { callback } = rules;
    if (!callback) return cause;
    conduct(
      thread,
      this.ask(() => callback(thread, details), details, cause),
    );
    return undefined;
  }

  private *ask(callback: () => unknown, details: StopCause, cause: StopCause | undefined): Business {
    const outcome = yield* complete(callback);
    if ("error" in outcome) {
      const { notes, error } = failureOf(`The callback of breakpoint ${this.id}`, outcome.error);
      yield { ...details, breakpoints: [this.id], notes, error };
    } else if (outcome.value === true && cause) yield cause;
  }

  private isFor(thread: ThreadControl): boolean {
    const rules = this.current;
    if (rules.thread === undefined && rules.process === undefined) return true;
    const numbers = this.environment.numbersOf(thread);
    return (
      (rules.thread ?? numbers.thread) === numbers.thread && (rules.process ?? numbers.process) === numbers.process
    );
  }

  private holds(condition: string, thread: ThreadControl, details: StopCause): boolean {
    const evaluator = this.evaluatorFor(thread, details);
    return evaluator.operations.isTrue(this.evaluate(condition, evaluator));
  }

  private evaluatorFor(thread: ThreadControl, details: StopCause): Evaluator {
    return this.environment.evaluatorFor(thread, details, this.trigger.viewpointFor?.(thread));
  }

  private evaluate(source: string, evaluator: Evaluator): TargetValue {
    const { scope, space } = evaluator.names.view;
    const bySource = cached(this.parsed, scope ?? space, () => new Map<string, Expression>());
    return evaluator.evaluate(cached(bySource, source, () => evaluator.parse(source)));
  }

  /** In a message, a string is wanted for its text and not its address. */
  private logged(source: string, thread: ThreadControl, details: StopCause): string {
    try {
      const value = this.evaluate(source, this.evaluatorFor(thread, details));
      const { shape } = value;
      const isText = shape.kind === "pointer" && isTextElement(shape.target) && value.integer() !== 0n;
      const text = isText ? stringContents(value, MAX_LOGGED_TEXT) : undefined;
      return isText && text
        ? quoteText(decodeCharacters(text.bytes, shape.target.size)) + (text.isComplete ? "" : "...")
        : printValue(value);
    } catch (error) {
      if (error instanceof HaltpointError) return `<${error.message}>`;
      throw error;
    }
  }
}
