// A breakpoint on a function may start with the places that a symbol table leads to, while its module is still being
// indexed. What must hold is that no thread runs in a host until the searches there have ended, so that no copy is missed.
import type { Module } from "../../symbols/module.js";
import type { LogicalBreakpoint } from "./logical-breakpoint.js";
import type { BindingHost } from "./trigger.js";

/** For each host, the modules in which a breakpoint is not yet fully bound. */
export type Unindexed = Map<BindingHost, readonly Module[]>;

export interface SearchObserver {
  warn(message: string): void;
  /** Binds it fully in these modules. */
  bind(breakpoint: LogicalBreakpoint, host: BindingHost, modules: readonly Module[]): void;
  onEnd(breakpoint: LogicalBreakpoint, added: number): void;
}

/** The breakpoints that may have more places than they know. */
export class Searches {
  private readonly open = new Map<LogicalBreakpoint, Unindexed>();

  constructor(private readonly observer: SearchObserver) {}

  has(breakpoint: LogicalBreakpoint): boolean {
    return this.open.has(breakpoint);
  }

  start(breakpoint: LogicalBreakpoint, unindexed: Unindexed): void {
    if (unindexed.size === 0) return;
    this.open.set(breakpoint, unindexed);
    const indexing = [...unindexed.values()].flat().map((module) => module.file.debugInfo?.indexInBackground());
    void Promise.all(indexing).then(() => this.endThoseReady());
  }

  /** Undefined if threads may run in the host now. Otherwise they may once the promise has settled. */
  waitIn(host: BindingHost): Promise<void> | undefined {
    const waited = [...this.open].filter(([, unindexed]) => unindexed.has(host));
    if (waited.length === 0) return undefined;
    const modules = new Set(waited.flatMap(([, unindexed]) => unindexed.get(host) ?? []));
    return Promise.all([...modules].map((module) => module.file.debugInfo?.prepare()))
      .catch((error: Error) => this.observer.warn(error.message))
      .then(() => {
        for (const [breakpoint] of waited) this.end(breakpoint);
      });
  }

  endThoseReady(): void {
    for (const [breakpoint, unindexed] of this.open) {
      if (![...unindexed.values()].flat().some((module) => module.file.debugInfo?.isSlowToOpen)) this.end(breakpoint);
    }
  }

  /** Finds the rest of its places now, however long that takes. */
  end(breakpoint: LogicalBreakpoint): void {
    const unindexed = this.open.get(breakpoint);
    if (!unindexed) return;
    this.open.delete(breakpoint);
    const added = [...unindexed].map(([host, modules]) => {
      const before = breakpoint.trigger.addressesIn(host).length;
      this.observer.bind(breakpoint, host, modules);
      return breakpoint.trigger.addressesIn(host).length - before;
    });
    this.observer.onEnd(breakpoint, Math.max(0, ...added));
  }

  forget(breakpoint: LogicalBreakpoint): void {
    this.open.delete(breakpoint);
  }

  removeHost(host: BindingHost): void {
    for (const [breakpoint, unindexed] of this.open)
      if (unindexed.delete(host) && unindexed.size === 0) this.end(breakpoint);
  }
}
