import type { Sites } from "../sites.js";
import type { StopCause } from "../stops.js";
import type { Migrant, Motion, Plan, SteppedThread } from "./plan.js";

/** Takes a plan from motion to motion, and keeps the traps that the current one needs. */
export class PlanRunner<User> {
  motion: Motion | undefined;
  private traps: readonly bigint[] = [];

  /** `marker` is the user under which the traps are planted. It has no opinion of its own on an arrival. */
  constructor(
    private readonly plan: Plan<StopCause>,
    private readonly sites: Sites<User>,
    private readonly marker: User,
    readonly migrant?: Migrant,
  ) {}

  awaits(thread: SteppedThread): boolean {
    return this.traps.includes(thread.pc) && (this.migrant?.isIn(thread) ?? true);
  }

  /** The current motion has ended. Gives the cause of the stop if the plan has ended too. */
  advance(): StopCause | undefined {
    const next = this.plan.next();
    this.release();
    if (next.done) return next.value;
    this.motion = next.value;
    this.traps = next.value.kind === "run" ? next.value.to : [];
    for (const address of this.traps) this.sites.add(address, this.marker);
    return undefined;
  }

  release(): void {
    for (const address of this.traps) this.sites.remove(address, this.marker);
    this.traps = [];
    this.motion = undefined;
  }
}
