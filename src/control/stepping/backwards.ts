// The plans that take a thread back through a history. At each step it is just before the instruction that was undone.
import { HaltpointError } from "../../base/errors.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { functionOf, type Scope, samePosition } from "../../symbols/debug-info.js";
import { goFunctionName } from "../../symbols/go/go-plan.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { StackFrame, StopView } from "../../symbols/stack/stack.js";
import type { StopCause } from "../stops.js";
import { isCall } from "./leave-range.js";
import { type Plan, STEP, type SteppedThread } from "./plan.js";
import { viewAtArrival } from "./step-line.js";
import type { CodeFilter } from "./through-library.js";

const MAX_CALL_LENGTH = 9;

export interface BackwardOptions extends Partial<CodeFilter> {
  /** Where the thread was one instruction ago. */
  previousPc(): bigint | undefined;
}

export function* instructionsBack(thread: SteppedThread, count: number, overCalls: boolean): Plan<StopCause> {
  for (let done = 0; done < count; done++) yield* stepBack(thread, () => !overCalls);
  return { reason: "step" };
}

/** One instruction. If that leads into the end of a callee which is not to be entered, all of its call. */
function* stepBack(thread: SteppedThread, enters: (callee: CodeLocation) => boolean): Plan {
  const { pc, sp, space } = thread;
  const left = space.locate(pc);
  yield STEP;
  const here = space.locate(thread.pc);
  const flow = thread.instructionAt(thread.pc)?.flow;
  if (flow === "return" && !enters(here)) yield* backToCall(thread, pc, sp);
  // An exception or a long jump lands by a jump, in the middle of another function.
  const entry = left.functionEntry();
  const isLanding = entry !== undefined && entry !== pc && entry !== here.functionEntry() && !left.isStub();
  if (flow === "indirect-jump" && isLanding && !enters(here)) {
    yield* backUntil(thread, (_, current) => thread.steady(current) < sp);
    yield* backUntil(thread, (_, current) => thread.steady(current) >= sp);
  }
}

/** Back to the call that is to return to an address with this stack pointer. */
function* backToCall(thread: SteppedThread, returnAddress: bigint, sp: bigint): Plan {
  const starts = Array.from({ length: MAX_CALL_LENGTH }, (_, index) => returnAddress - BigInt(index + 1));
  const calls = starts.filter((address) => {
    const instruction = thread.instructionAt(address);
    return isCall(instruction?.flow) && address + BigInt(instruction?.length ?? 0) === returnAddress;
  });
  // The kernel and Go's runtime enter functions without a call.
  const entry = thread.stack.top.location.functionEntry();
  const isCalled = calls.length > 0 && !goFunctionName(thread.stack.top.location).startsWith("runtime.asyncPreempt");
  if (!isCalled && entry !== undefined && thread.stack.top.caller?.pc === returnAddress) {
    const entrySp = sp - BigInt(thread.space.architecture.pointerSize);
    while (thread.pc !== entry || thread.sp !== entrySp) yield { kind: "run", to: [entry] };
    yield STEP;
  } else if (!isCalled) yield* backUntil(thread, (_, current) => thread.steady(current) >= sp);
  else while (!calls.includes(thread.pc) || thread.sp !== sp) yield { kind: "run", to: calls };
}

function* backUntil(thread: SteppedThread, until: (pc: bigint, sp: bigint) => boolean): Plan {
  while (!until(thread.pc, thread.stack.top.sp)) yield { kind: "step", until };
}

/** Back to where a frame was the innermost. */
const backInto = (thread: SteppedThread, { pc, sp }: MachineFrame): Plan => backToCall(thread, pc, thread.steady(sp));

/** Back to the call of a frame's function. */
export function* finishBack(thread: SteppedThread, frame: StackFrame): Plan<StopCause> {
  const { machine, function: scope } = frame;
  const isInlined = scope?.kind === "inline" && !machine.isTailCall;
  const outer = isInlined ? machine.callee?.caller : machine.caller;
  if (!isInlined && !outer) throw new HaltpointError("The outermost frame has no caller to go back to.");
  if (outer) yield* backInto(thread, outer);
  const isInside = (): boolean =>
    thread.space
      .locate(thread.pc)
      .levels()
      .some((level) => level.function === scope);
  while (isInlined && isInside()) yield* instructionsBack(thread, 1, true);
  return { reason: "step" };
}

/** Back to the start of a line: this one, if the thread is in the middle of it, or else the one before. */
export function* linesBack(
  thread: SteppedThread,
  from: StackFrame,
  count: number,
  options: BackwardOptions,
): Plan<StopCause> {
  if (from.machine.callee) yield* backInto(thread, from.machine);
  let [scope, view]: [Scope | undefined, StopView | undefined] = [from.function, undefined];
  for (let done = 0; done < count; done++) {
    for (view = undefined; !view; ) {
      yield* stepBack(thread, (callee) => callee.line() !== undefined && options.enters?.(callee) === true);
      view = viewIfLineStart(thread, scope, options);
    }
    scope = thread.space.locate(thread.pc).levels()[view.hiddenInlines].function;
  }
  return { reason: "step", view };
}

function viewIfLineStart(
  thread: SteppedThread,
  scope: Scope | undefined,
  options: BackwardOptions,
): StopView | undefined {
  const here = thread.space.locate(thread.pc);
  const row = here.line();
  // A function's first line is that of its prologue, where going forwards does not stop either.
  const isPrologue = here.functionEntry() === thread.pc && (here.afterPrologue() ?? thread.pc) !== thread.pc;
  if (!row?.isStatement || row.start !== here.offset || isPrologue) return undefined;
  const view = viewAtArrival(here);
  const { function: shown, position } = here.levels()[view.hiddenInlines];
  if (options.isLibrary?.(here, shown)) return undefined;
  if (shown?.kind === "inline" && !encloses(shown, scope) && !options.enters?.(here, shown)) return undefined;
  const earlier = previousPlace(thread, options)
    ?.levels()
    .find((level) => level.function === shown);
  return earlier && samePosition(earlier.position, position) ? undefined : view;
}

function encloses(outer: Scope, inner: Scope | undefined): boolean {
  for (let scope = inner; scope; scope = scope.parent && functionOf(scope.parent)) if (scope === outer) return true;
  return false;
}

/** That of the frame's own last instruction. */
function previousPlace(thread: SteppedThread, { previousPc }: BackwardOptions): CodeLocation | undefined {
  const previous = previousPc();
  if (previous === undefined) return undefined;
  return thread.space.locate(thread.instructionAt(previous)?.flow === "return" ? thread.pc - 1n : previous);
}
