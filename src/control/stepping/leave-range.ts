// Runs a thread out of a range of code at full speed. The code is decoded from the thread's place along every branch,
// and traps go where it leaves; only an instruction whose destination cannot be read from it is single-stepped.
import type { Flow, Instruction } from "../../arch/architecture.js";
import type { AddressRange } from "../../base/ranges.js";
import { type Plan, STEP, type SteppedThread } from "./plan.js";
import { currentCfa, runTo } from "./run-to.js";

/** `left`: by a jump, or off the end. `called`: the thread is at a callee's first instruction. */
export type Departure = "left" | "called" | "returned" | "escaped";

/** Beyond this many instructions, the rest of a range is explored when the thread gets there. */
const MAX_EXPLORED = 4096;

export const isCall = (flow: Flow | undefined): boolean => flow === "call" || flow === "indirect-call";

/** Whether only running the instruction tells where the frame goes next. */
export const isUnforeseeable = (flow: Flow | undefined): boolean =>
  flow === undefined || flow === "return" || flow === "indirect-jump" || flow === "stop";

export function* leaveRanges(
  thread: SteppedThread,
  ranges: readonly AddressRange[],
  stopsAtCalls: boolean,
): Plan<Departure> {
  const isInside = (address: bigint): boolean => ranges.some(({ start, end }) => address >= start && address < end);
  const needsStep = (flow: Flow | undefined): boolean => isUnforeseeable(flow) || (stopsAtCalls && isCall(flow));
  const cfa = currentCfa(thread);
  // A recursive call, or a signal's handler, may run into the same traps.
  const isSameFrame = (): boolean => cfa === undefined || (currentCfa(thread) ?? cfa) === cfa;
  do {
    const flow = thread.instructionAt(thread.pc)?.flow;
    if (needsStep(flow)) {
      yield STEP;
      if (flow === "return") return "returned";
      if (isCall(flow)) return "called";
    } else if (
      !(yield* runTo(thread, explore(thread, isInside, needsStep).exits, cfa ?? thread.sp + 1n, isSameFrame))
    ) {
      return "escaped";
    }
  } while (isInside(thread.pc));
  return "left";
}

/** Where the code that can be reached from the thread's place is left, and the calls that it makes on the way. */
export function explore(
  thread: SteppedThread,
  isInside: (address: bigint) => boolean,
  needsStep: (flow: Flow | undefined) => boolean,
): { exits: bigint[]; calls: Instruction[] } {
  const { architecture, memory } = thread.space;
  const exits: bigint[] = [];
  const calls: Instruction[] = [];
  const reached = new Set([thread.pc]);
  for (const address of reached) {
    const isExplored = address === thread.pc || (isInside(address) && reached.size < MAX_EXPLORED);
    const instruction = isExplored ? thread.instructionAt(address) : undefined;
    if (!instruction || needsStep(instruction.flow)) {
      exits.push(address);
      continue;
    }
    // A trap inside one of these would make it fail and start again, for ever.
    const atomic = architecture.atomics?.sequenceAt(address, memory);
    for (const exit of atomic?.exits ?? []) reached.add(exit);
    if (atomic) continue;
    const { flow, target, length } = instruction;
    if (isCall(flow)) calls.push(instruction);
    if (flow !== "jump") reached.add(address + BigInt(length));
    if (target !== undefined && flow !== "call") reached.add(target);
  }
  // What follows a call that never returns may not be mapped at all.
  const isMapped = (address: bigint): boolean =>
    thread.instructionAt(address) !== undefined || memory.readAvailable(address, 1).length > 0;
  return { exits: exits.filter(isMapped), calls };
}
