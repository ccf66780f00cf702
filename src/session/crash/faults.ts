// Crashes that the CPU or the system raised.
import type { ThreadControl } from "../../control/thread-control.js";
import { faultInSignalFrame, faultLeftBehind } from "../../targets/linux-abi/signal-frame.js";
import type { SignalInfo } from "../../targets/target.js";
import { describeSignalStop, isNearNull, isStackOverflow, regionAt } from "../fault-words.js";
import { type CrashKind, innerFrames } from "./causes.js";

export interface RaisedSignal {
  readonly signal: string;
  readonly description: string;
  readonly address?: bigint;
  readonly sender?: number;
  /** The index of the frame that it interrupted. */
  readonly frameIndex: number;
}

/** By the names that Linux, Windows and macOS have for them. */
const KINDS: readonly (readonly [name: RegExp, kind: CrashKind])[] = [
  [/STACK_OVERFLOW/, "stack-overflow"],
  [/HEAP_CORRUPTION/, "heap-corruption"],
  [/SIGSEGV|SIGBUS|ACCESS_VIOLATION|IN_PAGE_ERROR|GUARD_PAGE|MISALIGNMENT|EXC_BAD_ACCESS/, "bad-access"],
  [/SIGFPE|EXCEPTION_(INT|FLT)_|EXC_ARITHMETIC/, "arithmetic"],
  [/SIGILL|(ILLEGAL|PRIV|BAD)_INSTRUCTION/, "illegal-instruction"],
  [/SIGTRAP|BREAKPOINT/, "trap"],
  [/(CPP|CXX)_EXCEPTION/, "exception"],
  [/ASSERTION_FAILURE/, "assertion"],
  [/OUT_OF_MEMORY|NO_MEMORY/, "out-of-memory"],
  // Windows gives every fast-fail exit the code for a buffer overrun.
  [/SIGABRT|STACK_BUFFER_OVERRUN|FAST_?FAIL|FAIL_FAST|EXC_CRASH/, "abort"],
];

export function kindOfSignal(thread: ThreadControl, raised: RaisedSignal): CrashKind {
  const { signal, address, sender, frameIndex } = raised;
  const kind = KINDS.find(([name]) => name.test(signal))?.[1] ?? "signal";
  const site = thread.stack.frame(frameIndex)?.machine;
  // A handler with a stack of its own may have raised it again, which leaves the thread at the fault and not in a call.
  const isSent = sender !== undefined && (sender !== thread.owner.target.id || site?.location.module?.isRuntime);
  if (isSent && kind !== "abort") return "signal";
  if (kind !== "bad-access" || address === undefined || !site) return kind;
  if (isNearNull(address)) return address === site.pc ? "null-call" : "null-pointer";
  return isStackOverflow(address, regionAt(thread, address), site) ? "stack-overflow" : kind;
}

/** The fault that a handler was called for, if what ended the program was only that handler's doing. */
export function handledFault(thread: ThreadControl, { sender }: RaisedSignal): RaisedSignal | undefined {
  const { space, stack, owner } = thread;
  if (space.architecture.name !== "x86-64") return undefined;
  const raisedIn = (frameIndex: number, fault: SignalInfo | undefined): RaisedSignal | undefined => {
    const site = stack.frame(frameIndex)?.machine;
    if (!fault || !site) return undefined;
    const description = describeSignalStop(fault, thread, site);
    return { signal: fault.name, description, address: fault.address, frameIndex };
  };
  const handlers = innerFrames(thread).filter(({ kind }) => kind === "signal");
  const faults = handlers.map(({ index, machine }) =>
    raisedIn(index + 1, faultInSignalFrame(space.memory, machine.sp)),
  );
  const isOwn = sender === owner.target.id;
  return faults.findLast(Boolean) ?? (isOwn ? raisedIn(0, faultLeftBehind(space.memory, thread)) : undefined);
}
