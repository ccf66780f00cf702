// How long an object on a stack lives, and where it is meanwhile. A thread's stack stays put. A goroutine's is copied
// when it grows or shrinks, and is run by any thread.
import { attempt } from "../../base/errors.js";
import type { GoRuntime, RuntimeRecord } from "../../symbols/go/runtime.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { LiveSpace } from "../live-space.js";
import type { ProcessControl } from "../process-control.js";
import type { SiteUser, ThreadControl } from "../thread-control.js";

export interface StackHolder {
  readonly live: LiveSpace<SiteUser>;
  /** Code that is reached after the stack has moved, and before its holder runs again. */
  readonly afterMove?: bigint;
  /** How far the stack has moved. */
  shift(): bigint;
  hasEnded(): boolean;
  isIn(thread: ThreadControl): boolean;
  /** The thread that has it, if one has. */
  carrier(): ThreadControl | undefined;
}

export function threadAsHolder(thread: ThreadControl): StackHolder {
  return {
    live: thread.live,
    shift: () => 0n,
    hasEnded: () => thread.hasExited,
    isIn: (other) => other === thread,
    carrier: () => thread,
  };
}

export function goroutineAsHolder(
  runtime: GoRuntime,
  g: RuntimeRecord,
  { live, threads }: ProcessControl,
): StackHolder {
  const isIn = (thread: ThreadControl): boolean =>
    thread.live === live && runtime.goroutineOf(thread)?.get("goid") === g.get("goid");
  const current = (): RuntimeRecord | undefined => attempt(() => runtime.read("g", g.address));
  return {
    live,
    afterMove: runtime.addressOf("runtime.stackfree"),
    shift: () => (current() ?? g).get("stack.hi") - g.get("stack.hi"),
    // The record of one that has ended is used again, and may give up its stack first.
    hasEnded: () => current()?.get("goid") !== g.get("goid") || current()?.get("stack.hi") === 0n,
    isIn,
    carrier: () => [...threads.values()].find((thread) => !thread.isRunning && isIn(thread)),
  };
}

export interface TenureListener {
  onEnd(why: string): void;
  onMove(distance: bigint): void;
}

export class StackTenure {
  private readonly firstAddress: bigint;
  private readonly traps: [bigint | undefined, SiteUser][];
  private shift = 0n;
  private listener: TenureListener | undefined;

  constructor(
    readonly holder: StackHolder,
    readonly frame: MachineFrame,
  ) {
    this.firstAddress = frame.canonicalFrameAddress();
    this.traps = [
      [frame.caller?.pc, { replays: true, onArrival: (thread) => this.checkReturn(thread) }],
      [holder.afterMove, { onArrival: () => this.checkMove() }],
    ];
  }

  follow(listener: TenureListener | undefined): void {
    this.listener = listener;
    for (const [address, user] of this.traps)
      if (address !== undefined) this.holder.live.sites[listener ? "add" : "remove"](address, user);
  }

  /** Whether a frame of today's stack is at the place of the one that the object lives in. */
  isAt(frame: MachineFrame): boolean {
    return attempt(() => frame.canonicalFrameAddress()) === this.firstAddress + this.shift;
  }

  /** Ends the tenure if the frame has gone without returning. */
  verify(): boolean {
    if (!this.holder.hasEnded() && this.mayBeOnStack()) return true;
    this.listener?.onEnd("its frame has gone");
    return false;
  }

  /** Where the stack cannot be followed, the frame gets the benefit of the doubt. */
  private mayBeOnStack(): boolean {
    const thread = this.holder.carrier();
    if (!thread || thread.isRunning || thread.errand) return true;
    for (let frame: MachineFrame | undefined = thread.stack.top; frame; frame = frame.caller) {
      if (this.isAt(frame)) return frame.location.functionEntry() === this.frame.location.functionEntry();
      if (!frame.caller && frame.unwindProblem) return true;
    }
    return false;
  }

  private checkReturn(thread: ThreadControl): undefined {
    if (this.holder.isIn(thread) && thread.sp >= this.firstAddress + this.shift)
      this.listener?.onEnd("its frame has returned");
  }

  private checkMove(): undefined {
    if (this.holder.hasEnded()) return void this.verify();
    const distance = this.holder.shift() - this.shift;
    this.shift += distance;
    if (distance !== 0n) this.listener?.onMove(distance);
  }
}
