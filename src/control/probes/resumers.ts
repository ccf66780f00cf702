// Whether anything that was interrupted will go on from one of some addresses, without our resuming it there.
import { asBuffer, fromBigInt } from "../../base/byte-reader.js";
import type { AddressSpace } from "../../symbols/address-space.js";
import { GoRuntime, type RuntimeRecord } from "../../symbols/go/runtime.js";
import { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { ThreadControl } from "../thread-control.js";

const SEARCHED_STACK = 1 << 18;
/** More than the frames that Go puts on a goroutine to preempt it. */
const PREEMPTION_FRAMES = 1 << 12;

/** Every thread must be stopped. `effort` is how many stacks were considered. */
export function findResumers(
  space: AddressSpace,
  threads: readonly ThreadControl[],
  addresses: readonly bigint[],
): { isFound: boolean; effort: number } {
  const { isGo } = space.locate(addresses[0]);
  const goroutines = isGo ? (GoRuntime.of(space)?.allGoroutines() ?? []) : [];
  const isPreemptedThere = (g: RuntimeRecord): boolean =>
    g.get("asyncSafePoint") !== 0n && isOnStack(space, g.get("sched.sp"), PREEMPTION_FRAMES, addresses);
  return {
    isFound: threads.some((thread) => mayGoOnFrom(thread, addresses, isGo)) || goroutines.some(isPreemptedThere),
    effort: threads.length + goroutines.length,
  };
}

/** Go's handler returns into a call that it has made up, so there a thread's having left its handlers says nothing. */
function mayGoOnFrom(thread: ThreadControl, addresses: readonly bigint[], isGo: boolean): boolean {
  if (!thread.mayBeInHandler && !isGo) return false;
  let isInHandler = false;
  for (let frame: MachineFrame | undefined = MachineFrame.innermost(thread); frame; frame = frame.caller) {
    if (frame.callee && addresses.includes(frame.pc)) return true;
    isInHandler ||= frame.isSignalFrame;
    // Where the frames cannot be trusted, any word further out may be the address that a handler returns to.
    if ((frame.isGuessed && !frame.isSignalFrame) || (!frame.caller && frame.unwindProblem))
      return isOnStack(thread.space, frame.sp, SEARCHED_STACK, addresses);
  }
  thread.mayBeInHandler = isInHandler;
  return false;
}

function isOnStack(space: AddressSpace, sp: bigint, length: number, addresses: readonly bigint[]): boolean {
  const stack = asBuffer(space.memory.readAvailable(sp, length));
  return addresses.some((address) => stack.includes(asBuffer(fromBigInt(address, space.architecture.pointerSize))));
}
