// Sees control leave frames without returning from them: by a long jump, an exception or a recovered panic.
import { attempt } from "../../base/errors.js";
import { GoRuntime } from "../../symbols/go/runtime.js";
import type { Module } from "../../symbols/module.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import { type PlantingMethod, Plantings } from "../plantings.js";
import type { Space } from "../process-control.js";
import { integerArgument } from "../runtimes/hook.js";
import { catchBlockAhead } from "../stepping/catch-blocks.js";
import { escapePoints, longJumpTargets } from "../stepping/run-to.js";
import type { ThreadControl } from "../thread-control.js";
import type { LaneId } from "./open-calls.js";

export interface EscapeListener {
  hasOpenCalls(lane: LaneId): boolean;
  onEscape(lane: LaneId, isLeft: (frame: number) => boolean, thread: ThreadControl): void;
  /** For a place in the program's own code. */
  method(): PlantingMethod;
}

export class Escapes {
  private readonly traps: Plantings;
  /** Where each thread that is on its way out will next be seen. */
  private readonly landings = new Map<ThreadControl, Plantings>();
  private watched: readonly Module[] | undefined;

  constructor(
    private readonly live: Space,
    private readonly listener: EscapeListener,
  ) {
    this.traps = new Plantings(live);
  }

  /** It is cheap unless the modules have changed. */
  watch(): void {
    const { symbols } = this.live;
    if (this.watched === symbols.modules) return;
    this.watched = symbols.modules;
    const { jumps, setters } = escapePoints(symbols);
    const plant = (address: bigint | undefined, onArrival: (thread: ThreadControl) => void): void => {
      if (address !== undefined && !this.traps.has(address))
        this.traps.add(address, { onArrival: (thread) => void (thread.errand || onArrival(thread)) });
    };
    for (const address of jumps) plant(address, (thread) => this.onLongJump(thread));
    for (const address of setters) plant(address, (thread) => this.onLandingChosen(thread));
    plant(GoRuntime.of(symbols)?.addressOf("runtime.recovery"), (thread) => this.onRecovery(thread));
  }

  /** Modules have come, or these have gone. */
  update(removed: readonly Module[] = []): void {
    this.traps.removeIn(removed);
    if (this.watched) this.watch();
  }

  stopWatching(): void {
    this.watched = undefined;
    for (const traps of [this.traps, ...this.landings.values()]) traps.clear();
    this.landings.clear();
  }

  private onLongJump(thread: ThreadControl): void {
    if (!this.listener.hasOpenCalls(thread.id)) return;
    const [target] = longJumpTargets(thread.space, thread.registers);
    const isLeft = target && framesBefore(thread, target.sp);
    if (isLeft) this.listener.onEscape(thread.id, isLeft, thread);
  }

  /** The unwinder tells no one the landing's stack pointer, so that is read when the thread gets there. */
  private onLandingChosen(thread: ThreadControl): void {
    if (!this.listener.hasOpenCalls(thread.id)) return;
    const from = Number(thread.sp);
    const block = catchBlockAhead(thread);
    this.expect(thread, block?.entry ?? integerArgument(thread, 1), this.listener.method(), () => {
      const to = Number(block ? block.owner - 1n : thread.sp);
      this.listener.onEscape(thread.id, (frame) => frame > from && frame <= to, thread);
    });
  }

  /** The goroutine goes on from what the runtime leaves in its record, by way of the scheduler's jump. */
  private onRecovery(thread: ThreadControl): void {
    const runtime = GoRuntime.of(thread.space);
    const jump = runtime?.addressOf("runtime.gogo");
    if (!runtime || jump === undefined) return;
    this.expect(thread, jump, "trap", () => {
      const g = runtime.goroutineOf(thread);
      const to = g && Number(g.get("sched.sp") - g.get("stack.hi"));
      if (g && to) this.listener.onEscape(-Number(g.get("goid")), (frame) => frame <= to, thread);
    });
  }

  private expect(thread: ThreadControl, address: bigint, method: PlantingMethod, onArrival: () => void): void {
    const trap = new Plantings(this.live);
    this.landings.get(thread)?.clear();
    this.landings.set(thread, trap);
    const onAnyArrival = (arrived: ThreadControl): undefined => {
      if (arrived !== thread) return;
      this.landings.delete(thread);
      trap.clear();
      onArrival();
    };
    trap.add(address, { onArrival: onAnyArrival }, method);
  }
}

/** Those that a jump to a stack pointer leaves. Undefined if it goes to another stack, as between coroutines. */
function framesBefore(thread: ThreadControl, target: bigint): ((frame: number) => boolean) | undefined {
  const passed = new Set<number>();
  for (let frame: MachineFrame | undefined = thread.stack.top; frame; frame = frame.caller) {
    const current = frame;
    const address = attempt(() => current.canonicalFrameAddress());
    if (address !== undefined && !frame.isSignalFrame && frame.sp <= target && target < address)
      return (each) => passed.has(each);
    passed.add(Number(address));
    if (frame.isGuessed || (!frame.caller && frame.unwindProblem)) {
      const [from, to] = [Number(thread.sp), Number(target)];
      return (each) => each > from && each <= to;
    }
  }
  return undefined;
}
