// The recording of one process, and its journeys through what was recorded.
import { HaltpointError } from "../base/errors.js";
import type { Course, History, RecordOptions } from "../targets/history.js";
import type { LiveTarget } from "../targets/target.js";
import type { ProcessControl } from "./process-control.js";
import type { StopCause } from "./stops.js";
import type { ThreadControl } from "./thread-control.js";

export class TimeTravel {
  readonly history: History;
  /** Gives the cause of the stop at the goal of the present course. */
  atGoal: (thread: ThreadControl) => StopCause = () => ({ reason: "step" });

  /** Every thread must be stopped. */
  constructor(
    private readonly process: ProcessControl,
    options: Omit<RecordOptions, "onExec">,
  ) {
    const { live, target } = process;
    const record = target.execution.record?.bind(target.execution);
    if (target.execution.obstacle) throw new HaltpointError(target.execution.obstacle);
    if (!record) throw new HaltpointError("Recording needs a Linux process on this machine.");
    if (live.probes.detours.size > 0)
      throw new HaltpointError("A process with a detour cannot be recorded. Use a hook.");
    if (live.isShared) throw new HaltpointError("A process cannot be recorded while a vfork child shares its memory.");
    const onExec = (): void => {
      options.warn("The recording has ended, as the process has started another program.");
      process.travel = undefined;
      process.target = this.history.close().target;
    };
    let history: History | undefined;
    live.probes.memory.revokeAllowances();
    this.exchange(() => {
      const recorded = record({ ...options, onExec });
      history = recorded.history;
      return recorded;
    });
    this.history = history as History;
    process.travel = this;
  }

  get isInPast(): boolean {
    return this.history.position < this.history.end;
  }

  /** Threads are about to be resumed. A signal that one has yet to get belongs to the present. */
  setOut(course: Course): void {
    this.history.course = course;
    for (const thread of course.isBackwards ? this.process.threads.values() : []) {
      if (thread.signal) this.history.keepSignal(thread.id, thread.signal);
      [thread.signal, thread.deferred] = [undefined, undefined];
    }
  }

  onArrival(thread: ThreadControl, at: "start" | "goal"): void {
    const { whyShort } = this.history;
    const notes = whyShort ? [`The history goes back no further: ${whyShort}.`] : [];
    thread.passage.arrivedAt = thread.pc;
    this.refreshWatches();
    this.process.requestStop(thread, at === "goal" ? this.atGoal(thread) : { reason: "history-start", notes });
  }

  /** Every thread must be stopped. The process is then in the present, where it has really been all along. */
  end(): void {
    const { process } = this;
    const wasInPast = this.isInPast;
    let closed: ReturnType<History["close"]> | undefined;
    this.exchange(() => {
      closed = this.history.close();
      return closed.target;
    });
    process.travel = undefined;
    closed?.settle();
    for (const thread of wasInPast ? process.threads.values() : []) thread.noteMoved(true);
    for (const thread of process.threads.values()) thread.signal ??= closed?.signals.get(thread.id);
    this.refreshWatches();
  }

  /** They have seen nothing of the way here. */
  refreshWatches(): void {
    for (const user of this.process.live.watches.users) user.onDebuggerWrite?.();
  }

  private exchange(open: () => LiveTarget): void {
    const { process } = this;
    const { sites, watches } = process.live;
    watches.handOver(() =>
      sites.handOver(() => {
        process.target = open();
        process.target.execution.listen(process);
        return process.target.execution.traps;
      }),
    );
  }
}
