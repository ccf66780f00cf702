import { attempt, CancelledError, HaltpointError } from "../../base/errors.js";
import type { ModuleChanges } from "../../symbols/address-space.js";
import type { Module } from "../../symbols/module.js";
import { CodeTrigger } from "./code-trigger.js";
import { HookTrigger } from "./hook-trigger.js";
import { type BreakpointEnvironment, LogicalBreakpoint } from "./logical-breakpoint.js";
import { Searches, type Unindexed } from "./searches.js";
import type { BindingHost, Fire, Trigger } from "./trigger.js";

export interface TableObserver {
  warn(message: string): void;
  onRebound(breakpoint: LogicalBreakpoint): void;
  onSearchEnd(breakpoint: LogicalBreakpoint, added: number): void;
}

/** The breakpoints of a session, kept bound in every host as modules come and go. */
export class BreakpointTable {
  readonly breakpoints = new Map<number, LogicalBreakpoint>();
  readonly searches: Searches;
  private readonly hosts = new Set<BindingHost>();
  /** Modules whose symbols are still being read. A breakpoint made meanwhile binds in them with the rest. */
  private readonly waiting = new Set<Module>();
  private readonly standing = new Map<Trigger, Fire>();
  private lastId = 0;

  constructor(
    private readonly environment: BreakpointEnvironment,
    private readonly observer: TableObserver,
  ) {
    this.searches = new Searches({
      warn: observer.warn,
      bind: (breakpoint, host, modules) => this.bindPresent(breakpoint, host, modules),
      onEnd: observer.onSearchEnd,
    });
  }

  /**
   * Binds a trigger everywhere. The breakpoint starts disabled. With `early`, for which nothing may be running, it waits
   * for no index, and a search finds the rest of its places.
   */
  add(trigger: Trigger, early = false): LogicalBreakpoint {
    const unindexed: Unindexed = new Map();
    for (const host of this.hosts) {
      const modules = host.symbols.modules.filter((module) => !this.waiting.has(module));
      const slow = early ? BreakpointTable.slowModules([trigger], modules) : [];
      if (slow.length > 0 && trigger instanceof CodeTrigger) {
        trigger.bind(host, modules, slow);
        unindexed.set(host, slow);
      } else trigger.bind(host, modules);
    }
    const breakpoint = new LogicalBreakpoint(++this.lastId, trigger, this.environment);
    this.searches.start(breakpoint, unindexed);
    this.breakpoints.set(breakpoint.id, breakpoint);
    return breakpoint;
  }

  /** Adds a trigger that is the debugger's own, and has no number. It binds in the modules that appear from now on. */
  addStanding(trigger: Trigger, fire: Fire): void {
    this.standing.set(trigger, fire);
    trigger.arm(fire);
  }

  remove(breakpoint: LogicalBreakpoint): void {
    this.breakpoints.delete(breakpoint.id);
    this.searches.forget(breakpoint);
    breakpoint.enabled = false;
  }

  /** Removes one that has only just been added, and frees its number. */
  retract(breakpoint: LogicalBreakpoint): void {
    this.remove(breakpoint);
    if (breakpoint.id === this.lastId) this.lastId--;
  }

  /** Those in which binding one of these triggers would wait for an index. */
  static slowModules(triggers: readonly Trigger[], modules: readonly Module[]): Module[] {
    const isNeeded = (module: Module): boolean => triggers.some((trigger) => trigger.needsDebugInfo(module));
    return triggers.length === 0
      ? []
      : modules.filter((module) => module.file.debugInfo?.isSlowToOpen && isNeeded(module));
  }

  /** Opens, without blocking, the debug information that these triggers will need. Undefined if none is slow. */
  static prepare(
    triggers: readonly Trigger[],
    modules: readonly Module[],
    signal?: AbortSignal,
  ): Promise<void> | undefined {
    const slow = BreakpointTable.slowModules(triggers, modules);
    if (slow.length === 0) return undefined;
    return Promise.all(slow.map((module) => module.file.debugInfo?.prepare(signal))).then(() => undefined);
  }

  /** The new modules' code must not run until the promise, if there is one, has settled. */
  update(host: BindingHost, { added, removed }: ModuleChanges, atOnce = false): Promise<void> | undefined {
    this.hosts.add(host);
    for (const trigger of this.standing.keys()) {
      trigger.unbind(host, removed);
      attempt(() => trigger.bind(host, added));
    }
    for (const breakpoint of removed.length > 0 ? this.breakpoints.values() : []) {
      this.rebind(breakpoint, host, () => breakpoint.trigger.unbind(host, removed));
    }
    const bindAll = (): undefined => {
      for (const module of added) this.waiting.delete(module);
      this.searches.endThoseReady();
      for (const breakpoint of added.length > 0 ? this.breakpoints.values() : [])
        this.bindPresent(breakpoint, host, added);
    };
    const preparing = atOnce
      ? undefined
      : BreakpointTable.prepare(
          [...this.breakpoints.values()].map(({ trigger }) => trigger),
          added,
        );
    if (!preparing) return bindAll();
    for (const module of added) this.waiting.add(module);
    return preparing.catch((error: Error) => this.observer.warn(error.message)).then(bindAll);
  }

  /** For modules that have stayed where they are, and have better symbols. The host's threads must be stopped. */
  bindAfresh(host: BindingHost, modules: readonly Module[]): void {
    // Unbinding takes a module's traps to have gone with it, so they are lifted first.
    for (const [trigger, fire] of this.standing) {
      trigger.arm(undefined);
      trigger.unbind(host, modules);
      attempt(() => trigger.bind(host, modules));
      trigger.arm(fire);
    }
    for (const breakpoint of this.breakpoints.values()) {
      const { trigger, enabled } = breakpoint;
      const isByName =
        trigger instanceof CodeTrigger
          ? trigger.spec.kind !== "address" && trigger.spec.kind !== "expression"
          : trigger instanceof HookTrigger;
      this.rebind(breakpoint, host, () => {
        if (isByName) {
          breakpoint.enabled = false;
          trigger.unbind(host, modules);
          breakpoint.enabled = enabled;
        }
        trigger.bind(host, modules);
      });
    }
  }

  removeHost(host: BindingHost): void {
    this.hosts.delete(host);
    this.searches.removeHost(host);
    for (const trigger of [...this.standing.keys(), ...Array.from(this.breakpoints.values(), (each) => each.trigger)])
      trigger.unbind(host);
  }

  /** The host, or some of the modules, may have gone while their symbols were being read. */
  private bindPresent(breakpoint: LogicalBreakpoint, host: BindingHost, modules: readonly Module[]): void {
    const present = this.hosts.has(host) ? modules.filter((module) => host.symbols.modules.includes(module)) : [];
    if (present.length > 0) this.rebind(breakpoint, host, () => breakpoint.trigger.bind(host, present));
  }

  /** One breakpoint's trouble must not keep the others from binding. */
  private rebind(breakpoint: LogicalBreakpoint, host: BindingHost, change: () => void): void {
    const before = breakpoint.trigger.addressesIn(host).join();
    try {
      change();
    } catch (error) {
      if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
      this.observer.warn(`Breakpoint ${breakpoint.id} is not set. ${error.message}`);
    }
    if (breakpoint.trigger.addressesIn(host).join() !== before) this.observer.onRebound(breakpoint);
  }
}
