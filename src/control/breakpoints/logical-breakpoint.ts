import { HaltpointError } from "../../base/errors.js";
import { isTrue } from "../../expr/conversions.js";
import type { Evaluator } from "../../expr/evaluator.js";
import type { Expression } from "../../expr/syntax.js";
import type { StopCause, StopScope } from "../stops.js";
import type { ThreadControl } from "../thread-control.js";
import type { Trigger } from "./trigger.js";

export interface BreakpointRules {
  condition: string | undefined;
  /** How many more hits to let pass. */
  ignoreCount: number;
  temporary: boolean;
  stop: StopScope | "none";
}

export interface BreakpointEnvironment {
  /** An evaluator for the innermost frame of a thread, as it is shown at this stop. */
  evaluatorFor(thread: ThreadControl): Evaluator;
  /** A hit that is not ignored. Gives false to let the thread go on. */
  onHit(breakpoint: LogicalBreakpoint, thread: ThreadControl): boolean;
}

/** The user's breakpoint: its rules, and its count. Where and how it is set off is its trigger's business. */
export class LogicalBreakpoint {
  readonly rules: BreakpointRules = { condition: undefined, ignoreCount: 0, temporary: false, stop: "all" };
  /** Arrivals whose condition held, ignored ones included. */
  hits = 0;
  private isEnabled = false;
  /** A name may be a type in one place and a variable in another, so the condition is parsed for each scope. */
  private parsed = { source: "", byScope: new WeakMap<object, Expression>() };

  constructor(
    readonly id: number,
    readonly trigger: Trigger,
    private readonly environment: BreakpointEnvironment,
  ) {}

  get enabled(): boolean {
    return this.isEnabled;
  }

  set enabled(enabled: boolean) {
    this.trigger.arm(enabled ? (thread, details) => this.consider(thread, details) : undefined);
    this.isEnabled = enabled;
  }

  private consider(thread: ThreadControl, details: StopCause): StopCause | undefined {
    const { rules } = this;
    if (details.view) thread.show(details.view);
    try {
      if (rules.condition !== undefined && !this.holds(rules.condition, thread)) return undefined;
    } catch (error) {
      if (!(error instanceof HaltpointError)) throw error;
      const note = `The condition of breakpoint ${this.id}, ${rules.condition}, cannot be evaluated. ${error.message}`;
      return { ...details, breakpoints: [this.id], notes: [note] };
    }
    this.hits++;
    if (rules.ignoreCount > 0) {
      rules.ignoreCount--;
      return undefined;
    }
    const wantsStop = this.environment.onHit(this, thread);
    return wantsStop && rules.stop !== "none" ? { ...details, breakpoints: [this.id], scope: rules.stop } : undefined;
  }

  private holds(condition: string, thread: ThreadControl): boolean {
    const evaluator = this.environment.evaluatorFor(thread);
    if (this.parsed.source !== condition) this.parsed = { source: condition, byScope: new WeakMap() };
    const { scope, space } = evaluator.names.view;
    let expression = this.parsed.byScope.get(scope ?? space);
    if (!expression) {
      expression = evaluator.parse(condition);
      this.parsed.byScope.set(scope ?? space, expression);
    }
    return isTrue(evaluator.evaluate(expression));
  }
}
