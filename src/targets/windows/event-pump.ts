// Waits for the events of the processes that this JavaScript thread debugs.
//
// Only the thread that started or attached to a process gets its events, and there is no handle that Node could wait
// on. So we wait in short slices, between which the event loop runs, and only look now and then once all is quiet.
import { lazy } from "../../base/lazy.js";
import { invalidateMemory } from "../page-cache.js";
import { type DebugEvent, decodeEvent, EVENT_SIZE } from "./debug-events.js";
import { kernel } from "./win32.js";

export interface Debuggee {
  readonly id: number;
  /** Whether an event may come of its own accord. */
  readonly isRunning: boolean;
  /** Lets run what is to run. Gives whether there are threads to report as paused once no event is waiting. */
  release(): boolean;
  reportPauses(): void;
  onEvent(event: DebugEvent): void;
}

export const CONTINUE = { HANDLED: 0x10002, NOT_HANDLED: 0x80010001 } as const;

const SLICE_MS = 4;
const QUIET_AFTER_MS = 100;
const QUIET_TICK_MS = 5;
const STOPPED_TICK_MS = 200;

class EventPump {
  private readonly debuggees = new Map<number, Debuggee>();
  /** Told whenever we are about to wait, so that a program is never held up by a full pipe. */
  readonly chores = new Set<() => void>();
  private readonly event = Buffer.alloc(EVENT_SIZE);
  /** Only with the newer call does OutputDebugStringW keep its characters. */
  private readonly wait = lazy(() => {
    try {
      return kernel.WaitForDebugEventEx;
    } catch {
      return kernel.WaitForDebugEvent;
    }
  });
  private lastActive = 0;
  private isScheduled = false;
  private timer: NodeJS.Timeout | undefined;

  add(debuggee: Debuggee): void {
    this.debuggees.set(debuggee.id, debuggee);
    this.wake();
  }

  remove({ id }: Debuggee): void {
    this.debuggees.delete(id);
  }

  /** Something has been resumed, or is to be paused. */
  wake(): void {
    this.lastActive = performance.now();
    if (this.isScheduled) return;
    this.isScheduled = true;
    setImmediate(() => this.runSlice(SLICE_MS));
  }

  /** Gives whether the condition came to hold. */
  dispatchUntil(isDone: () => boolean, milliseconds: number): boolean {
    const deadline = performance.now() + milliseconds;
    while (!isDone()) {
      if (performance.now() > deadline) return false;
      this.dispatch(SLICE_MS);
    }
    return true;
  }

  /** Gives whether there was anything to deal with. */
  dispatch(milliseconds: number): boolean {
    const pausing: Debuggee[] = [];
    for (const debuggee of this.debuggees.values()) if (debuggee.release()) pausing.push(debuggee);
    const hasEvent = this.wait()(this.event, pausing.length > 0 ? 0 : milliseconds) !== 0;
    invalidateMemory();
    if (hasEvent) this.deliver(decodeEvent(this.event));
    else for (const debuggee of pausing) debuggee.reportPauses();
    const isActive = hasEvent || pausing.length > 0;
    if (isActive) this.lastActive = performance.now();
    else for (const chore of this.chores) chore();
    return isActive;
  }

  private get isAnyRunning(): boolean {
    for (const debuggee of this.debuggees.values()) if (debuggee.isRunning) return true;
    return false;
  }

  private deliver(event: DebugEvent): void {
    const debuggee = this.debuggees.get(event.process);
    if (debuggee) debuggee.onEvent(event);
    else kernel.ContinueDebugEvent(event.process, event.thread, CONTINUE.NOT_HANDLED);
  }

  private runSlice(milliseconds: number): void {
    clearTimeout(this.timer);
    try {
      const end = performance.now() + SLICE_MS;
      let wait = this.isAnyRunning ? milliseconds : 0;
      // Whoever was waiting for a stop is to hear of it at once.
      while (this.debuggees.size > 0 && this.dispatch(wait) && this.isAnyRunning && performance.now() < end) wait = 1;
      // A thread that was resumed last must not wait for the event loop, which a script may block.
      for (const debuggee of this.debuggees.values()) debuggee.release();
      for (const chore of this.chores) chore();
    } finally {
      this.schedule();
    }
  }

  private schedule(): void {
    const { isAnyRunning } = this;
    this.isScheduled = isAnyRunning && performance.now() - this.lastActive < QUIET_AFTER_MS;
    if (this.isScheduled) setImmediate(() => this.runSlice(SLICE_MS));
    else if (this.debuggees.size > 0) {
      this.timer = setTimeout(() => this.runSlice(0), isAnyRunning ? QUIET_TICK_MS : STOPPED_TICK_MS);
      if (!isAnyRunning) this.timer.unref();
    }
  }
}

export const pump: () => EventPump = lazy(() => new EventPump());
