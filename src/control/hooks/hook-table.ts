// The hooks of a session, kept attached in every process as modules come and go.
import { CancelledError, HaltpointError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { Module } from "../../symbols/module.js";
import type { Binder } from "../breakpoints/binders.js";
import type { BindingHost } from "../breakpoints/trigger.js";
import type { Space } from "../process-control.js";
import type { ThreadControl } from "../thread-control.js";
import type { Callee } from "./callee.js";
import { FunctionBinding, type FunctionChoice, type SelectionEnvironment } from "./function-binding.js";
import { type HookMethod, Interceptor } from "./interceptor.js";
import type { HookRules, Phase, Turn } from "./turn.js";

export interface HookPlan {
  readonly choice: FunctionChoice;
  readonly method: HookMethod;
  /** A debug register, and the address space in which it was claimed. */
  readonly claim?: { readonly live: Space; readonly index: number };
  readonly phases: ReadonlySet<Phase>;
  handle(phase: Phase, turn: Turn): unknown;
}

export class HookModel implements HookRules {
  hits = 0;
  isActive = true;
  readonly bindings = new Map<Space, FunctionBinding>();

  constructor(
    readonly order: number,
    readonly plan: HookPlan,
  ) {}

  get phases(): ReadonlySet<Phase> {
    return this.plan.phases;
  }

  handle(phase: Phase, turn: Turn): unknown {
    return this.plan.handle(phase, turn);
  }

  noteHit(): void {
    this.hits++;
  }
}

export class HookTable implements Binder {
  readonly hooks = new Set<HookModel>();
  private readonly interceptors = new Map<Space, Interceptor>();
  private made = 0;

  constructor(private readonly environment: SelectionEnvironment) {}

  /** If this throws, nothing has changed. */
  add(plan: HookPlan): HookModel {
    const hook = new HookModel(++this.made, plan);
    try {
      for (const live of this.interceptors.keys()) this.bindingOf(hook, live).bind(live.symbols.modules);
    } catch (error) {
      this.remove(hook);
      throw error;
    }
    this.hooks.add(hook);
    return hook;
  }

  setActive(hook: HookModel, isActive: boolean): void {
    if (hook.isActive === isActive) return;
    hook.isActive = isActive;
    try {
      for (const [live, { callees }] of hook.bindings) {
        if (isActive) for (const callee of callees.values()) this.attach(hook, live, callee);
        else this.interceptors.get(live)?.detach(hook);
      }
    } catch (error) {
      this.setActive(hook, false);
      throw error;
    }
  }

  remove(hook: HookModel): void {
    for (const binding of hook.bindings.values()) binding.release();
    this.setActive(hook, false);
    hook.bindings.clear();
    this.hooks.delete(hook);
  }

  bind({ live }: BindingHost, modules: readonly Module[]): void {
    if (!live) return;
    cached(this.interceptors, live, () => new Interceptor(live)).onModules();
    for (const hook of this.hooks) {
      // One hook's trouble must not keep the others from binding.
      try {
        this.bindingOf(hook, live).bind(modules);
      } catch (error) {
        if (!(error instanceof HaltpointError) || error instanceof CancelledError) throw error;
        this.environment.warn(`The hook on ${hook.plan.choice.selector.text} is not set. ${error.message}`);
      }
    }
  }

  /** For modules that have better symbols, and so other signatures. The host's threads must be stopped. */
  bindAfresh(host: BindingHost, modules: readonly Module[]): void {
    const { live } = host;
    if (!live) return;
    for (const hook of this.hooks) {
      const { callees } = this.bindingOf(hook, live);
      this.interceptors.get(live)?.detach(hook);
      for (const [entry, callee] of callees) {
        if (modules.some((module) => module.contains(entry))) callees.delete(entry);
        else if (hook.isActive) this.attach(hook, live, callee);
      }
    }
    this.bind(host, modules);
  }

  unbind({ live }: BindingHost, modules?: readonly Module[]): void {
    if (!live) return;
    if (modules) {
      this.interceptors.get(live)?.onModules(modules);
      for (const hook of this.hooks) hook.bindings.get(live)?.unbind(modules);
      return;
    }
    this.interceptors.get(live)?.end();
    this.interceptors.delete(live);
    for (const hook of this.hooks) hook.bindings.delete(live);
  }

  onThreadExit(thread: ThreadControl): void {
    this.interceptors.get(thread.live)?.onThreadExit(thread);
  }

  private bindingOf(hook: HookModel, live: Space): FunctionBinding {
    const onFound = (callee: Callee): void => void (hook.isActive && this.attach(hook, live, callee));
    return cached(hook.bindings, live, () => new FunctionBinding(live, [hook.plan.choice], this.environment, onFound));
  }

  private attach(hook: HookModel, live: Space, callee: Callee): void {
    const { method, claim } = hook.plan;
    const claimed = claim?.live === live ? claim.index : undefined;
    this.interceptors.get(live)?.attach({ hook, order: hook.order, callee, method, claimed });
  }
}
