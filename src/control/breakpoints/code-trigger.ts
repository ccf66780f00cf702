import { attempt, HaltpointError, messageOf } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { readUnsigned } from "../../base/memory.js";
import type { Evaluator } from "../../expr/evaluator.js";
import type { Viewpoint } from "../../expr/lookup.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { Module } from "../../symbols/module.js";
import { PLAIN_VIEW } from "../../symbols/stack/stack.js";
import type { SiteUser, ThreadControl } from "../thread-control.js";
import type { WatchMethod } from "../watches.js";
import { trapHazard } from "./address-check.js";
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
  /** The trap is only there to learn which implementation a resolver chooses. */
  readonly isInternal: boolean;
  test?: PlaceTest;
}

/** `compiled` is a trap where there is nothing to compile, or it cannot be. `auto` takes debug registers while they last, and then guards. */
export type CodeMethod = WatchMethod | "trap" | "compiled";

const MAX_REASONS = 3;

/** Sets a breakpoint off when a thread comes to a place in the code. */
export class CodeTrigger implements Trigger {
  readonly type: BreakpointType;
  private readonly bindings = new Map<BindingHost, Binding[]>();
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
    const remaining = this.bindings
      .get(host)
      ?.filter(({ address }) => modules?.every((module) => !module.contains(address)));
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
      // A resolver may have run while nothing was watching it.
      for (const { address, indirectName } of fire ? [...bindings] : [])
        if (indirectName) this.bindChosen(host, address, indirectName);
      host.live?.sites.sweep();
    }
  }

  addressesIn(host: BindingHost): bigint[] {
    return this.placesIn(host).map(({ address }) => address);
  }

  placesIn(host: BindingHost): Place[] {
    return this.bindings.get(host)?.filter(({ isInternal }) => !isInternal) ?? [];
  }

  private addPlace(host: BindingHost, place: Place): void {
    if (this.addressesIn(host).includes(place.address)) return;
    const details = { reason: "breakpoint", view: place.view } as const;
    const user: SiteUser = {
      onArrival: (thread) => (this.testOf(host, binding)?.rulesOut(thread) ? undefined : this.fire?.(thread, details)),
      filter: () => {
        const filter = this.wantedMethod === "compiled" ? this.testOf(host, binding)?.filter() : undefined;
        return typeof filter === "string" ? undefined : filter;
      },
    };
    const binding: Binding = { ...place, isInternal: false, user };
    this.add(host, binding);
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
        const filter = binding.isInternal ? undefined : this.testOf(host, binding)?.filter();
        if (filter === undefined) return [];
        return [typeof filter === "string" ? filter : host.live?.obstacleToProbe(binding.address, filter)];
      }),
    );
  }

  private add(host: BindingHost, binding: Binding): void {
    cached(this.bindings, host, () => []).push(binding);
    if (this.fire) this.plant(host, binding);
  }

  private plant({ live }: BindingHost, { address, user, isInternal }: Binding): void {
    const method = isInternal || this.wantedMethod === "compiled" ? "trap" : this.wantedMethod;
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

  /** An indirect function is whichever implementation its resolver returns, now or when it is first called. */
  private followResolver(host: BindingHost, resolver: bigint, indirectName: string): void {
    const onReturn = (thread: ThreadControl, binding: Binding): undefined => {
      host.live?.sites.remove(binding.address, binding.user);
      this.bindings.set(host, this.bindings.get(host)?.filter((other) => other !== binding) ?? []);
      this.addPlace(
        host,
        this.resolver(host).functionAt(thread.registers.get(host.symbols.architecture.integerResult)),
      );
    };
    const onEntry = (thread: ThreadControl): undefined => {
      const { caller } = thread.stack.top;
      if (!caller) return;
      const onArrival = (arrived: ThreadControl) =>
        arrived === thread && arrived.sp === caller.sp ? onReturn(thread, binding) : undefined;
      const binding: Binding = { address: caller.pc, view: PLAIN_VIEW, isInternal: true, user: { onArrival } };
      this.add(host, binding);
    };
    this.add(host, {
      address: resolver,
      view: PLAIN_VIEW,
      indirectName,
      isInternal: true,
      user: { onArrival: onEntry },
    });
    this.bindChosen(host, resolver, indirectName);
  }

  /** What a resolver has returned so far is in the slots that the loader filled. */
  private bindChosen(host: BindingHost, resolver: bigint, name: string): void {
    const { symbols } = host;
    const owner = symbols.moduleAt(resolver);
    if (!owner || !host.live) return;
    for (const module of symbols.modules) {
      const slots = [
        ...module.file.slotsFor(name),
        ...(module === owner ? module.file.slotsFor(owner.toLinkTime(resolver)) : []),
      ];
      for (const slot of slots) {
        const chosen = symbols.locate(attempt(() => readUnsigned(symbols.memory, module.toRuntime(slot))) ?? 0n);
        const isResolved = chosen.module?.file.isCode(chosen.offset) && !chosen.isStub() && chosen.address !== resolver;
        if (isResolved) this.addPlace(host, this.resolver(host).functionAt(chosen.address));
      }
    }
  }

  private resolver({ symbols }: BindingHost): Resolver {
    return new Resolver(symbols, (path) => this.environment.locateSource(path));
  }
}
