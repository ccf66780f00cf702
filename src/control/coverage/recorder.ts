// Keeps a trap on every planned address that has not been reached, in every process, and lifts each at its first hit.
import type { Architecture } from "../../arch/architecture.js";
import { HaltpointError, MemoryError } from "../../base/errors.js";
import { cached } from "../../base/lazy.js";
import { LIMITS } from "../../base/limits.js";
import { lastAtOrBelow } from "../../base/ranges.js";
import { atOnce, type Work } from "../../base/slices.js";
import type { Module } from "../../symbols/module.js";
import type { SymbolFile } from "../../symbols/symbol-file.js";
import type { Binder } from "../breakpoints/binders.js";
import type { BindingHost } from "../breakpoints/trigger.js";
import { ProcessControl, type Space } from "../process-control.js";
import type { SiteUser, ThreadControl } from "../thread-control.js";
import { type Plan, planFor } from "./plan.js";
import { choosesModule, type Selection } from "./selection.js";

/** What is known about one version of a module, from all the processes that have had it. */
export interface Measured {
  readonly path: string;
  readonly file: SymbolFile;
  readonly plan: Plan;
  readonly reached: Set<number>;
}

interface Planting {
  readonly measured: Measured;
  readonly user: SiteUser;
}

export class Recorder implements Binder {
  /** By their paths. A module that was rebuilt takes the place of the old one, whose lines no longer fit the source. */
  readonly measured = new Map<string, Measured>();
  private readonly plantings = new Map<Space, Map<Module, Planting>>();

  constructor(
    private readonly selection: Selection,
    private readonly warn: (message: string) => void,
  ) {}

  /** The slow part of binding in a module. */
  *prepare(module: Module, architecture: Architecture): Work<Measured> {
    const { path, file } = module;
    const known = this.measured.get(path);
    if (known?.file === file) return known;
    const plan = yield* planFor(module, architecture, this.selection);
    const others = [...this.measured.values()].filter((other) => other.path !== path);
    const total = others.reduce((sum, other) => sum + other.plan.points.length, plan.points.length);
    if (total > LIMITS.coveragePoints) {
      throw new HaltpointError(
        `Covering ${module.name} makes ${total} addresses; the limit is ${LIMITS.coveragePoints}. Choose fewer files.`,
      );
    }
    const measured = { path, file, plan, reached: new Set<number>() };
    this.measured.set(path, measured);
    return measured;
  }

  bind({ live, symbols }: BindingHost, modules: readonly Module[]): void {
    if (!live) return;
    for (const module of modules.filter((each) => choosesModule(this.selection, each))) {
      try {
        this.plant(live, module, atOnce(this.prepare(module, symbols.architecture)));
      } catch (error) {
        if (!(error instanceof HaltpointError)) throw error;
        this.warn(`No coverage of ${module.name}: ${error.message}`);
      }
    }
  }

  unbind({ live }: BindingHost, modules?: readonly Module[]): void {
    if (live && !modules) this.plantings.delete(live);
    for (const module of modules ?? []) if (live) this.plantings.get(live)?.delete(module);
  }

  /** Takes out the traps that are left. */
  stop(): void {
    for (const [live, plantings] of this.plantings)
      for (const [module, planting] of plantings) lift(live, module, planting);
    this.plantings.clear();
  }

  /** Forgets what was reached, and puts its traps back. */
  reset(): void {
    const all = [...this.plantings].flatMap(([live, plantings]) =>
      [...plantings].map((entry) => [live, ...entry] as const),
    );
    this.stop();
    for (const { reached } of this.measured.values()) reached.clear();
    for (const [live, module, { measured }] of all) this.plant(live, module, measured);
  }

  private plant(live: Space, module: Module, measured: Measured): void {
    const { sites } = live;
    const { plan, reached } = measured;
    const user: SiteUser = {
      onArrival({ pc }) {
        reached.add(module.toLinkTime(pc));
        sites.remove(pc, user);
        return undefined;
      },
    };
    cached(this.plantings, live, () => new Map()).set(module, { measured, user });
    // A thread that has stopped at an address passes a new trap there unannounced.
    const threads = threadsIn(live);
    for (const { isRunning, passage } of threads) {
      if (isRunning || passage.arrivedAt === undefined) continue;
      const address = module.toLinkTime(passage.arrivedAt);
      const index = lastAtOrBelow(plan.points.length, (at) => plan.points[at], address);
      if (plan.points[index] === address) reached.add(address);
    }
    const addresses = Array.from(
      plan.points.filter((point) => !reached.has(point)),
      (point) => module.toRuntime(point),
    );
    // Threads may be running, and a jump must be taken apart in an order that a write of its whole page does not keep.
    for (const address of sites.hasJumps ? addresses : []) {
      sites.uncover(address);
      sites.narrow(address);
    }
    try {
      sites.inBulk(() => {
        for (const address of addresses) sites.add(address, user);
      });
    } catch (error) {
      // A process that is running may have ended, or unloaded the module, and we have yet to hear of it.
      const isAtRest = threads.length > 0 && threads.every(({ isRunning }) => !isRunning);
      if (isAtRest || !(error instanceof MemoryError)) throw error;
    }
  }
}

const threadsIn = ({ occupants }: Space): ThreadControl[] =>
  occupants.flatMap((occupant) => (occupant instanceof ProcessControl ? [...occupant.threads.values()] : []));

function lift({ sites }: Space, module: Module, { measured, user }: Planting): void {
  // Those of others may be in pages that the program writes to.
  sites.sweep();
  sites.inBulk(() => {
    for (const point of measured.plan.points) {
      const address = module.toRuntime(point);
      if (sites.usersAt(address).includes(user)) sites.remove(address, user);
    }
    sites.sweep();
  });
}
