// One trace in one address space: which functions and return addresses have sites, and how those come and go.
import { attempt } from "../../base/errors.js";
import { isLibraryCode } from "../../symbols/library-code.js";
import type { Module } from "../../symbols/module.js";
import { isReturnAddress, PlaceReader } from "../hooks/call-places.js";
import type { Callee } from "../hooks/callee.js";
import { Escapes } from "../hooks/escapes.js";
import { FunctionBinding, type FunctionChoice, type SelectionEnvironment } from "../hooks/function-binding.js";
import type { FoundFunction } from "../hooks/function-selector.js";
import type { CallPlace } from "../hooks/open-calls.js";
import { Plantings } from "../plantings.js";
import type { Space } from "../process-control.js";
import type { ThreadControl } from "../thread-control.js";
import { CallTree, type TraceOutlet } from "./call-tree.js";
import { HoldMeter } from "./hold-meter.js";
import { functionsAt, outgoingCalls } from "./outgoing-calls.js";
import { Recorder, type Sighting } from "./recorder.js";
import { EntrySite, ReturnSite, type SiteContext } from "./trace-sites.js";
import { type Tally, TracedFunction, type TraceSettings } from "./traced-function.js";

export interface TracerOwner extends TraceOutlet {
  readonly settings: TraceSettings;
  readonly choices: readonly FunctionChoice[];
  readonly environment: SelectionEnvironment;
  tallyFor(callee: Callee): Tally;
  noteTrap(): void;
}

export class CallTracer implements SiteContext {
  readonly settings: TraceSettings;
  readonly recorder: Recorder;
  readonly places: PlaceReader;
  readonly tree: CallTree;
  readonly binding: FunctionBinding;
  private readonly entries: Plantings<EntrySite>;
  private readonly returns: Plantings<ReturnSite>;
  private readonly indirectCalls: Plantings;
  private readonly escapes: Escapes;
  private readonly holds: HoldMeter;

  constructor(
    readonly live: Space,
    private readonly owner: TracerOwner,
  ) {
    this.settings = owner.settings;
    this.recorder = new Recorder(live, owner.clock);
    this.places = new PlaceReader(live.symbols);
    this.tree = new CallTree(owner, live.occupants[0].target.id);
    this.holds = new HoldMeter(owner.clock, (lane, nanoseconds) => {
      this.recorder.drain();
      this.tree.noteHeld(lane, nanoseconds);
    });
    this.entries = new Plantings(live);
    this.returns = new Plantings(live);
    this.indirectCalls = new Plantings(live);
    this.binding = new FunctionBinding(live, owner.choices, owner.environment, (callee) => {
      this.include(callee, this.settings.depth).isRoot = true;
    });
    this.escapes = new Escapes(live, {
      hasOpenCalls: (lane) => {
        this.recorder.drain();
        return this.tree.hasOpenCalls(lane);
      },
      onEscape: (lane, isLeft) => {
        this.recorder.drain();
        this.tree.unwind(lane, isLeft);
      },
      method: () => "trap",
    });
  }

  bind(modules: readonly Module[]): void {
    this.binding.bind(modules);
    this.escapes.update();
  }

  unbind(modules: readonly Module[]): void {
    this.collect(false);
    for (const [site, entry] of this.entries.entries())
      if (modules.some((module) => module.contains(site))) entry.collect(true);
    for (const plantings of [this.entries, this.returns, this.indirectCalls]) plantings.removeIn(modules);
    if (this.recorder.isUsable) this.recorder.known?.clear();
    this.binding.unbind(modules);
    this.escapes.update(modules);
  }

  /** Brings the tallies up to date, and sends the events that have been recorded. */
  collect(isLast: boolean): void {
    this.recorder.drain();
    if (this.settings.onlyCounts) for (const [, entry] of this.entries.entries()) entry.collect(isLast);
  }

  /** Both are stopped. */
  onThreadStart(thread: ThreadControl, creator: ThreadControl): void {
    for (const each of [creator, thread]) this.recorder.catchUpWith(each);
    this.holds.watch(thread);
  }

  onThreadExit(thread: ThreadControl): void {
    this.holds.forget(thread);
    this.recorder.forget(thread);
    this.tree.end(thread.id);
  }

  stop(): void {
    const entries = this.entries.entries();
    this.holds.stop();
    this.binding.release();
    this.escapes.stopWatching();
    for (const plantings of [this.entries, this.returns, this.indirectCalls]) plantings.clear();
    this.live.sites.sweep();
    this.recorder.stop();
    for (const [, entry] of entries) entry.collect(true);
    this.tree.end();
  }

  noteTrap(): void {
    this.owner.noteTrap();
  }

  sight(thread: ThreadControl, { lane, frame }: CallPlace): Sighting {
    const { clock } = this.owner;
    const stalledAt = this.live.probes.takeStall(thread.registers);
    this.recorder.catchUpWith(thread);
    const stoppedAt = stalledAt === undefined ? clock.at(thread.stoppedAt) : clock.timeOfReading(stalledAt);
    // It may have stopped, and been let go, since it last came to a site.
    const time = Math.max(stoppedAt, this.tree.lastTimeIn(lane));
    this.holds.noteStop(thread, lane, time);
    return { thread, lane, frame, time, isTrap: true };
  }

  onFirstEntry(traced: TracedFunction): void {
    traced.hasBeenEntered = true;
    this.escapes.watch();
    this.followCallees(traced);
  }

  expectReturn(thread: ThreadControl, address: bigint, traced: TracedFunction): boolean {
    if (!this.returns.has(address) && isReturnAddress(thread, address)) {
      // Generated code may be moved or freed, so a trap stays in it no longer than it must.
      const onIdle = thread.space.moduleAt(address) ? undefined : () => this.returns.remove(address);
      this.returns.add(address, new ReturnSite(address, traced.callee.isGo, this, onIdle));
    }
    return this.returns.get(address)?.expect(traced.values().resultNeed) ?? false;
  }

  private include(callee: Callee, reach: number): TracedFunction {
    const { site } = callee;
    if (!this.entries.has(site)) {
      const traced = new TracedFunction(callee, this.owner.tallyFor(callee), this.live.symbols, this.settings);
      this.entries.add(site, new EntrySite(traced, this));
    }
    const { traced } = this.entries.get(site) as EntrySite;
    if (reach > traced.reach) {
      traced.reach = reach;
      if (traced.hasBeenEntered) this.followCallees(traced);
    }
    return traced;
  }

  private followCallees(caller: TracedFunction): void {
    if (caller.reach < 1) return;
    const { callees, indirect } = outgoingCalls(this.live, caller.callee.entry);
    for (const found of callees) this.follow(found, caller);
    for (const address of indirect) {
      this.indirectCalls.remove(address);
      this.watchIndirectCall(address, caller);
    }
  }

  /** A call into a library is shown, and what the library then does is not. */
  private follow(found: FoundFunction, caller: TracedFunction): void {
    const isLibrary = ({ entry }: Callee): boolean => entry.module?.isSystem === true || isLibraryCode(entry);
    this.binding.include(found, undefined, (callee) =>
      this.include(callee, isLibrary(callee) && !isLibrary(caller.callee) ? 0 : caller.reach - 1),
    );
  }

  private watchIndirectCall(address: bigint, caller: TracedFunction): void {
    const { live } = this;
    const formula = live.symbols.architecture.destinationOf(live.codeAt(address), address);
    const isJump = live.instructionAt(address)?.flow === "indirect-jump";
    const ranges = caller.callee.entry.functionRanges();
    const seen = new Set<bigint>();
    if (!formula) return;
    const onArrival = (thread: ThreadControl): undefined => {
      this.noteTrap();
      const destination = this.places.tryToRead(formula, thread);
      if (destination === undefined || seen.has(destination)) return;
      seen.add(destination);
      const isSwitch = isJump && ranges.some(({ start, end }) => destination > start && destination < end);
      if (isSwitch) this.indirectCalls.remove(address);
      else for (const found of attempt(() => functionsAt(live, destination)) ?? []) this.follow(found, caller);
    };
    this.indirectCalls.add(address, { onArrival });
  }
}
