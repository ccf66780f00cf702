import { HaltpointError } from "../base/errors.js";
import type { LogicalBreakpoint } from "../control/breakpoints/logical-breakpoint.js";
import type { BreakpointMethod, BreakpointType } from "../control/breakpoints/trigger.js";
import type { Breakpoints } from "./breakpoints.js";
import type { CodePlace } from "./symbols.js";

export interface BreakpointOptions {
  /** An expression, evaluated at each arrival. One that cannot be evaluated stops the thread, with a note. */
  readonly condition?: string;
  /** Remove it at its first stop. */
  readonly temporary?: boolean;
  /** How many hits to let pass. */
  readonly ignoreCount?: number;
  readonly enabled?: boolean;
}

export class Breakpoint {
  readonly id: number;
  readonly #owner: Breakpoints;
  readonly #model: LogicalBreakpoint;

  /** @internal */
  constructor(owner: Breakpoints, model: LogicalBreakpoint) {
    this.#owner = owner;
    this.#model = model;
    this.id = model.id;
  }

  /** @internal */
  get model(): LogicalBreakpoint {
    return this.#model;
  }

  get type(): BreakpointType {
    return this.#model.trigger.type;
  }

  get method(): BreakpointMethod {
    return this.#model.trigger.method;
  }

  /** As it was given. */
  get location(): string {
    return this.#model.trigger.location;
  }

  /** Arrivals whose condition held, ignored ones included, since the program was last launched. */
  get hits(): number {
    return this.#model.hits;
  }

  /** Empty while it is pending. Before the program runs, they are link-time addresses. */
  get addresses(): bigint[] {
    return this.places.map(({ address }) => address);
  }

  get places(): CodePlace[] {
    return this.#owner.placesOf(this.#model.trigger);
  }

  get isRemoved(): boolean {
    return !this.#owner.list().includes(this);
  }

  get enabled(): boolean {
    return this.#model.enabled;
  }

  set enabled(enabled: boolean) {
    if (enabled && this.isRemoved) throw new HaltpointError(`Breakpoint ${this.id} has been removed.`);
    this.#model.enabled = enabled;
  }

  get condition(): string | undefined {
    return this.#model.rules.condition;
  }

  set condition(condition: string | undefined) {
    if (condition?.trim()) this.#owner.checkCondition(this.#model.trigger, condition);
    this.#model.rules.condition = condition?.trim() || undefined;
  }

  get temporary(): boolean {
    return this.#model.rules.temporary;
  }

  set temporary(temporary: boolean) {
    this.#model.rules.temporary = temporary;
  }

  get ignoreCount(): number {
    return this.#model.rules.ignoreCount;
  }

  set ignoreCount(count: number) {
    this.#model.rules.ignoreCount = checkedCount(count);
  }

  remove(): void {
    this.#owner.remove(this);
  }
}

export function checkedCount(count: number): number {
  if (!Number.isSafeInteger(count) || count < 0)
    throw new HaltpointError(`An ignore count is a whole number, not ${count}.`);
  return count;
}
