// Puts the entries and returns of one address space together into calls, however each was seen.
import type { LaneId, OpenCall } from "../hooks/open-calls.js";
import { OpenCalls } from "../hooks/open-calls.js";
import type { ThreadControl } from "../thread-control.js";
import type { Sighting } from "./recorder.js";
import type { TraceClock } from "./trace-clock.js";
import type { TracedArgument, TracedValue, TraceEvent } from "./trace-events.js";
import type { TracedFunction } from "./traced-function.js";

export interface TraceOutlet {
  readonly clock: TraceClock;
  /** Unset if only counts are wanted. */
  readonly emit: ((event: TraceEvent) => void) | undefined;
  numberOf(thread: ThreadControl): number;
}

interface ShownCall {
  readonly traced: TracedFunction;
  readonly thread: number;
  readonly depth: number;
  /** How many levels of its callees are shown. */
  readonly remaining: number;
  readonly start: number;
  /** How long it has waited for us, in itself and in its callees. */
  held: number;
}

export class CallTree {
  private readonly calls = new OpenCalls<ShownCall>((call, why) => this.onLeft(call, why));
  /** Of the event that is being dealt with. */
  private time = 0;

  constructor(
    private readonly outlet: TraceOutlet,
    private readonly pid: number,
  ) {}

  hasOpenCalls(lane: LaneId): boolean {
    return this.calls.innermost(lane) !== undefined;
  }

  /** `readArguments` is called only if the call is shown. */
  enter(
    traced: TracedFunction,
    sighting: Sighting,
    returnAddress: number,
    readArguments: () => TracedArgument[] | undefined,
  ): void {
    const { calls, outlet } = this;
    const { lane, frame, time } = sighting;
    const place = { lane, frame, returnAddress };
    this.time = time;
    calls.makeRoom(place);
    if (traced.callee.loopsToSite() && calls.at(place)?.data.traced === traced) return;
    const outer = calls.innermost(lane)?.data;
    const remaining = traced.isRoot ? traced.reach : Math.min((outer?.remaining ?? 0) - 1, traced.reach);
    if (remaining < 0) return;
    const thread = sighting.thread ? outlet.numberOf(sighting.thread) : 0;
    const depth = outer ? outer.depth + 1 : 0;
    traced.tally.calls++;
    calls.open(place, { traced, thread, depth, remaining, start: time, held: 0 });
    outlet.emit?.({
      kind: "call",
      function: traced.callee.name,
      thread,
      goroutine: lane < 0 ? -lane : undefined,
      pid: this.pid,
      depth,
      time,
      args: readArguments(),
    });
  }

  /** After tail calls, several end at once. It may also be no return at all. Gives how many ended. */
  leave(
    sighting: Sighting,
    returnAddress: number,
    readResult: (traced: TracedFunction) => TracedValue | undefined,
  ): number {
    const { calls, outlet } = this;
    const { lane, frame, time } = sighting;
    const place = { lane, frame, returnAddress };
    this.time = time;
    let count = 0;
    for (let call = calls.at(place); call; call = calls.at(place), count++) {
      calls.close(call);
      const { traced, depth } = call.data;
      const duration = this.finish(call);
      outlet.emit?.({
        kind: "return",
        function: traced.callee.name,
        thread: sighting.thread ? outlet.numberOf(sighting.thread) : 0,
        goroutine: lane < 0 ? -lane : undefined,
        pid: this.pid,
        depth,
        time,
        duration,
        value: readResult(traced),
      });
    }
    return count;
  }

  noteHeld(lane: LaneId, nanoseconds: number): void {
    const call = this.calls.innermost(lane);
    if (call) call.data.held += nanoseconds;
  }

  unwind(lane: LaneId, isLeft: (frame: number) => boolean): void {
    this.time = this.outlet.clock.now();
    this.calls.unwind(lane, isLeft);
  }

  /** Without a lane, all of them. */
  end(lane?: LaneId): void {
    this.time = this.outlet.clock.now();
    if (lane === undefined) this.calls.endAll();
    else this.calls.endLane(lane);
  }

  /** Gives its duration. */
  private finish({ lane, data: { start, held } }: OpenCall<ShownCall>): number {
    if (held > 0) this.noteHeld(lane, held);
    return Math.max(this.time - start - held, 0);
  }

  private onLeft(call: OpenCall<ShownCall>, why: "unwound" | "ended"): void {
    const { lane, data } = call;
    const { traced, thread, depth } = data;
    const common = {
      function: traced.callee.name,
      thread,
      goroutine: lane < 0 ? -lane : undefined,
      pid: this.pid,
      depth,
    };
    const duration = this.finish(call);
    this.outlet.emit?.({ kind: "abandon", ...common, time: this.time, duration, why });
  }
}
