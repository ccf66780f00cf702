// One trace, in every process of a session.
import { cached } from "../../base/lazy.js";
import type { Module } from "../../symbols/module.js";
import type { Binder } from "../breakpoints/binders.js";
import type { BindingHost } from "../breakpoints/trigger.js";
import type { Callee } from "../hooks/callee.js";
import type { FunctionChoice, SelectionEnvironment } from "../hooks/function-binding.js";
import type { Space } from "../process-control.js";
import type { ThreadControl } from "../thread-control.js";
import { CallTracer, type TracerOwner } from "./call-tracer.js";
import { TraceClock } from "./trace-clock.js";
import type { TraceEvent } from "./trace-events.js";
import type { Tally, TraceSettings } from "./traced-function.js";

export class TraceRun implements Binder, TracerOwner {
  /** How often a thread has had to stop for us. */
  traps = 0;
  readonly tallies = new Map<string, Tally>();
  /** The choices that have matched in any process. */
  readonly matched = new Set<FunctionChoice>();
  private readonly tracers = new Map<Space, CallTracer>();
  private knownClock: TraceClock | undefined;

  constructor(
    readonly choices: readonly FunctionChoice[],
    readonly settings: TraceSettings,
    readonly environment: SelectionEnvironment,
    readonly numberOf: (thread: ThreadControl) => number,
    readonly emit: ((event: TraceEvent) => void) | undefined,
  ) {}

  /** There is one from the first process on. */
  get clock(): TraceClock {
    return this.knownClock as TraceClock;
  }

  tallyFor({ name, entry: { module, offset } }: Callee): Tally {
    const key = `${module?.image.identity} ${offset}`;
    return cached(this.tallies, key, () => ({ function: name, module: module?.name, calls: 0 }));
  }

  noteTrap(): void {
    this.traps++;
  }

  bind({ live }: BindingHost, modules: readonly Module[]): void {
    if (!live) return;
    this.knownClock ??= new TraceClock(live.occupants[0].target.execution.recordClock());
    const tracer = cached(this.tracers, live, () => new CallTracer(live, this));
    tracer.bind(modules);
    for (const choice of tracer.binding.matched) this.matched.add(choice);
  }

  unbind({ live }: BindingHost, modules?: readonly Module[]): void {
    const tracer = live && this.tracers.get(live);
    if (modules) tracer?.unbind(modules);
    else if (live && this.tracers.delete(live)) tracer?.stop();
  }

  onThreadStart(thread: ThreadControl, creator?: ThreadControl): void {
    for (const each of creator ? [creator, thread] : []) this.tracers.get(thread.live)?.recorder.catchUpWith(each);
  }

  onThreadExit(thread: ThreadControl): void {
    this.tracers.get(thread.live)?.onThreadExit(thread);
  }

  drain(): void {
    for (const { recorder } of this.tracers.values()) recorder.drain();
  }

  collect(): void {
    for (const tracer of this.tracers.values()) tracer.collect(false);
  }

  stop(): void {
    const tracers = [...this.tracers.values()];
    this.tracers.clear();
    for (const tracer of tracers) tracer.stop();
  }
}
