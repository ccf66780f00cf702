// The hooks of one address space: their sites, and the calls that they are waiting to see return.
import type { Module } from "../../symbols/module.js";
import { type Business, conduct } from "../handlers.js";
import { type PlantingMethod, Plantings } from "../plantings.js";
import type { Space } from "../process-control.js";
import type { SiteUser, ThreadControl } from "../thread-control.js";
import { isReturnAddress, PlaceReader } from "./call-places.js";
import type { Callee } from "./callee.js";
import { Escapes } from "./escapes.js";
import { Invocation } from "./invocation.js";
import { OpenCalls } from "./open-calls.js";
import { type HookRules, RUN_FUNCTION, type Steps, Turn } from "./turn.js";

export type HookMethod = "trap" | "hardware" | "guard";

/** A hook on one function. */
export interface Attachment {
  readonly hook: HookRules;
  /** Hooks have their turns in this order. */
  readonly order: number;
  readonly callee: Callee;
  readonly method: HookMethod;
  readonly claimed?: number;
}

interface EntrySite extends SiteUser {
  readonly attachments: readonly Attachment[];
  readonly method: HookMethod;
}

interface ReturnSite extends SiteUser {
  /** How many calls are to return there. It stays when there are none, as another usually follows. */
  awaited: number;
  readonly isLasting: boolean;
}

interface Flight {
  readonly invocation: Invocation;
  readonly steps: Steps;
  readonly method: HookMethod;
}

export class Interceptor {
  private readonly entries: Plantings<EntrySite>;
  private readonly returns: Plantings<ReturnSite>;
  private readonly places: PlaceReader;
  private readonly escapes: Escapes;
  private readonly calls = new OpenCalls<Flight>(({ data, returnAddress }) => {
    data.invocation.position = "over";
    data.steps.return();
    this.releaseReturn(BigInt(returnAddress));
  });
  private escapeMethod: PlantingMethod = "trap";

  constructor(private readonly live: Space) {
    const { calls } = this;
    this.entries = new Plantings(live);
    this.returns = new Plantings(live);
    this.places = new PlaceReader(live.symbols);
    this.escapes = new Escapes(live, {
      hasOpenCalls: (lane) => calls.innermost(lane) !== undefined,
      onEscape: (lane, isLeft) => calls.unwind(lane, isLeft),
      method: () => this.escapeMethod,
    });
  }

  /** If this throws, nothing has changed. */
  attach(attachment: Attachment): void {
    const { site } = attachment.callee;
    const others = this.entries.get(site)?.attachments ?? [];
    if (others.some(({ hook }) => hook === attachment.hook)) return;
    try {
      this.plant(
        site,
        [...others, attachment].sort((a, b) => a.order - b.order),
      );
    } catch (error) {
      this.plant(site, others);
      throw error;
    }
  }

  detach(hook: HookRules): void {
    for (const [site, { attachments }] of this.entries.entries()) {
      const others = attachments.filter((attachment) => attachment.hook !== hook);
      if (others.length < attachments.length) this.plant(site, others);
    }
    this.tidy();
    this.live.sites.sweep();
  }

  onModules(removed?: readonly Module[]): void {
    if (removed) for (const plantings of [this.entries, this.returns]) plantings.removeIn(removed);
    this.escapes.update(removed);
  }

  onThreadExit(thread: ThreadControl): void {
    this.calls.endLane(thread.id);
  }

  /** The address space has gone, or we have let go of it. */
  end(): void {
    this.calls.endAll();
  }

  private plant(site: bigint, attachments: readonly Attachment[]): void {
    const known = this.entries.get(site);
    // One hook that must leave the code alone decides for all.
    const leader = attachments.find(({ method }) => method !== "trap") ?? attachments[0];
    // A running thread must not slip by between the old site and the new.
    if (known && known.method === leader?.method) {
      Object.assign(known, { attachments });
      return;
    }
    const replant = (): void => {
      this.entries.remove(site);
      if (!leader) return;
      const { method, claimed } = leader;
      const user: EntrySite = {
        attachments,
        method,
        changesCalls: true,
        onArrival: (thread) => this.onEntry(thread, user),
      };
      this.entries.add(site, user, method, claimed);
    };
    if (known && leader && this.live.occupants[0]) this.live.occupants[0].whileStopped(replant);
    else replant();
  }

  private onEntry(thread: ThreadControl, { attachments, method }: EntrySite): undefined {
    if (thread.errand) return;
    const [{ callee }] = attachments;
    const invocation = new Invocation(thread, callee, () => this.places.atEntry(thread, callee.isGo));
    if (this.calls.count > 0) this.calls.makeRoom(invocation.place);
    const loops = callee.loopsToSite();
    if (loops && this.calls.at(invocation.place)?.data.invocation.callee.site === callee.site) return;
    invocation.isAwaited = loops;
    conduct(thread, this.advance({ invocation, steps: this.turnsAfter(0, invocation), method }));
  }

  /** A handler may add or remove hooks, so the next is looked for when its turn comes. */
  private *turnsAfter(order: number, invocation: Invocation): Steps {
    const next = this.entries.get(invocation.callee.site)?.attachments.find((each) => each.order > order);
    if (next) yield* new Turn(invocation, next.hook, next.callee).take(() => this.turnsAfter(next.order, invocation));
    else yield RUN_FUNCTION;
  }

  /** Goes on until the hooks are done with the call, or it is the function's turn. Gives true in the second case. */
  private *advance(flight: Flight): Business<boolean> {
    const { invocation, steps } = flight;
    let isParked = false;
    try {
      for (let step = steps.next(); !step.done; step = steps.next()) {
        if (step.value !== RUN_FUNCTION) yield step.value;
        else {
          isParked = invocation.isAwaited && this.awaitReturn(flight);
          return true;
        }
      }
      return false;
    } finally {
      invocation.position = isParked ? "inside" : "over";
      if (!isParked) steps.return();
    }
  }

  private awaitReturn(flight: Flight): boolean {
    const { thread, place, callee } = flight.invocation;
    const address = BigInt(place.returnAddress);
    const site = this.returns.get(address) ?? this.plantReturn(address, thread, callee.isGo, flight.method);
    if (!site) return false;
    site.awaited++;
    this.escapeMethod = flight.method === "trap" ? "trap" : "auto";
    this.escapes.watch();
    this.calls.open(place, flight);
    return true;
  }

  private plantReturn(
    address: bigint,
    thread: ThreadControl,
    isGo: boolean,
    method: HookMethod,
  ): ReturnSite | undefined {
    if (!isReturnAddress(thread, address)) return undefined;
    // Debug registers are few.
    if (method === "hardware" && this.live.watches.freeRegisters.length === 0) this.liftIdleReturns();
    const site: ReturnSite = {
      awaited: 1,
      // Generated code may be moved or freed.
      isLasting: thread.space.moduleAt(address) !== undefined,
      changesCalls: true,
      onArrival: (arrived) => {
        if (site.awaited === 0) this.returns.remove(address);
        else if (!arrived.errand) conduct(arrived, this.finishCalls(arrived, isGo));
        return undefined;
      },
    };
    this.returns.add(address, site, method === "hardware" ? "auto" : method);
    site.awaited--;
    return site;
  }

  /** After tail calls, several end at once. */
  private *finishCalls(thread: ThreadControl, isGo: boolean): Business {
    const place = this.places.atReturn(thread, isGo);
    for (let call = this.calls.at(place); call; call = this.calls.at(place)) {
      this.calls.close(call);
      call.data.invocation.noteReturn(thread);
      try {
        if (yield* this.advance(call.data)) return;
      } finally {
        this.releaseReturn(BigInt(place.returnAddress));
      }
    }
  }

  private releaseReturn(address: bigint): void {
    const site = this.returns.get(address);
    if (site && --site.awaited === 0 && !site.isLasting) this.returns.remove(address);
    if (this.entries.size === 0) this.tidy();
  }

  private liftIdleReturns(): void {
    for (const [address, { awaited }] of this.returns.entries()) if (awaited === 0) this.returns.remove(address);
  }

  private tidy(): void {
    this.liftIdleReturns();
    if (this.calls.count === 0) this.escapes.stopWatching();
  }
}
