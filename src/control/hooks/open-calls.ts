// The calls that have been seen to start and not yet to end. Nothing is changed on the program's stack: a call is known
// by its frame address and its return address, and ends when a thread comes to that address with that frame popped.

/**
 * What makes calls one after another: a thread, by its id, or a goroutine, by its id negated. A goroutine's frames are
 * given from the top of its stack, which may move.
 */
export type LaneId = number;

export interface CallPlace {
  readonly lane: LaneId;
  readonly frame: number;
  readonly returnAddress: number;
}

export interface OpenCall<Data> extends CallPlace {
  readonly data: Data;
  /** The call that made this one as its last act, and that ends with it. */
  readonly tailCaller: OpenCall<Data> | undefined;
  /** Set once a call from before it has returned. It was left in a way that we did not see, or waits on another stack. */
  isDormant: boolean;
}

interface Lane<Data> {
  /** Innermost last, without the dormant ones. */
  stack: OpenCall<Data>[];
  readonly byFrame: Map<number, OpenCall<Data> | undefined>;
}

const MAX_IDLE_FRAMES = 10_000;

export class OpenCalls<Data> {
  count = 0;
  private readonly lanes = new Map<LaneId, Lane<Data>>();
  /** Threads share one, as a coroutine may go on in another. */
  private readonly threadFrames = new Map<number, OpenCall<Data> | undefined>();

  /** `onLeft` is told of each call that will never return, innermost first. */
  constructor(private readonly onLeft: (call: OpenCall<Data>, why: "unwound" | "ended") => void) {}

  innermost(lane: LaneId): OpenCall<Data> | undefined {
    return this.lanes.get(lane)?.stack.at(-1);
  }

  /** The innermost call that is in this very frame. */
  at({ lane, frame, returnAddress }: CallPlace): OpenCall<Data> | undefined {
    const call = (lane > 0 ? this.threadFrames : this.lanes.get(lane)?.byFrame)?.get(frame);
    return call?.returnAddress === returnAddress ? call : undefined;
  }

  /** A function has been entered, so that an earlier call in its frame is over, unless that has jumped to it. */
  makeRoom(place: CallPlace): void {
    const frames = place.lane > 0 ? this.threadFrames : this.lanes.get(place.lane)?.byFrame;
    for (let call = frames?.get(place.frame); call; call = call.tailCaller) {
      if (call.returnAddress === place.returnAddress && !call.isDormant) return;
      this.close(call);
      this.onLeft(call, "unwound");
    }
  }

  open(place: CallPlace, data: Data): void {
    const { lane: id, frame, returnAddress } = place;
    const lane: Lane<Data> = this.lanes.get(id) ?? { stack: [], byFrame: id > 0 ? this.threadFrames : new Map() };
    const call = { lane: id, frame, returnAddress, data, tailCaller: lane.byFrame.get(frame), isDormant: false };
    if (lane.stack.length === 0) this.lanes.set(id, lane);
    lane.stack.push(call);
    lane.byFrame.set(frame, call);
    this.count++;
  }

  /** It must be the innermost in its frame. */
  close(call: OpenCall<Data>): void {
    const lane = this.lanes.get(call.lane);
    const frames = call.lane > 0 ? this.threadFrames : lane?.byFrame;
    // The next call is likely to have the same frame, and deleting and adding a key each time is slow.
    const keepsKey = call.tailCaller || (call.lane > 0 && this.threadFrames.size < MAX_IDLE_FRAMES);
    if (keepsKey) frames?.set(call.frame, call.tailCaller);
    else frames?.delete(call.frame);
    this.count--;
    if (lane && !call.isDormant)
      for (let top = lane.stack.pop(); top && top !== call; top = lane.stack.pop()) top.isDormant = true;
    // Goroutines come and go unannounced.
    if (call.lane < 0 && frames?.size === 0) this.lanes.delete(call.lane);
  }

  /** Control has jumped out of some frames of a lane. */
  unwind(lane: LaneId, isLeft: (frame: number) => boolean, why: "unwound" | "ended" = "unwound"): void {
    const left = this.lanes.get(lane)?.stack.filter(({ frame }) => isLeft(frame)) ?? [];
    for (const call of left.reverse()) {
      this.close(call);
      this.onLeft(call, why);
    }
  }

  endLane(lane: LaneId): void {
    this.unwind(lane, () => true, "ended");
    this.lanes.delete(lane);
  }

  endAll(): void {
    for (const lane of [...this.lanes.keys()]) this.endLane(lane);
    for (const innermost of [...this.threadFrames.values()])
      for (let call: OpenCall<Data> | undefined = innermost; call; call = call.tailCaller) this.onLeft(call, "ended");
    this.threadFrames.clear();
    this.count = 0;
  }
}
