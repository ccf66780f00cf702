// How a frame is unwound: by its tables, or else by its code and its frame pointer, or else by scanning the stack.
import { attempt } from "../../base/errors.js";
import type { CodeLocation } from "../code-location.js";
import { type GoFrame, GoPlan, goFunctionName } from "../go/go-plan.js";
import type { RegisterValues, UnwindPlan } from "../symbol-file.js";
import { GuessedPlan } from "./guessed-plan.js";
import { couldBeReturnAddress, followsCall, plainReturnAddress, scanForCaller } from "./stack-scan.js";
import type { StoppedThread } from "./stopped-thread.js";

export interface PlannedFrame extends GoFrame {
  readonly thread: StoppedThread;
  readonly location: CodeLocation;
  readonly pc: bigint;
  readonly bias: bigint;
  readonly isInterrupted: boolean;
  readonly callee: (PlannedFrame & { readonly plan: UnwindPlan }) | undefined;
}

const NOTHING_FOUND = "Nothing further out on it looks like a return address.";

export function choosePlan(frame: PlannedFrame, values: RegisterValues): UnwindPlan {
  const { location, callee } = frame;
  const here = location.unwindPlan();
  const table = frame.isInterrupted ? here : (here?.duringCall ?? here);
  if (table?.isFallible) {
    const plan = table.whileCalling?.(callee?.plan.parameterSize ?? 0) ?? table;
    return leadsToCaller(frame, values, plan) ? plan : guessOrScan(frame, values);
  }
  // The kernel's table for the code that a handler returns to skips the interrupted frame, where there is a link register.
  const isPartial = table?.isSignalFrame && frame.thread.space.architecture.linkRegister !== undefined;
  const guess = isPartial ? guessPlan(frame) : undefined;
  if (guess?.isSignalFrame) return guess;
  if (!table || !location.isGo) return table ?? guessOrScan(frame, values);
  // Go's table for the code that a handler returns to takes it for a function like any other.
  const returnsFromSignal = callee?.location.isGo && goFunctionName(callee.location) === "runtime.sigtramp";
  return returnsFromSignal ? guessPlan(frame) : new GoPlan(table, frame);
}

export function callerRegisters(
  frame: PlannedFrame,
  values: RegisterValues,
  plan: UnwindPlan,
  cfa: bigint,
): RegisterValues {
  const { space } = frame.thread;
  const { sp, pc, linkRegister } = space.architecture;
  const recovered = values.slice();
  recovered[sp] = cfa;
  // The call that the frame is in has overwritten it. Left alone, it would make the frame its own caller for ever.
  if (linkRegister !== undefined && !frame.isInterrupted) recovered[linkRegister] = undefined;
  plan.recover(recovered, values, cfa, space.memory, frame.bias);
  const link = linkRegister === undefined || plan.isSignalFrame ? null : recovered[linkRegister];
  if (link === null || linkRegister === undefined) return recovered;
  recovered[pc] = link && plainReturnAddress(space, link);
  recovered[linkRegister] = plan.interruptedLink ? plan.interruptedLink(cfa, space.memory) : recovered[pc];
  return recovered;
}

function guessPlan({ location, pc, isInterrupted, thread }: PlannedFrame, deadEnd?: string): UnwindPlan {
  const { module, offset } = location;
  const table = module?.file.stubTableAt(offset);
  const clues = {
    pc,
    isInterrupted,
    isInModule: module !== undefined,
    functionStart: table && !table.isLazy ? pc : location.functionEntry(),
    stubTable: table?.isLazy ? module?.toRuntime(table.start) : undefined,
  };
  const { architecture, memory } = thread.space;
  return new GuessedPlan(architecture.guessFrame(clues, memory), architecture.pointerSize, deadEnd);
}

/** A live process is never scanned: a trap at a wrong return address could damage it. */
function guessOrScan(frame: PlannedFrame, values: RegisterValues): UnwindPlan {
  const { space, isDumped } = frame.thread;
  const guess = guessPlan(frame);
  if (!isDumped || guess.isSignalFrame || leadsToCaller(frame, values, guess)) return guess;
  const scanned = scanForCaller(space, frame.sp);
  return scanned ? new GuessedPlan(scanned, space.architecture.pointerSize) : guessPlan(frame, NOTHING_FOUND);
}

/** Whether a plan gives a caller that makes sense, or says that there is none. */
function leadsToCaller(frame: PlannedFrame, values: RegisterValues, plan: UnwindPlan): boolean {
  const { architecture, memory } = frame.thread.space;
  const caller = attempt(() =>
    callerRegisters(frame, values, plan, plan.canonicalFrameAddress(values, memory, frame.bias)),
  );
  if (!caller) return false;
  const [pc, sp = 0n] = [caller[architecture.pc], caller[architecture.sp]];
  const isFurtherOut = sp > frame.sp || (sp === frame.sp && frame.isInterrupted);
  // Where a register may hold anything, a zero at the end of it is no sign of the stack's end.
  const isEnd = !pc && (plan.isFallible === true || caller[architecture.framePointer] === 0n);
  return isFurtherOut && (isEnd || (pc !== undefined && mayReturnTo(frame, pc, plan)));
}

/** A signal's handler returns to code that no call comes before. */
function mayReturnTo({ thread: { space } }: PlannedFrame, pc: bigint, plan: UnwindPlan): boolean {
  const location = space.locate(pc);
  // Generated code is in no module, and often keeps a frame pointer.
  if (!location.module) return !plan.isFallible && followsCall(space, pc) === true;
  return plan.isFallible === true || couldBeReturnAddress(space, pc) || location.unwindPlan()?.isSignalFrame === true;
}
