import { attempt, CancelledError, HaltpointError } from "../../base/errors.js";
import type { ModuleChanges } from "../../symbols/address-space.js";
import type { Module } from "../../symbols/module.js";
import { type BreakpointEnvironment, LogicalBreakpoint } from "./logical-breakpoint.js";
import type { BindingHost, Fire, Trigger } from "./trigger.js";

/** The breakpoints of a session, kept bound in every host as modules come and go. */
export class BreakpointTable {
  readonly breakpoints = new Map<number, LogicalBreakpoint>();
  private readonly hosts = new Set<BindingHost>();
  /** Modules whose symbols are still being read. A breakpoint made meanwhile binds in them with the rest. */
  private readonly waiting = new Set<Module>();
  private readonly standing: Trigger[] = [];
  private lastId = 0;

  constructor(
    private readonly environment: BreakpointEnvironment,
    private readonly observer: { warn(message: string): void; onRebound(breakpoint: LogicalBreakpoint): void },
  ) {}

  /** Binds a trigger everywhere. The breakpoint starts disabled. */
  add(trigger: Trigger): LogicalBreakpoint {
    for (const host of this.hosts)
      trigger.bind(
        host,
        host.symbols.modules.filter((module) => !this.waiting.has(module)),
      );
    const breakpoint = new LogicalBreakpoint(++this.lastId, trigger, this.environment);
    this.breakpoints.set(breakpoint.id, breakpoint);
    return breakpoint;
  }

  /** Adds a trigger that is the debugger's own, and has no number. It binds in the modules that appear from now on. */
  addStanding(trigger: Trigger, fire: Fire): void {
    this.standing.push(trigger);
    trigger.arm(fire);
  }

  remove(breakpoint: LogicalBreakpoint): void {
    this.breakpoints.delete(breakpoint.id);
    breakpoint.enabled = false;
  }

  /** Removes one that has only just been added, and frees its number. */
  retract(breakpoint: LogicalBreakpoint): void {
    this.remove(breakpoint);
    if (breakpoint.id === this.lastId) this.lastId--;
  }

  /** Opens, without blocking, the debug information that these triggers will need. Undefined if none is slow. */
  static prepare(
    triggers: readonly Trigger[],
    modules: readonly Module[],
    signal?: AbortSignal,
  ): Promise<void> | undefined {
    const isNeeded = (module: Module): boolean => triggers.some((trigger) => trigger.needsDebugInfo(module));
    const slow =
      triggers.length === 0 ? [] : modules.filter((module) => module.file.debugInfo?.isSlowToOpen && isNeeded(module));
    if (slow.length === 0) return undefined;
    return Promise.all(slow.map((module) => module.file.debugInfo?.prepare(signal))).then(() => undefined);
  }

  /** The new modules' code must not run until the promise, if there is one, has settled. */
  update(host: BindingHost, { added, removed }: ModuleChanges, atOnce = false): Promise<void> | undefined {
    this.hosts.add(host);
    for (const trigger of this.standing) {
      trigger.unbind(host, removed);
      attempt(() => trigger.bind(host, added));
    }
    for (const breakpoint of removed.length > 0 ? this.breakpoints.values() : []) {
      this.rebind(breakpoint, host, () => breakpoint.trigger.unbind(host, removed));
    }
    const bindAll = (): undefined => {
      for (const module of added) this.waiting.delete(module);
      const present = added.filter((module) => host.symbols.modules.includes(module));
      for (const breakpoint of this.hosts.has(host) && present.length > 0 ? this.breakpoints.values() : []) {
        this.rebind(breakpoint, host, () => breakpoint.trigger.bind(host, present));
      }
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

  removeHost(host: BindingHost): void {
    this.hosts.delete(host);
    for (const trigger of [...this.standing, ...Array.from(this.breakpoints.values(), (each) => each.trigger)])
      trigger.unbind(host);
  }

  /** One breakpoint's trouble must not keep the others from binding. */
  private rebind(breakpoint: LogicalBreakpoint, host: BindingHost, change: () => void): void {
    const before = breakpoint.trigger.addressesIn(host).length;
    try {
      change();
    } catch (error) {
      if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
      this.observer.warn(`Breakpoint ${breakpoint.id} is not set. ${error.message}`);
    }
    if (breakpoint.trigger.addressesIn(host).length !== before) this.observer.onRebound(breakpoint);
  }
}
