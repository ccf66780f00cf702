// Crashes that the CPU or the system raised.
import type { ThreadControl } from "../../control/thread-control.js";
import { faultInSignalFrame } from "../../targets/linux-abi/signal-frame.js";
import { describeSignalStop, isNearNull, isStackOverflow, regionAt } from "../fault-words.js";
import { type CrashKind, innerFrames } from "./causes.js";

export interface RaisedSignal {
  readonly signal: string;
  readonly description: string;
  readonly address?: bigint;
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

export function kindOfSignal(thread: ThreadControl, { signal, address, frameIndex }: RaisedSignal): CrashKind {
  const kind = KINDS.find(([name]) => name.test(signal))?.[1] ?? "signal";
  const site = thread.stack.frame(frameIndex)?.machine;
  if (kind !== "bad-access" || address === undefined || !site) return kind;
  if (isNearNull(address)) return address === site.pc ? "null-call" : "null-pointer";
  return isStackOverflow(address, regionAt(thread, address), site) ? "stack-overflow" : kind;
}

/** The first fault whose handler is still running. What ended the program is then only that handler's doing. */
export function handledFault(thread: ThreadControl): RaisedSignal | undefined {
  const { space, stack } = thread;
  if (space.architecture.name !== "x86-64") return undefined;
  for (const { kind, index, machine } of innerFrames(thread).reverse()) {
    const fault = kind === "signal" ? faultInSignalFrame(space.memory, machine.sp) : undefined;
    const site = stack.frame(index + 1)?.machine;
    if (!fault || !site) continue;
    const description = describeSignalStop(fault, thread, site);
    return { signal: fault.name, description, address: fault.address, frameIndex: index + 1 };
  }
  return undefined;
}
