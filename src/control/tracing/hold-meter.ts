import type { LaneId } from "../hooks/open-calls.js";
import type { ThreadControl } from "../thread-control.js";
import type { TraceClock } from "./trace-clock.js";

interface Metered {
  readonly onResume: () => void;
  /** Set if its stop is at one of the trace's own sites. */
  atSite?: { readonly lane: LaneId; readonly since: number };
}

/** Measures how long threads wait for the debugger, for whatever reason, so that durations can leave that out. */
export class HoldMeter {
  private readonly threads = new Map<ThreadControl, Metered>();

  constructor(
    private readonly clock: TraceClock,
    private readonly onHeld: (lane: LaneId, nanoseconds: number) => void,
  ) {}

  watch(thread: ThreadControl): Metered {
    const known = this.threads.get(thread);
    if (known) return known;
    const metered: Metered = {
      onResume: () => {
        const { lane, since } = metered.atSite ?? { lane: thread.id, since: this.clock.at(thread.stoppedAt) };
        metered.atSite = undefined;
        this.onHeld(lane, this.clock.now() - since);
      },
    };
    this.threads.set(thread, metered);
    thread.resumeListeners.add(metered.onResume);
    return metered;
  }

  noteStop(thread: ThreadControl, lane: LaneId, since: number): void {
    this.watch(thread).atSite ??= { lane, since };
  }

  forget(thread: ThreadControl): void {
    const metered = this.threads.get(thread);
    if (metered) thread.resumeListeners.delete(metered.onResume);
    this.threads.delete(thread);
  }

  stop(): void {
    for (const thread of [...this.threads.keys()]) this.forget(thread);
  }
}
