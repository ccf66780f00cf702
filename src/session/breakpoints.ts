import { attempt, HaltpointError } from "../base/errors.js";
import { BreakpointTable } from "../control/breakpoints/breakpoint-table.js";
import { CodeTrigger } from "../control/breakpoints/code-trigger.js";
import type { LogicalBreakpoint } from "../control/breakpoints/logical-breakpoint.js";
import type { BindingHost, Trigger } from "../control/breakpoints/trigger.js";
import type { ThreadControl } from "../control/thread-control.js";
import { UnknownNameError } from "../expr/names.js";
import { Tokens } from "../expr/tokens.js";
import { Breakpoint, type BreakpointOptions, checkedCount } from "./breakpoint.js";
import type { ExpressionContext } from "./context.js";
import type { Engine } from "./engine.js";
import { createTrigger, refuseEmptyLine, specify } from "./locations.js";
import { type CodePlace, describePlace } from "./symbols.js";

/** Makes the public breakpoints, and checks them before they exist. */
export class Breakpoints {
  readonly table: BreakpointTable;
  /** Removed ones too, as a stop may still name them. */
  private readonly objects = new Map<number, Breakpoint>();

  constructor(private readonly engine: Engine) {
    this.table = new BreakpointTable(
      {
        evaluatorFor: (thread) => engine.evaluatorFor(thread),
        onHit: (breakpoint, thread) => this.onHit(breakpoint, thread),
      },
      { warn: engine.warn, onRebound: ({ id }) => engine.events.emit("breakpoint-change", this.everMade(id)) },
    );
  }

  list(): Breakpoint[] {
    return [...this.table.breakpoints.keys()].map((id) => this.everMade(id));
  }

  everMade(id: number): Breakpoint {
    const breakpoint = this.objects.get(id);
    if (!breakpoint) throw new HaltpointError(`There is no breakpoint ${id}.`);
    return breakpoint;
  }

  async prepare(location: string, context: ExpressionContext, signal?: AbortSignal): Promise<void> {
    const specified = /^\s*[*\d+-]/.test(location) ? undefined : attempt(() => specify(location, context));
    const modules = this.hosts.flatMap((host) => host.symbols.modules);
    if (specified) await BreakpointTable.prepare([createTrigger(this.engine, specified)], modules, signal);
  }

  addAt(location: string, context: ExpressionContext, options: BreakpointOptions): Breakpoint {
    const trigger = createTrigger(this.engine, specify(location, context));
    return this.add(trigger, options, () => {
      if (this.placesOf(trigger).length === 0) refuseEmptyLine(trigger.spec, context.viewpoint.space, this.engine);
    });
  }

  remove(breakpoint: Breakpoint): void {
    this.table.remove(breakpoint.model);
  }

  placesOf(trigger: Trigger): CodePlace[] {
    const places = this.hosts.flatMap((host) => {
      const bound = trigger instanceof CodeTrigger ? trigger.placesIn(host) : [];
      return bound.map((place) => describePlace(host.symbols, place, this.engine.sources));
    });
    return [...new Map(places.map((place) => [place.address, place])).values()];
  }

  /** Refuses a condition that makes sense at none of the breakpoint's places. */
  checkCondition(trigger: Trigger, condition: string): void {
    void new Tokens(condition);
    const failures: unknown[] = [];
    for (const host of this.hosts) {
      for (const { address, view } of trigger instanceof CodeTrigger ? trigger.placesIn(host) : []) {
        const { module, levels } = host.symbols.locate(address);
        const evaluator = this.engine.evaluatorAt({
          space: host.symbols,
          module,
          scope: levels()[view.hiddenInlines].scope,
        });
        try {
          return void evaluator.typeOf({ kind: "unary", operator: "!", operand: evaluator.parse(condition) });
        } catch (error) {
          // Before the program runs, the name may be that of a library's variable.
          if (host.live || !this.isLibraryName(error)) failures.push(error);
        }
      }
    }
    if (failures.length > 0) throw failures[0];
  }

  resetHits(): void {
    for (const breakpoint of this.table.breakpoints.values()) breakpoint.hits = 0;
  }

  private isLibraryName(error: unknown): boolean {
    const name = error instanceof UnknownNameError ? error.missing : undefined;
    return (
      name !== undefined &&
      (name === "errno" || this.engine.file?.host.symbols.modules[0]?.file.slotsFor(name).length !== 0)
    );
  }

  /** The processes if there are any, and otherwise the program's file. */
  private get hosts(): BindingHost[] {
    const { roster, file } = this.engine;
    const live = new Set(roster.processes.map((process) => process.host));
    return live.size > 0 || !file ? [...live] : [file.host];
  }

  private add(trigger: Trigger, options: BreakpointOptions, check: () => void): Breakpoint {
    const { condition, temporary = false, ignoreCount = 0, enabled = true } = options;
    const model = this.table.add(trigger, () => {
      check();
      checkedCount(ignoreCount);
      if (condition?.trim()) this.checkCondition(trigger, condition);
    });
    Object.assign(model.rules, { condition: condition?.trim() || undefined, temporary, ignoreCount });
    model.enabled = enabled;
    const breakpoint = new Breakpoint(this, model);
    this.objects.set(model.id, breakpoint);
    return breakpoint;
  }

  private onHit(breakpoint: LogicalBreakpoint, _thread: ThreadControl): boolean {
    if (breakpoint.rules.temporary) this.table.remove(breakpoint);
    return true;
  }
}
