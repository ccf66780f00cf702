// Works out how a caller's call led to the function that is running, where the two are not the same.
import { cached } from "../../base/lazy.js";
import type { AddressSpace } from "../address-space.js";
import type { CodeLocation } from "../code-location.js";
import type { CallSite } from "../debug-info.js";
import type { FrameContext } from "../location.js";
import type { Module } from "../module.js";

export interface PlacedCall {
  readonly module: Module;
  readonly site: CallSite;
}

/** How many functions one search may visit. */
const SEARCH_BUDGET = 200;

/** What is known about calls. It holds for as long as the modules stay the same. */
export class CallGraph {
  private readonly calls = new Map<CodeLocation, PlacedCall | undefined>();
  private readonly chains = new Map<CallSite, Map<bigint, PlacedCall[] | undefined>>();
  private readonly reentries = new Map<bigint, boolean>();

  private static readonly graphs = new WeakMap<object, CallGraph>();

  static of(space: AddressSpace): CallGraph {
    return cached(CallGraph.graphs, space.modules, () => new CallGraph(space));
  }

  private constructor(private readonly space: AddressSpace) {}

  /** The call whose last byte is at this location. */
  callAt(location: CodeLocation): PlacedCall | undefined {
    return cached(this.calls, location, () => {
      const { module, function: scope } = location;
      const site = scope && module?.file.debugInfo?.callsOf(scope).sites.get(location.offset + 1);
      return site && module && { module, site };
    });
  }

  /**
   * The tail calls that lead from a call to the function at `entry`, in the order made: none if the call went straight
   * there, and undefined unless there is exactly one way.
   */
  chain(call: PlacedCall, caller: FrameContext, entry: bigint): PlacedCall[] | undefined {
    if (call.site.target === undefined) {
      const target = call.site.computeTarget(caller);
      return target === undefined ? undefined : this.search([target], entry);
    }
    const known = cached(this.chains, call.site, () => new Map<bigint, PlacedCall[] | undefined>());
    return cached(known, entry, () => this.search(this.targetsOf(call), entry));
  }

  /** Whether a function may have reached itself by tail calls, so that its caller's arguments are not its own. */
  mayReenter(entry: bigint): boolean {
    return cached(this.reentries, entry, () => {
      const reached = new Set([entry]);
      for (const current of reached) {
        const calls = this.tailCallsOf(current);
        if (!calls || reached.size > SEARCH_BUDGET) return true;
        for (const targets of calls.map((call) => this.targetsOf(call))) {
          if (targets.length === 0 || targets.includes(entry)) return true;
          // A function in another module that has no description could only come back here through a pointer.
          for (const target of targets) if (this.space.locate(target).function) reached.add(target);
        }
      }
      return false;
    });
  }

  private search(starts: readonly bigint[], entry: bigint): PlacedCall[] | undefined {
    if (starts.includes(entry)) return [];
    const paths: PlacedCall[][] = [];
    let budget = SEARCH_BUDGET;
    const explore = (from: bigint, path: PlacedCall[]): boolean => {
      if (from === entry) return paths.push(path) === 1;
      const calls = this.tailCallsOf(from);
      if (!calls || --budget < 0) return false;
      return calls.every((call) => {
        if (path.some(({ site }) => site === call.site)) return true;
        const targets = this.targetsOf(call);
        return targets.length > 0 && targets.every((target) => explore(target, [...path, call]));
      });
    };
    return starts.every((start) => explore(start, [])) ? paths[0] : undefined;
  }

  private tailCallsOf(entry: bigint): PlacedCall[] | undefined {
    const { module, function: scope } = this.space.locate(entry);
    const calls = scope && module?.file.debugInfo?.callsOf(scope);
    if (!module || !calls) return undefined;
    return [...calls.sites.values()].filter((site) => site.isTailCall).map((site) => ({ module, site }));
  }

  private targetsOf({ module, site: { target } }: PlacedCall): bigint[] {
    if (typeof target !== "string") return target === undefined ? [] : [module.toRuntime(target)];
    const local = module.file.symbolsNamed(target);
    if (local.length > 0) return local.map((symbol) => module.toRuntime(symbol.address));
    const exported = this.space.findExports(target);
    const fromFirstModule = exported.filter((other) => other.module === exported[0].module);
    return fromFirstModule.map((other) => other.module.toRuntime(other.found.address));
  }
}
