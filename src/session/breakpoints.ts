import { attempt, HaltpointError } from "../base/errors.js";
import { BreakpointTable } from "../control/breakpoints/breakpoint-table.js";
import { type CatchKind, catchTrigger } from "../control/breakpoints/catchpoints.js";
import { CodeTrigger } from "../control/breakpoints/code-trigger.js";
import { leadingSymbols } from "../control/breakpoints/function-choice.js";
import { parsePattern } from "../control/breakpoints/location-spec.js";
import type { LogicalBreakpoint } from "../control/breakpoints/logical-breakpoint.js";
import type { BindingHost, Trigger } from "../control/breakpoints/trigger.js";
import { WatchTrigger } from "../control/breakpoints/watch-trigger.js";
import type { ThreadControl } from "../control/thread-control.js";
import type { Viewpoint } from "../expr/lookup.js";
import { UnknownNameError } from "../expr/names.js";
import { checkTokens } from "../expr/syntax/parse.js";
import {
  Breakpoint,
  type BreakpointOptions,
  type BreakpointProperties,
  PROPERTY_NAMES,
  type WatchOptions,
} from "./breakpoint.js";
import type { ExpressionContext } from "./context.js";
import type { Engine } from "./engine.js";
import { createTrigger, refuseEmptyLine, specify } from "./locations.js";
import { type CodePlace, describePlace } from "./symbols.js";
import type { Thread } from "./thread.js";
import { locateWatch } from "./watching.js";

/** All that is needed to make a breakpoint again, besides its properties. */
export type Recipe =
  | ({ readonly kind: "location" | "pattern"; readonly location: string } & Pick<BreakpointOptions, "type" | "method">)
  | ({ readonly kind: "watch"; readonly location: string } & Pick<
      WatchOptions,
      "type" | "method" | "size" | "everyWrite"
    >)
  | { readonly kind: "catch"; readonly event: CatchKind; readonly names: readonly string[] };

/** Makes the public breakpoints, and checks them before they exist. */
export class Breakpoints {
  readonly table: BreakpointTable;
  /** Removed ones too, as a stop may still name them. */
  private readonly objects = new Map<number, Breakpoint>();
  /** Undefined for one that means nothing in another run. */
  readonly recipes = new WeakMap<Breakpoint, Recipe | undefined>();

  constructor(readonly engine: Engine) {
    this.table = new BreakpointTable(
      {
        numbersOf(control) {
          const { id, process } = engine.roster.thread(control);
          return { thread: id, process: process.id };
        },
        evaluatorFor: (thread, cause, viewpoint) => engine.evaluatorFor(thread, cause, viewpoint),
        onHit: (breakpoint, thread, message) => this.onHit(breakpoint, thread, message),
      },
      {
        warn: engine.warn,
        onRebound: ({ id }) => engine.events.emit("breakpoint-change", this.everMade(id)),
        onSearchEnd: ({ id }, added) => engine.events.emit("search-end", { breakpoint: this.everMade(id), added }),
      },
    );
    engine.events.on("resume", (threads) => this.holdForSearches(threads));
  }

  list(): Breakpoint[] {
    return [...this.table.breakpoints.keys()].map((id) => this.everMade(id));
  }

  everMade(id: number): Breakpoint {
    const breakpoint = this.objects.get(id);
    if (!breakpoint) throw new HaltpointError(`There is no breakpoint ${id}.`);
    return breakpoint;
  }

  async prepare(location: string, context: ExpressionContext, signal?: AbortSignal, early = false): Promise<void> {
    const specified = /^\s*[*\d+-]/.test(location) ? undefined : attempt(() => specify(location, context));
    if (!specified) return;
    const trigger = createTrigger(this.engine, specified);
    const { needs } = this.engine;
    await needs.waitIfAsked(() => needs.ofLocation(trigger), signal);
    const modules = this.hosts.flatMap((host) => host.symbols.modules);
    if (early && trigger.spec.kind === "function") {
      for (const module of BreakpointTable.slowModules([trigger], modules)) {
        const { debugInfo } = module.file;
        void debugInfo?.indexInBackground();
        for (const { address } of leadingSymbols(trigger.spec.name, module))
          await debugInfo?.prepareAt(address, signal);
      }
    }
    if (!(early && this.canStartEarly(trigger))) await BreakpointTable.prepare([trigger], modules, signal);
  }

  /** Either the breakpoint is made with all its properties, or nothing has changed and no number is used up. */
  add(
    recipe: Recipe,
    properties: BreakpointProperties & Pick<BreakpointOptions, "early">,
    context: ExpressionContext,
  ): Breakpoint {
    const trigger = this.triggerFor(recipe, context);
    const model = this.table.add(trigger, properties.early && this.canStartEarly(trigger));
    const breakpoint = new Breakpoint(this, model);
    try {
      if (trigger instanceof CodeTrigger && this.addressesOf(trigger).length === 0)
        refuseEmptyLine(trigger.spec, context.viewpoint.space, this.engine);
      const given: BreakpointProperties = { ...properties, enabled: properties.enabled ?? true };
      // It may be hit as soon as it is armed, which is the last property.
      this.objects.set(model.id, breakpoint);
      for (const name of PROPERTY_NAMES)
        if (given[name] !== undefined) Object.assign(breakpoint, { [name]: given[name] });
      if (trigger instanceof WatchTrigger) trigger.followFrame(true);
    } catch (error) {
      this.table.retract(model);
      throw error;
    }
    void this.engine.needs.ofBreakpoints();
    const isFleeting = trigger instanceof WatchTrigger && !trigger.spec.isStatic;
    this.recipes.set(
      breakpoint,
      isFleeting ? undefined : { ...recipe, ...(recipe.kind === "location" && { location: trigger.location }) },
    );
    return breakpoint;
  }

  remove(breakpoint: Breakpoint): void {
    const { model } = breakpoint;
    this.table.remove(model);
    if (model.trigger instanceof WatchTrigger) model.trigger.followFrame(false);
  }

  addressesOf(trigger: Trigger): bigint[] {
    return [...new Set(this.hosts.flatMap((host) => trigger.addressesIn(host)))];
  }

  placesOf(trigger: Trigger): CodePlace[] {
    const places = this.hosts.flatMap((host) => {
      const bound = trigger instanceof CodeTrigger ? trigger.placesIn(host) : [];
      return bound.map((place) => describePlace(host.symbols, place, this.engine.sources));
    });
    return [...new Map(places.map((place) => [place.address, place])).values()];
  }

  /** Refuses a condition, or a part of a message, that makes sense at none of the breakpoint's places. */
  checkExpression(trigger: Trigger, source: string, isCondition: boolean): void {
    const viewpoints = [...this.viewpointsOf(trigger)];
    if (viewpoints.length === 0) checkTokens(source);
    const failures: unknown[] = [];
    for (const viewpoint of viewpoints) {
      const evaluator = this.engine.evaluatorAt(viewpoint);
      try {
        const operand = evaluator.parse(source);
        evaluator.check(isCondition ? { kind: "unary", operator: "!", operand } : operand);
        return;
      } catch (error) {
        // Before the program runs, the name may be that of a library's variable.
        if (viewpoint.space !== this.engine.file?.host.symbols || !this.isLibraryName(error)) failures.push(error);
      }
    }
    if (failures.length === 0) return;
    // It may make sense at a place that is still to be found.
    const searching = [...this.table.breakpoints.values()].find((each) => each.trigger === trigger);
    if (!searching || !this.table.searches.has(searching)) throw failures[0];
    this.table.searches.end(searching);
    this.checkExpression(trigger, source, isCondition);
  }

  resetHits(): void {
    for (const breakpoint of this.table.breakpoints.values()) breakpoint.resetHits();
  }

  /** For when the language or the formatters have changed. */
  recompile(): void {
    for (const breakpoint of this.table.breakpoints.values()) breakpoint.change();
  }

  /** Ends the watches whose frames have gone by a long jump, a forced return or the end of a thread. */
  verifyFrames(): void {
    for (const { trigger } of [...this.table.breakpoints.values()])
      if (trigger instanceof WatchTrigger) trigger.verifyFrame();
  }

  /** A thread that is running could pass a copy before that is found, and with no place there is nothing to tell yet. */
  private canStartEarly(trigger: Trigger): boolean {
    if (!(trigger instanceof CodeTrigger) || this.engine.control.isBusy) return false;
    const searches = this.hosts.map((host) => ({
      host,
      slow: BreakpointTable.slowModules([trigger], host.symbols.modules),
    }));
    return (
      searches.some(({ slow }) => slow.length > 0) &&
      searches.some(({ host, slow }) => trigger.hasKnownPlace(host, slow))
    );
  }

  /** They are running as the user sees it, but do not move until every breakpoint has all its places. */
  private holdForSearches(threads: readonly Thread[]): void {
    for (const host of this.hosts) {
      const ended = this.table.searches.waitIn(host);
      for (const { control } of ended ? threads : [])
        if (control.live === host.live) void ended?.finally(control.hold());
    }
  }

  private triggerFor(recipe: Recipe, context: ExpressionContext): Trigger {
    const { engine } = this;
    if (recipe.kind === "catch") return catchTrigger(recipe.event, recipe.names, engine.control);
    const { location, method } = recipe;
    if (recipe.kind !== "watch") {
      if (recipe.type === "execute" && (method === "trap" || method === "compiled"))
        throw new HaltpointError(
          "A breakpoint of type execute leaves the code unchanged, so it cannot be a trap or a jump.",
        );
      const specified =
        recipe.kind === "location"
          ? specify(location, context)
          : { spec: { kind: "pattern", pattern: parsePattern(location) } as const, text: `/${location}/` };
      return createTrigger(engine, specified, method ?? (recipe.type === "execute" ? "auto" : "compiled"));
    }
    const trigger: WatchTrigger = new WatchTrigger(location, {
      ...locateWatch(location, recipe.size, context),
      type: recipe.type ?? "write",
      onlyChanges: !recipe.everyWrite,
      method: recipe.method ?? "auto",
      mayComeBack: () => engine.checkpoints.canBringBack(trigger.spec.viewpoint.space),
      onEnd: (reason) => this.endWatch(trigger, reason),
    });
    return trigger;
  }

  private endWatch(trigger: Trigger, reason: string): void {
    const breakpoint = this.list().find(({ model }) => model.trigger === trigger);
    breakpoint?.remove();
    if (breakpoint) this.engine.events.emit("watchpoint-end", { breakpoint, reason });
  }

  private *viewpointsOf(trigger: Trigger): Iterable<Viewpoint> {
    if (trigger instanceof WatchTrigger && trigger.spec.viewpoint.scope) yield trigger.spec.viewpoint;
    for (const host of this.hosts) {
      for (const { address, view } of trigger instanceof CodeTrigger ? trigger.placesIn(host) : []) {
        const { module, levels } = host.symbols.locate(address);
        yield { space: host.symbols, module, scope: levels()[view.hiddenInlines].scope };
      }
    }
  }

  private isLibraryName(error: unknown): boolean {
    return (
      error instanceof UnknownNameError &&
      (error.missing === "errno" ||
        this.engine.file?.host.symbols.modules[0]?.file.slotsFor(error.missing).length !== 0)
    );
  }

  /** The processes if there are any, and otherwise the program's file. */
  private get hosts(): BindingHost[] {
    const { roster, file } = this.engine;
    const live = new Set(roster.processes.map((process) => process.host));
    return live.size > 0 || !file ? [...live] : [file.host];
  }

  private onHit(model: LogicalBreakpoint, control: ThreadControl, text: string | undefined): void {
    const breakpoint = this.everMade(model.id);
    if (text !== undefined) {
      this.engine.launcher.drainOutput();
      this.engine.events.emit("log", { breakpoint, thread: this.engine.roster.thread(control), text });
    }
    if (model.rules.temporary) this.remove(breakpoint);
  }
}
