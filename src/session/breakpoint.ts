import { HaltpointError } from "../base/errors.js";
import { parseHitCondition } from "../control/breakpoints/hit-condition.js";
import { parseLogMessage } from "../control/breakpoints/log-message.js";
import type { LogicalBreakpoint } from "../control/breakpoints/logical-breakpoint.js";
import type { BreakpointMethod, BreakpointType } from "../control/breakpoints/trigger.js";
import type { WatchType } from "../control/breakpoints/watch-trigger.js";
import type { StopCause } from "../control/stops.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Breakpoints } from "./breakpoints.js";
import { describeStop } from "./describe-stop.js";
import type { ExitStop, Stop } from "./stop.js";
import type { CodePlace } from "./symbols.js";

export type StopPolicy = "all" | "process" | "thread" | "none";
const STOP_POLICIES: readonly StopPolicy[] = ["all", "process", "thread", "none"];

/** A hit, as it would be shown at a stop. It can be looked at until the handler has finished. */
export type Hit = Exclude<Stop, ExitStop> & { readonly breakpoint: Breakpoint };
export type HitHandler = (hit: Hit) => unknown;

/** What every kind of breakpoint can be given. Each is a property of the breakpoint too. */
export interface BreakpointProperties {
  /** An expression, evaluated at each arrival. One that cannot be evaluated stops the thread, with a note. */
  condition?: string;
  /** How many hits to let pass. */
  ignoreCount?: number;
  /** A test of the number of hits, such as `>= 10` or `% 100`. */
  hitCondition?: string;
  /** The id of the one thread, or the one process, that it is for. */
  thread?: number;
  process?: number;
  /** Text with `{expression}` in it, which is sent as a `log` event at each hit. With one, `stop` starts as `none`. */
  logMessage?: string;
  /** Which threads stop at a hit. The default is `all`. */
  stop?: StopPolicy;
  /** Remove it at its first hit. */
  temporary?: boolean;
  name?: string;
  /** Lines for the console to run when it stops here. */
  commands?: readonly string[];
  /** Called at each hit that would stop. The program goes on, unless it gives true. The thread waits for a promise. */
  onHit?: HitHandler;
  enabled?: boolean;
}

export interface BreakpointOptions extends BreakpointProperties {
  /** `execute` leaves the code unchanged. It takes a debug register, or with none free, a page guard. */
  readonly type?: "software" | "execute";
  /** By default, a condition or a count is compiled where that is safe. `trap` forbids it. */
  readonly method?: "trap" | "compiled" | "hardware" | "guard";
  /** If a function has places that are known without an index, start with those, and do not wait. See `isSearching`. */
  readonly early?: boolean;
}

export interface WatchOptions extends BreakpointProperties {
  /** The default is `write`. */
  readonly type?: WatchType;
  /** Whether a write of the value that was already there counts. By default it does not. */
  readonly everyWrite?: boolean;
  /** Watch this many bytes, in place of the object's own size. */
  readonly size?: number;
  /** By default: debug registers where they suffice, and page guards where they do not. */
  readonly method?: "hardware" | "guard";
}

/** In the order in which they are to be set. */
export const PROPERTY_NAMES = [
  "name",
  "condition",
  "ignoreCount",
  "hitCondition",
  "thread",
  "process",
  "logMessage",
  "stop",
  "temporary",
  "commands",
  "onHit",
  "enabled",
] as const;

export class Breakpoint implements BreakpointProperties {
  readonly id: number;
  commands: readonly string[] = [];
  readonly #owner: Breakpoints;
  readonly #model: LogicalBreakpoint;
  #name: string | undefined;
  #onHit: HitHandler | undefined;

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

  /** Why its condition or its count is left to a trap, at some of its places or at all. */
  get methodReason(): string | undefined {
    return this.#model.trigger.methodReason;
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
    return this.#owner.addressesOf(this.#model.trigger);
  }

  /** For a breakpoint on code: what is at each address. */
  get places(): CodePlace[] {
    return this.#owner.placesOf(this.#model.trigger);
  }

  /** Whether it was made `early` and may yet gain places. Until the `search-end` event, threads that resume are held. */
  get isSearching(): boolean {
    return this.#owner.table.searches.has(this.#model);
  }

  get isRemoved(): boolean {
    return !this.#owner.table.breakpoints.has(this.id);
  }

  get enabled(): boolean {
    return this.#model.enabled;
  }

  set enabled(enabled: boolean) {
    if (enabled && this.isRemoved) throw new HaltpointError(`Breakpoint ${this.id} has been removed.`);
    this.#model.enabled = enabled;
  }

  get name(): string | undefined {
    return this.#name;
  }

  set name(name: string | undefined) {
    if (name && !/^[A-Za-z_][\w-]*$/.test(name))
      throw new HaltpointError(`A breakpoint's name is one word that starts with a letter, not "${name}".`);
    this.#name = name || undefined;
  }

  get condition(): string | undefined {
    return this.#model.rules.condition;
  }

  set condition(condition: string | undefined) {
    if (condition?.trim()) this.#owner.checkExpression(this.#model.trigger, condition, true);
    this.#model.change({ condition: condition?.trim() || undefined });
  }

  get hitCondition(): string | undefined {
    return this.#model.rules.hitCondition?.text;
  }

  set hitCondition(text: string | undefined) {
    this.#model.change({ hitCondition: text?.trim() ? parseHitCondition(text) : undefined });
  }

  get logMessage(): string | undefined {
    return this.#model.rules.log?.text;
  }

  set logMessage(text: string | undefined) {
    const { rules, trigger } = this.#model;
    const log = text ? parseLogMessage(text) : undefined;
    for (const [index, part] of log?.parts.entries() ?? [])
      if (index % 2) this.#owner.checkExpression(trigger, part, false);
    const usualStop = log ? "none" : "all";
    this.#model.change({ log, stop: !log === !rules.log ? rules.stop : usualStop });
  }

  get stop(): StopPolicy {
    return this.#model.rules.stop;
  }

  set stop(policy: StopPolicy) {
    if (!STOP_POLICIES.includes(policy))
      throw new HaltpointError(`stop takes one of ${STOP_POLICIES.join(", ")}, not "${policy}".`);
    this.#model.change({ stop: policy });
  }

  get thread(): number | undefined {
    return this.#model.rules.thread;
  }

  set thread(id: number | undefined) {
    this.#model.change({ thread: id === undefined ? undefined : wholeNumber(id, "A thread's number") });
  }

  get process(): number | undefined {
    return this.#model.rules.process;
  }

  set process(id: number | undefined) {
    this.#model.change({ process: id === undefined ? undefined : wholeNumber(id, "A process's number") });
  }

  get temporary(): boolean {
    return this.#model.rules.temporary;
  }

  set temporary(temporary: boolean) {
    this.#model.change({ temporary });
  }

  get ignoreCount(): number {
    return this.#model.rules.ignoreCount;
  }

  set ignoreCount(count: number) {
    this.#model.change({ ignoreCount: wholeNumber(count, "An ignore count") });
  }

  get onHit(): HitHandler | undefined {
    return this.#onHit;
  }

  set onHit(handler: HitHandler | undefined) {
    if (handler !== undefined && typeof handler !== "function") throw new HaltpointError("onHit takes a function.");
    this.#onHit = handler;
    const hitOf = (thread: ThreadControl, details: StopCause): Hit => ({
      ...describeStop(this.#owner.engine, thread, { ...details, breakpoints: [this.id] }),
      breakpoint: this,
    });
    this.#model.change({ callback: handler && ((thread, details) => handler(hitOf(thread, details))) });
  }

  remove(): void {
    this.#owner.remove(this);
  }

  [Symbol.dispose](): void {
    this.remove();
  }
}

function wholeNumber(count: number, what: string): number {
  if (!Number.isSafeInteger(count) || count < 0) throw new HaltpointError(`${what} is a whole number, not ${count}.`);
  return count;
}
