import { cached } from "../../base/lazy.js";
import type { Module } from "../../symbols/module.js";
import type { RuntimeHook } from "../runtimes/hook.js";
import type { Incident, StopCause } from "../stops.js";
import type { SiteUser, ThreadControl } from "../thread-control.js";
import type { BindingHost, Fire, Trigger } from "./trigger.js";

interface Binding {
  readonly address: bigint;
  readonly user: SiteUser;
}

/** Sets a breakpoint off when a language's run-time library throws, panics or records a failure. */
export class HookTrigger implements Trigger {
  readonly type = "catch";
  readonly method = "trap";
  private readonly bindings = new Map<BindingHost, Binding[]>();
  private fire: Fire | undefined;

  constructor(
    readonly location: string,
    private readonly hooks: readonly RuntimeHook[],
    private readonly accepts: (incident: Incident) => boolean = () => true,
  ) {}

  needsDebugInfo(): boolean {
    return false;
  }

  bind(host: BindingHost, modules: readonly Module[]): void {
    for (const hook of host.live ? this.hooks : []) {
      const user: SiteUser = { replays: true, onArrival: (thread) => this.onArrival(thread, hook) };
      for (const entry of modules.flatMap((module) =>
        hook.symbolsIn(module).map(({ address }) => module.toRuntime(address)),
      )) {
        const address = (hook.skipsPrologue && host.symbols.locate(entry).afterPrologue()) || entry;
        cached(this.bindings, host, () => []).push({ address, user });
        if (this.fire) host.live?.sites.add(address, user);
      }
    }
  }

  unbind(host: BindingHost, modules?: readonly Module[]): void {
    const remaining =
      modules && this.bindings.get(host)?.filter(({ address }) => modules.every((module) => !module.contains(address)));
    if (remaining) this.bindings.set(host, remaining);
    else this.bindings.delete(host);
  }

  arm(fire: Fire | undefined): void {
    const wasArmed = this.fire !== undefined;
    this.fire = fire;
    for (const [{ live }, bindings] of wasArmed === (fire !== undefined) ? [] : this.bindings) {
      for (const { address, user } of bindings) live?.sites[fire ? "add" : "remove"](address, user);
      live?.sites.sweep();
    }
  }

  addressesIn(): bigint[] {
    return [];
  }

  private onArrival(thread: ThreadControl, hook: RuntimeHook): StopCause | undefined {
    const incident = hook.inspect(thread);
    if (!incident || !this.accepts(incident)) return undefined;
    return this.fire?.(thread, {
      reason: "exception",
      incident,
      frameIndex: incident.frame ?? thread.stack.firstUserFrame()?.index,
    });
  }
}
