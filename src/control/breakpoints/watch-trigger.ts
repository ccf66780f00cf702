import type { MemoryAccess } from "../../arch/architecture.js";
import type { Viewpoint } from "../../expr/lookup.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import type { Module } from "../../symbols/module.js";
import type { StopCause } from "../stops.js";
import { now, type SiteUser, type ThreadControl } from "../thread-control.js";
import type { WatchMethod } from "../watches.js";
import type { StackTenure } from "./stack-tenure.js";
import type { BindingHost, BreakpointMethod, Fire, Trigger } from "./trigger.js";
import { type Shape, WatchedObject } from "./watched-object.js";

export type WatchType = "write" | "read" | "read-write";

export interface WatchSpec {
  readonly type: WatchType;
  /** Whether a write that leaves the value as it was goes unreported. */
  readonly onlyChanges: boolean;
  readonly method: WatchMethod;
  /** Where it was set, which is where its condition's names are looked up. */
  readonly viewpoint: Viewpoint;
  /** The object in an address space, if it is there. */
  find(space: AddressSpace): (Shape & { readonly address: bigint }) | undefined;
  /** Whether the object is a module's own, and so is there again in the next run. */
  readonly isStatic: boolean;
  /** For an object on a stack: the frame that it lives and dies with. */
  readonly tenure?: StackTenure;
  /** Whether its address space, once gone, may be had again from a checkpoint. */
  mayComeBack(): boolean;
  /** The object has ceased to exist. */
  onEnd(why: string): void;
}

interface Binding {
  place: Shape & { readonly address: bigint };
  readonly user: SiteUser;
  object?: WatchedObject;
  lastChange?: { readonly thread: ThreadControl; readonly at: number };
}

export const PROGRAM_GONE = "the program that it was in has gone";

/** How far out a thread's stack is searched for the function that a condition was written in. */
const CONDITION_FRAMES = 64;

/** Sets a breakpoint off when some memory is accessed. */
export class WatchTrigger implements Trigger {
  readonly type: WatchType;
  private readonly bindings = new Map<BindingHost, Binding>();
  private fire: Fire | undefined;

  constructor(
    readonly location: string,
    public spec: WatchSpec,
  ) {
    this.type = spec.type;
  }

  get method(): BreakpointMethod {
    const [actual] = [...this.bindings].flatMap(([{ live }, { user }]) => live?.watches.methodOf(user) ?? []);
    const isLarge = [...this.bindings.values()].some(({ place }) => place.size > 32);
    return actual ?? (this.spec.method === "guard" || isLarge ? "guard" : "hardware");
  }

  needsDebugInfo(): boolean {
    return false;
  }

  bind(host: BindingHost): void {
    const place = this.bindings.has(host) ? undefined : this.spec.find(host.symbols);
    if (!place) return;
    const user: SiteUser = {
      onAccess: (thread, accesses) => this.onAccess(thread, accesses, binding),
      onDebuggerWrite: () => binding.object?.refresh(),
    };
    const binding: Binding = { place, user };
    this.bindings.set(host, binding);
    if (this.fire) this.plant(host, binding);
  }

  unbind(host: BindingHost, modules?: readonly Module[]): void {
    const binding = this.bindings.get(host);
    if (!binding || modules?.every((module) => !module.contains(binding.place.address))) return;
    host.live?.watches.remove(binding.user);
    this.bindings.delete(host);
    if (!this.spec.isStatic && !this.spec.mayComeBack()) this.spec.onEnd(PROGRAM_GONE);
  }

  arm(fire: Fire | undefined): void {
    this.fire = fire;
    for (const [host, binding] of this.bindings) {
      if (fire) this.plant(host, binding);
      else host.live?.watches.remove(binding.user);
    }
  }

  /** A frame's end is noticed even while the watch is disabled, so this goes by its existence and not by `arm`. */
  followFrame(isWanted: boolean): void {
    const { tenure, onEnd } = this.spec;
    tenure?.follow(isWanted ? { onEnd, onMove: (distance) => this.move(distance) } : undefined);
  }

  /** Ends the watch if its frame has gone without returning. */
  verifyFrame(): boolean {
    return this.spec.tenure?.verify() ?? true;
  }

  addressesIn(host: BindingHost): bigint[] {
    const binding = this.bindings.get(host);
    return binding ? [binding.place.address] : [];
  }

  viewpointFor(thread: ThreadControl): Viewpoint | undefined {
    const { viewpoint, tenure } = this.spec;
    const { scope, module, machine } = viewpoint;
    if (!machine || viewpoint.space !== thread.space) return undefined;
    // Another thread may use a local. Its own thread may be running, but its frame stays where it is.
    if (tenure && !tenure.holder.isIn(thread)) return viewpoint;
    for (
      let frame = thread.stack.frame(0);
      frame && frame.index < CONDITION_FRAMES;
      frame = thread.stack.frame(frame.index + 1)
    ) {
      const isSameCall = tenure?.frame !== machine || tenure.isAt(frame.machine);
      if (frame.machine.location.function === machine.location.function && isSameCall)
        return { ...viewpoint, machine: frame.machine };
    }
    return { space: thread.space, scope, module };
  }

  private plant({ live, symbols }: BindingHost, binding: Binding): void {
    const { address, size } = binding.place;
    const range = {
      start: address,
      end: address + BigInt(size),
      on: this.type === "write" ? "write" : "read-write",
    } as const;
    live?.watches.atOnce(() => {
      binding.object = new WatchedObject(symbols, address, binding.place);
      live.watches.add(binding.user, range, this.spec.method, { tellsReadsApart: this.type === "read" });
    });
  }

  private onAccess(thread: ThreadControl, accesses: readonly MemoryAccess[], binding: Binding): StopCause | undefined {
    if (!binding.object || thread.errand || !this.verifyFrame()) return undefined;
    const { hasChanged, report } = binding.object.update(accesses);
    const has = (kind: MemoryAccess["kind"]): boolean => accesses.some((access) => access.kind === kind);
    // Debug registers stop a thread after its write, by when another may have written too, and been credited with both.
    const { lastChange } = binding;
    const mayHaveChanged =
      this.method === "hardware" && lastChange && lastChange.thread !== thread && lastChange.at >= thread.resumedAt;
    if (hasChanged) binding.lastChange = { thread, at: now() };
    const isWrite = hasChanged || has("write");
    const isRead = has("read") || (has("either") && !isWrite);
    const countsAsWrite = hasChanged || (has("write") && (!this.spec.onlyChanges || mayHaveChanged));
    const isHit = { write: countsAsWrite, read: isRead, "read-write": isRead || isWrite }[this.type];
    return isHit
      ? this.fire?.(thread, { reason: "watchpoint", watch: report(isWrite && this.type !== "read" ? "write" : "read") })
      : undefined;
  }

  private move(distance: bigint): void {
    for (const [host, binding] of this.bindings) {
      // Any thread may bring the news, so the goroutine may be free to run.
      host.live?.watches.atOnce(() => {
        host.live?.watches.remove(binding.user);
        binding.place = { ...binding.place, address: binding.place.address + distance };
        if (this.fire) this.plant(host, binding);
      });
    }
  }
}
