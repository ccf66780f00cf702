import { ONE } from "../../arch/formula.js";
import { attempt, HaltpointError, messageOf } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import type { Evaluator } from "../../expr/evaluator.js";
import type { Viewpoint } from "../../expr/lookup.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { Module } from "../../symbols/module.js";
import { PLAIN_VIEW } from "../../symbols/stack/stack.js";
import type { SiteUser } from "../thread-control.js";
import type { WatchMethod } from "../watches.js";
import { trapHazard } from "./address-check.js";
import { IndirectFunction } from "./indirect-function.js";
import type { LocationSpec } from "./location-spec.js";
import { PlaceTest } from "./place-test.js";
import { type Place, Resolver } from "./resolver.js";
import type { BindingHost, BreakpointMethod, BreakpointType, Fire, Sieve, Trigger } from "./trigger.js";

export interface CodeEnvironment {
  locateSource(path: string): string | undefined;
  evaluateAddress(source: string, space: AddressSpace): bigint;
  evaluatorAt(viewpoint: Viewpoint): Evaluator;
  isExecutable(host: BindingHost, address: bigint): boolean;
  warn(message: string): void;
}

interface Binding extends Place {
  readonly user: SiteUser;
  test?: PlaceTest;
}

/**
 * `compiled` is a trap where there is nothing to compile, or it cannot be. `auto` takes debug registers while they last,
 * and then guards.
 */
export type CodeMethod = WatchMethod | "trap" | "compiled";

const MAX_REASONS = 3;

/** Sets a breakpoint off when a thread comes to a place in the code. */
export class CodeTrigger implements Trigger {
  readonly type: BreakpointType;
  private readonly bindings = new Map<BindingHost, Binding[]>();
  private readonly indirect = new Map<BindingHost, IndirectFunction[]>();
  private fire: Fire | undefined;
  private sieve: Sieve | undefined;

  constructor(
    readonly location: string,
    readonly spec: LocationSpec,
    private readonly environment: CodeEnvironment,
    readonly wantedMethod: CodeMethod = "compiled",
  ) {
    this.type = wantedMethod === "trap" || wantedMethod === "compiled" ? "software" : "execute";
  }

  get method(): BreakpointMethod {
    if (this.wantedMethod === "compiled") return this.obstacles().includes(undefined) ? "compiled" : "trap";
    if (this.wantedMethod !== "auto") return this.wantedMethod;
    const methods = [...this.bindings].flatMap(([{ live }, bindings]) =>
      bindings.map(({ user }) => live?.watches.methodOf(user)),
    );
    return methods.includes("guard") ? "guard" : "hardware";
  }

  get methodReason(): string | undefined {
    const obstacles = this.wantedMethod === "compiled" ? this.obstacles() : [];
    const reasons = obstacles.filter((obstacle) => obstacle !== undefined);
    const text = [...new Set(reasons)].slice(0, MAX_REASONS).join("; ");
    return reasons.length < obstacles.length && text
      ? `at ${reasons.length} of ${obstacles.length} places, ${text}`
      : text || undefined;
  }

  sift(sieve: Sieve | undefined): void {
    this.sieve = sieve;
    for (const [{ live }, bindings] of this.bindings) for (const { address } of bindings) live?.sites.narrow(address);
  }

  needsDebugInfo(module: Module): boolean {
    return Resolver.needsDebugInfo(this.spec, module);
  }

  /** Whether it is a function that has a place which is known without waiting for an index. */
  hasKnownPlace(host: BindingHost, unindexed: readonly Module[]): boolean {
    const { spec } = this;
    if (spec.kind !== "function") return false;
    const likely = host.symbols.modules.filter((module) => !Resolver.isUnlikelyIn(spec, module));
    return this.resolve(host, likely, unindexed).some(({ indirectName }) => indirectName === undefined);
  }

  /**
   * The places that the location has in these modules; in those of them that are `unindexed`, only the ones that are
   * known without an index. Throws if it is an address at which no trap may go.
   */
  resolve(host: BindingHost, modules: readonly Module[], unindexed: readonly Module[] = []): Place[] {
    const { spec, environment } = this;
    if (spec.kind !== "address" && spec.kind !== "expression") {
      const resolver = this.resolver(host);
      const places: Place[] = [];
      for (const module of modules) {
        const isFoundElsewhere = places.length + this.addressesIn(host).length > 0;
        if (unindexed.includes(module)) places.push(...resolver.resolveKnown(spec, module));
        else if (!(isFoundElsewhere && Resolver.isUnlikelyIn(spec, module)))
          places.push(...resolver.resolve(spec, module));
      }
      return places;
    }
    const bias = (spec.kind === "address" && spec.isLinkTime && host.symbols.modules[0]?.bias) || 0n;
    const address =
      spec.kind === "address"
        ? spec.address + bias
        : attempt(() => environment.evaluateAddress(spec.source, host.symbols));
    if (address === undefined || this.addressesIn(host).length > 0) return [];
    const hazard = trapHazard(host.symbols, address);
    if (hazard) throw new HaltpointError(hazard);
    return environment.isExecutable(host, address) ? [{ address, view: PLAIN_VIEW }] : [];
  }

  /** It must be bound again in the modules that are `unindexed`, before any of their code runs. */
  bind(host: BindingHost, modules: readonly Module[], unindexed?: readonly Module[]): void {
    for (const place of this.resolve(host, modules, unindexed)) {
      if (place.indirectName === undefined) this.addPlace(host, place);
      else this.followResolver(host, place.address, place.indirectName);
    }
  }

  unbind(host: BindingHost, modules?: readonly Module[]): void {
    const stays = (address: bigint): boolean => modules?.every((module) => !module.contains(address)) === true;
    const remaining = this.bindings.get(host)?.filter(({ address }) => stays(address));
    const followed = this.indirect.get(host)?.filter(({ resolver }) => stays(resolver));
    if (followed?.length) this.indirect.set(host, followed);
    else this.indirect.delete(host);
    for (const binding of modules ? (this.bindings.get(host) ?? []) : []) {
      if (!remaining?.includes(binding)) host.live?.watches.remove(binding.user);
    }
    if (modules && remaining) this.bindings.set(host, remaining);
    else this.bindings.delete(host);
  }

  arm(fire: Fire | undefined): void {
    const wasArmed = this.fire !== undefined;
    this.fire = fire;
    if (wasArmed === (fire !== undefined)) return;
    for (const [host, bindings] of this.bindings) {
      for (const binding of bindings) {
        if (fire) this.plant(host, binding);
        else this.lift(host, binding);
      }
    }
    for (const indirect of [...this.indirect.values()].flat()) {
      if (fire) indirect.watch();
      else indirect.stopWatching();
    }
    for (const { live } of [...this.bindings.keys(), ...this.indirect.keys()]) live?.sites.sweep();
  }

  addressesIn(host: BindingHost): bigint[] {
    return this.placesIn(host).map(({ address }) => address);
  }

  placesIn(host: BindingHost): Place[] {
    return this.bindings.get(host) ?? [];
  }

  private addPlace(host: BindingHost, place: Place): void {
    if (this.addressesIn(host).includes(place.address)) return;
    const details = { reason: "breakpoint", view: place.view } as const;
    const user: SiteUser = {
      replays: true,
      onArrival: (thread) => (this.testOf(host, binding)?.rulesOut(thread) ? undefined : this.fire?.(thread, details)),
      filter: () => {
        const filter = this.wantedMethod === "compiled" ? this.testOf(host, binding)?.filter() : undefined;
        return typeof filter === "string" ? undefined : filter;
      },
      condition: () => {
        const formula = this.wantedMethod === "compiled" ? this.testOf(host, binding)?.formula : undefined;
        return typeof formula === "string" || formula === ONE ? undefined : formula;
      },
    };
    const binding: Binding = { ...place, user };
    cached(this.bindings, host, () => []).push(binding);
    if (this.fire) this.plant(host, binding);
  }

  private testOf({ symbols }: BindingHost, binding: Binding): PlaceTest | undefined {
    const { sieve, environment } = this;
    if (binding.test?.sieve !== sieve || binding.test?.modules !== symbols.modules)
      binding.test = sieve && new PlaceTest(sieve, symbols, binding, environment.evaluatorAt);
    return binding.test;
  }

  /** For each place, if there is anything to compile: why it is not. A running process overrules the program's file. */
  private obstacles(): (string | undefined)[] {
    const hosts = [...this.bindings.keys()];
    const running = hosts.filter(({ live }) => live);
    return (running.length > 0 ? running : hosts).flatMap((host) =>
      (this.bindings.get(host) ?? []).flatMap((binding) => {
        const test = this.testOf(host, binding);
        if (test === undefined) return [];
        const keeper = host.live?.sites.keeper;
        if (keeper) return [test.obstacleIn(keeper)];
        const filter = test.filter();
        return [typeof filter === "string" ? filter : host.live?.obstacleToProbe(binding.address, filter)];
      }),
    );
  }

  private plant({ live }: BindingHost, { address, user }: Binding): void {
    const method = this.wantedMethod === "compiled" ? "trap" : this.wantedMethod;
    try {
      if (method === "trap") live?.sites.add(address, user);
      else live?.watches.add(user, { start: address, end: address + 1n, on: "execute" }, method);
    } catch (error) {
      if (!(error instanceof HaltpointError) || method !== "trap") throw error;
      this.environment.warn(`The breakpoint at ${this.location} cannot be planted. ${messageOf(error)}`);
    }
  }

  private lift({ live }: BindingHost, { address, user }: Binding): void {
    live?.sites.remove(address, user);
    live?.watches.remove(user);
  }

  private followResolver(host: BindingHost, resolver: bigint, name: string): void {
    if (!host.live) return;
    const onChosen = (entry: bigint): void => this.addPlace(host, this.resolver(host).functionAt(entry));
    const indirect = new IndirectFunction(host.live, resolver, name, onChosen);
    cached(this.indirect, host, () => []).push(indirect);
    if (this.fire) indirect.watch();
    else indirect.readSlots();
  }

  private resolver({ symbols }: BindingHost): Resolver {
    return new Resolver(symbols, (path) => this.environment.locateSource(path));
  }
}
