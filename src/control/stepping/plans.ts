// The plans behind the commands that move a thread. Each ends with the cause of its stop.
import { HaltpointError } from "../../base/errors.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { functionOf } from "../../symbols/debug-info.js";
import { type StackFrame, type StopView, viewFrom } from "../../symbols/stack/stack.js";
import { resultAddressIn, returnedValue } from "../../values/returned-value.js";
import type { StopCause } from "../stops.js";
import { isCleanUp, owningFrame } from "./catch-blocks.js";
import { leaveRanges } from "./leave-range.js";
import type { Plan, SteppedThread } from "./plan.js";
import { currentCfa, runOutOf, runTo, stepOverInstruction } from "./run-to.js";
import { type LineStepOptions, stepLine, viewAtArrival } from "./step-line.js";

const LEFT_EARLY = "The frame was left by a long jump or an exception.";

export function* stepInstructions(thread: SteppedThread, count: number, overCalls: boolean): Plan<StopCause> {
  for (let done = 0; done < count; done++) {
    if (overCalls) yield* stepOverInstruction(thread);
    else yield { kind: "step", entersHandler: thread.hasHandlerPending };
  }
  return { reason: "step" };
}

export function* stepLines(
  thread: SteppedThread,
  from: StackFrame,
  count: number,
  options: LineStepOptions,
): Plan<StopCause> {
  let view = yield* returnTo(thread, from);
  for (let done = 0; done < count; done++) view = yield* stepLine(thread, view, options);
  return { reason: "step", view };
}

/** Runs until a frame is the innermost, and gives the view that shows it so. */
function* returnTo(thread: SteppedThread, frame: StackFrame): Plan<StopView> {
  if (frame.index === 0) return thread.stack.view;
  const { machine } = frame;
  if (machine.isTailCall) throw new HaltpointError("That function has left by a tail call, and will not run again.");
  if (machine.callee) yield* runOutOf(thread, machine.callee);
  return viewFrom(thread.space.locate(thread.pc), frame.function, machine.callee && frame.position);
}

export function* finish(thread: SteppedThread, frame: StackFrame): Plan<StopCause> {
  if (frame.function?.kind === "inline" && !frame.machine.isTailCall) return yield* finishInlined(thread, frame);
  const machine = owningFrame(frame.machine);
  if (!machine.caller) throw new HaltpointError("The outermost frame has no caller to return to.");
  const caller = machine.caller.location;
  const { symbol } = machine.location;
  const physical = isCleanUp(machine) ? undefined : machine.location.function;
  const resultAddress = resultAddressIn(machine);
  if (!(yield* runOutOf(thread, machine))) return { reason: "step", notes: [LEFT_EARLY] };
  const { space, registers } = thread;
  const returned =
    physical && returnedValue({ scope: physical, linkerName: symbol()?.name, resultAddress }, registers, space);
  return { reason: "step", returned, view: viewAfterReturn(space.locate(thread.pc), caller) };
}

/** An inlined call that starts at the return address has not been entered yet. */
export function viewAfterReturn(here: CodeLocation, call: CodeLocation): StopView {
  const callerScope = call.levels()[0].function;
  const isStillInCaller = here.levels().some((level) => level.function === callerScope);
  return isStillInCaller ? viewFrom(here, callerScope) : viewAtArrival(here);
}

/** An inlined call has no return, and the compiler keeps no record of its result. It ends where its code does. */
function* finishInlined(thread: SteppedThread, frame: StackFrame): Plan<StopCause> {
  const { function: scope, machine } = frame;
  const { module } = machine.location;
  yield* returnTo(thread, frame);
  const ranges =
    (module &&
      scope?.ranges.map(({ start, end }) => ({ start: module.toRuntime(start), end: module.toRuntime(end) }))) ??
    [];
  const isInside = ranges.some(({ start, end }) => thread.pc >= start && thread.pc < end);
  const departure = isInside ? yield* leaveRanges(thread, ranges, false) : "left";
  const here = thread.space.locate(thread.pc);
  const caller = scope?.parent && functionOf(scope.parent);
  const view = here.levels().some((level) => level.function === caller) ? viewFrom(here, caller) : viewAtArrival(here);
  return { reason: "step", view, notes: departure === "escaped" ? [LEFT_EARLY] : [] };
}

/** Runs to one of the places, or until the frame returns. Unless `inAnyFrame`, arrivals in deeper frames do not count. */
export function* runUntil(
  thread: SteppedThread,
  frame: StackFrame,
  places: readonly { address: bigint; view: StopView }[],
  inAnyFrame: boolean,
): Plan<StopCause> {
  const { caller, location } = frame.machine;
  const floor = caller ? thread.steady(caller.sp) : thread.sp;
  const placeHere = () => places.find(({ address }) => address === thread.pc);
  const isRecursion = (): boolean =>
    thread.space.locate(thread.pc).functionEntry() === location.functionEntry() &&
    (currentCfa(thread) ?? floor) < floor;
  const accept = (): boolean =>
    (placeHere() !== undefined && (inAnyFrame || !isRecursion())) || (thread.pc === caller?.pc && thread.sp === floor);
  const addresses = [...places.map(({ address }) => address), ...(caller ? [caller.pc] : [])];
  const hasArrived = yield* runTo(thread, addresses, floor + 1n, accept);
  const note = hasArrived ? "The frame returned before it got there." : LEFT_EARLY;
  return { reason: "step", view: placeHere()?.view, notes: placeHere() ? [] : [note] };
}
