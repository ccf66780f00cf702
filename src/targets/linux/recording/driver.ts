// Runs the threads of a recorded process in the present, by turns, and hears what becomes of their real steps.
import type { MemoryAccess } from "../../../arch/architecture.js";
import { X64 } from "../../../arch/x64/registers.js";
import type { ThreadEvent } from "../../target.js";
import { libc } from "../libc.js";
import type { LinuxProcess } from "../linux-process.js";
import { readProc } from "../proc.js";
import type { Points } from "./points.js";
import type { Recorder } from "./recorder.js";
import { hasStepped, type Request, type Requests } from "./requests.js";
import type { ThreadState } from "./thread-state.js";

/** A turn ends with a real step, which is when a signal can come. */
const SIMULATED_A_TURN = 4000;
const REAL_A_TURN = 100;
/** A system call that takes longer than this is left to finish while the others go on. */
const CALL_WAIT_MS = 0.2;
const STEP_WAIT_MS = 20;
const EXIT_WAIT_MS = 5000;

export class Driver {
  private lastMoved = 0;

  constructor(
    private readonly process: LinuxProcess,
    private readonly recorder: Recorder,
    private readonly points: Points,
    private readonly requests: Requests,
    private readonly stateOf: (thread: number) => ThreadState,
  ) {}

  /** Gives the next thread its turn. False if none can move. */
  drive(): boolean {
    const { requests, recorder } = this;
    const { flights } = recorder;
    if ([...flights.values()].some(({ call }) => !call)) return false;
    const ready = [...requests.byThread.keys()].filter((id) => !flights.has(id)).sort((a, b) => a - b);
    // One that is only stepping goes first, or all the others would have a turn for each of its instructions.
    const id =
      ready.find((each) => requests.byThread.get(each)?.passesWatch) ??
      ready.find((each) => each > this.lastMoved) ??
      ready[0];
    if (id === undefined) return false;
    this.lastMoved = id;
    this.takeTurn(this.stateOf(id));
    recorder.flush();
    return true;
  }

  onStop(id: number, event: ThreadEvent): void {
    const { requests, recorder } = this;
    const flight = recorder.flights.get(id);
    const isForestalled = event.kind === "paused" || event.kind === "signal";
    const hasRun = !isForestalled || this.process.registers(id).get(X64.rip) !== flight?.thread.pc;
    const accesses = flight
      ? recorder.land(flight, { hasRun, born: event.kind === "thread-created" ? event.created : undefined })
      : [];
    const request = requests.byThread.get(id);
    if (!flight || !request) return;
    if (event.kind === "stepped" || (hasRun && event.kind === "paused" && !event.signal))
      this.afterStep(flight.thread, request, accesses);
    else if (event.kind !== "paused" || event.signal) requests.report(id, event);
  }

  onExit(id: number): void {
    const flight = this.recorder.flights.get(id);
    this.recorder.flights.delete(id);
    if (flight?.call?.name === "exit") {
      this.awaitDeath(id);
      this.recorder.land(flight, { hasRun: true, hasEnded: true });
    }
    const thread = this.stateOf(id);
    [thread.exists, thread.isAhead] = [false, false];
    this.requests.reportExit(id);
  }

  private takeTurn(thread: ThreadState): void {
    const { requests, recorder, points, process } = this;
    const { id } = thread;
    const traced = process.thread(id);
    const { memory, flights } = recorder;
    for (let [simulated, real] = [0, 0]; real < REAL_A_TURN && simulated <= SIMULATED_A_TURN; ) {
      const request = requests.byThread.get(id);
      if (!request || requests.hasNotices) return;
      const isBusy = traced.isInsideCall || traced.isGroupStopped || request.signal !== undefined;
      const isFresh = !request.passesWatch && !isBusy && !thread.isMidway;
      const event = isFresh ? points.eventAt(thread.pc) : undefined;
      if (event && thread.restartedCall === undefined) {
        requests.report(id, event);
        return;
      }
      memory.accesses = points.watchesData ? [] : undefined;
      if (!isBusy && simulated++ < SIMULATED_A_TURN && recorder.simulate(thread)) {
        this.afterStep(thread, request, memory.accesses);
        continue;
      }
      const { call } = recorder.launch(thread, request);
      real++;
      if (request.signal) requests.byThread.set(id, { ...request, signal: undefined });
      process.waitForThread(id, call ? CALL_WAIT_MS : STEP_WAIT_MS);
      if (flights.has(id)) return;
    }
  }

  private afterStep(thread: ThreadState, request: Request, all: readonly MemoryAccess[] | undefined): void {
    const accesses = all?.length ? this.points.watched(all) : undefined;
    if (accesses?.length || hasStepped(request, thread)) this.requests.report(thread.id, { kind: "stepped", accesses });
    else this.requests.noteStep(thread.id, request);
  }

  /** The kernel writes to the memory of a thread that exits after our last word of it, and before it is a zombie. */
  private awaitDeath(id: number): void {
    const deadline = performance.now() + EXIT_WAIT_MS;
    while (/\) [^ZX][^)]*$/.test(readProc(`${this.process.id}/task/${id}/stat`)) && performance.now() < deadline)
      libc().sched_yield();
  }
}
