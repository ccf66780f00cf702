// The plans that take a thread back through a history. At each step it is just before the instruction that was undone.
import { HaltpointError } from "../../base/errors.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { functionOf, type Scope, samePosition } from "../../symbols/debug-info.js";
import type { StackFrame, StopView } from "../../symbols/stack/stack.js";
import type { StopCause } from "../stops.js";
import { type Plan, STEP, type SteppedThread } from "./plan.js";
import { viewAtArrival } from "./step-line.js";
import type { CodeFilter } from "./through-library.js";

export interface BackwardOptions extends Partial<CodeFilter> {
  /** Where the thread was one instruction ago. */
  previousPc(): bigint | undefined;
}

export function* instructionsBack(thread: SteppedThread, count: number, overCalls: boolean): Plan<StopCause> {
  for (let done = 0; done < count; done++) {
    const { sp } = thread;
    const before = thread.space.locate(thread.pc);
    yield STEP;
    if (overCalls && hasEnteredFromBehind(thread, before)) yield* backOutTo(thread, sp);
  }
  return { reason: "step" };
}

/** Whether undoing an instruction has led into the end of a callee, or of a signal's handler. */
function hasEnteredFromBehind(thread: SteppedThread, left: CodeLocation): boolean {
  const flow = thread.instructionAt(thread.pc)?.flow;
  if (flow === "return") return true;
  // A handler returns by a system call, and an exception or a long jump lands by a jump, in the middle of a function.
  const entry = left.functionEntry();
  const isElsewhere = entry !== undefined && thread.space.locate(thread.pc).functionEntry() !== entry;
  const wasAtEntry = entry === left.module?.toRuntime(left.offset);
  return thread.stack.top.isSignalFrame || (flow === "indirect-jump" && isElsewhere && !wasAtEntry && !left.isStub());
}

/** Back to the call that was made with this stack pointer, or to the instruction that a signal interrupted there. */
function* backOutTo(thread: SteppedThread, sp: bigint): Plan {
  yield* backUntil(thread, (_, current) => current < sp);
  yield* backUntil(thread, (_, current) => current >= sp);
}

function* backUntil(thread: SteppedThread, until: (pc: bigint, sp: bigint) => boolean): Plan {
  while (!until(thread.pc, thread.sp)) yield { kind: "step", until };
}

/** Back to the call of a frame's function. */
export function* finishBack(thread: SteppedThread, frame: StackFrame): Plan<StopCause> {
  const { machine, function: scope } = frame;
  const isInlined = scope?.kind === "inline" && !machine.isTailCall;
  const outer = isInlined ? machine.callee?.caller : machine.caller;
  if (!isInlined && !outer) throw new HaltpointError("The outermost frame has no caller to go back to.");
  if (outer) yield* backUntil(thread, (_, sp) => sp >= outer.sp);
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
  if (from.machine.callee) yield* backUntil(thread, (_, sp) => sp >= from.machine.sp);
  let [scope, view]: [Scope | undefined, StopView | undefined] = [from.function, undefined];
  for (let done = 0; done < count; done++) {
    for (view = undefined; !view; ) {
      const { sp } = thread;
      const before = thread.space.locate(thread.pc);
      yield STEP;
      if (hasEnteredFromBehind(thread, before)) {
        const callee = thread.space.locate(thread.pc);
        if (!callee.line() || !options.enters?.(callee)) yield* backOutTo(thread, sp);
      }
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
