// Moves through the log, in either direction, until something is to be reported. The process itself does not move.
import type { MemoryAccess } from "../../../arch/architecture.js";
import type { Course } from "../../history.js";
import { type Crossing, type Log, STEP } from "./log.js";
import type { Points } from "./points.js";
import { hasStepped, type Requests } from "./requests.js";
import type { ThreadState } from "./thread-state.js";

const STEPS_A_TURN = 20_000;

export class Traveller {
  private readonly crossing: Crossing;

  /** `readsOf` gives what a thread's next instruction reads, which the log does not keep. */
  constructor(
    private readonly log: Log,
    private readonly points: Points,
    private readonly requests: Requests,
    private readonly readsOf: (thread: ThreadState) => MemoryAccess[],
  ) {
    this.crossing = { thread: log.threads[0], flags: 0, changesThreads: false, writes: [] };
  }

  /** Goes some way. Forwards, it ends at the present. */
  travel(course: Course): void {
    const { log, requests } = this;
    const { goal, isBackwards } = course;
    for (let count = 0; count < STEPS_A_TURN && !requests.hasNotices; count++) {
      if (goal && "position" in goal && goal.position === log.lost + log.steps - log.undone)
        this.arrive(course, "goal");
      else if (isBackwards && log.undone === log.steps) this.arrive(course, "start");
      else if (isBackwards) this.undo(course);
      else if (log.undone > 0) this.redo(course);
      else return;
    }
  }

  previousPc(thread: ThreadState): bigint | undefined {
    const { log } = this;
    const crossing = { ...this.crossing, writes: [] };
    const undone = log.undone;
    let [pc, depth]: [bigint | undefined, number] = [undefined, 0];
    while (pc === undefined && log.undone < log.steps && thread.exists) {
      log.undo(crossing);
      if (crossing.thread !== thread) continue;
      depth = handlerDepth(depth, crossing.flags);
      if (depth === 0 && !(crossing.flags & STEP.resumed)) pc = thread.pc;
    }
    while (log.undone > undone) log.redo(crossing);
    return pc;
  }

  private arrive({ thread }: Course, at: "start" | "goal"): void {
    const { requests, log } = this;
    requests.showThreads(log.threads);
    const [first] = requests.shown;
    requests.report(thread !== undefined && requests.shown.has(thread) ? thread : first, { kind: "history", at });
  }

  private undo({ goal }: Course): void {
    const { crossing, requests, points, log } = this;
    log.undo(crossing);
    const { thread, flags, writes } = crossing;
    if (goal) {
      const isWrite =
        "write" in goal &&
        accessesOf(writes).some(
          ({ address, size }) => address < goal.write.end && address + BigInt(size) > goal.write.start,
        );
      if (isWrite) this.arrive({ isBackwards: true, thread: thread.id }, "goal");
      return;
    }
    if (crossing.changesThreads) requests.showThreads(log.threads);
    const accesses = points.watchesData ? points.watched([...this.reads(thread, flags), ...accessesOf(writes)]) : [];
    const request = requests.byThread.get(thread.id);
    const event = flags & STEP.resumed ? undefined : points.eventAt(thread.pc);
    const depth = request?.step ? handlerDepth(request.handlerDepth ?? 0, flags) : 0;
    if (request && depth !== (request.handlerDepth ?? 0))
      requests.byThread.set(thread.id, { ...request, handlerDepth: depth });
    // Before a handler, or in the middle of an instruction, a thread is where it will be again, so that is no place to stop.
    const isDone = request !== undefined && depth === 0 && !(flags & STEP.resumed) && hasStepped(request, thread);
    if (accesses.length > 0 || isDone || (event && request?.step))
      requests.report(thread.id, { kind: "stepped", accesses });
    else if (event) requests.report(thread.id, event);
  }

  private redo({ goal }: Course): void {
    const { crossing, requests, points, log } = this;
    const { thread, flags } = log.peek();
    const { id, pc, sp } = thread;
    const request = goal ? undefined : requests.byThread.get(id);
    const event = request && !request.passesWatch && !(flags & STEP.resumed) ? points.eventAt(pc) : undefined;
    if (event) {
      requests.report(id, event);
      return;
    }
    const reads = this.reads(thread, flags);
    log.redo(crossing);
    if (crossing.changesThreads && !goal) requests.showThreads(log.threads);
    if (!request || !thread.exists) return;
    const accesses = points.watchesData ? points.watched([...reads, ...accessesOf(crossing.writes)]) : [];
    const { resumesAt } = request;
    if (accesses.length > 0) requests.report(id, { kind: "stepped", accesses });
    else if (resumesAt) {
      if (resumesAt.pc === thread.pc && resumesAt.sp === thread.sp)
        requests.byThread.set(id, { step: true, passesWatch: true });
    } else if (request.step && flags & STEP.signal) requests.byThread.set(id, { resumesAt: { pc, sp } });
    else if (hasStepped(request, thread)) requests.report(id, { kind: "stepped" });
    else requests.noteStep(id, request);
  }

  private reads(thread: ThreadState, flags: number): MemoryAccess[] {
    return this.points.watchesReads && !(flags & STEP.signal) ? this.readsOf(thread) : [];
  }
}

/** A step backwards passes over handlers. Gives how many it is inside once a step with these flags is undone. */
const handlerDepth = (depth: number, flags: number): number =>
  Math.max(depth + (flags & STEP.signalReturn ? 1 : 0) - (flags & STEP.signal ? 1 : 0), 0);

function accessesOf(writes: readonly number[]): MemoryAccess[] {
  return Array.from({ length: writes.length / 2 }, (_, index) => ({
    address: BigInt(writes[2 * index]),
    size: writes[2 * index + 1],
    kind: "write",
  }));
}
