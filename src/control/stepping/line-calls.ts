// The calls that are still to be made on the current line, for choosing one to step into.
import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { CodeLocation } from "../../symbols/code-location.js";
import { type Scope, samePosition } from "../../symbols/debug-info.js";
import type { SteppedThread } from "./plan.js";

export interface LineCall {
  /** Undefined for a call through a pointer. */
  readonly name: string | undefined;
  readonly address: bigint;
  /** Whether a step that is about to enter this callee has come by this call. */
  isEnteredBy(subject: SteppedThread, callee: CodeLocation, inlined?: Scope): boolean;
}

const MAX_EXPLORED = 20_000;

/** In the order of their addresses, which in unoptimised code is the order in which they run. */
export function callsOnLine(thread: SteppedThread): LineCall[] {
  const { space } = thread;
  const { function: scope, position } = thread.stack.innermost;
  const calls: LineCall[] = [];
  const reached = new Set([thread.pc]);
  for (const address of reached) {
    const location = space.locate(address);
    const depth = location.levels().findIndex((level) => level.function === scope);
    const isOnLine = depth >= 0 && (address === thread.pc || samePosition(location.levels()[depth].position, position));
    // The compiler may put a few instructions of a neighbouring line in the middle of this one.
    const isInterleaved = depth >= 0 && location.line()?.isStatement === false;
    const instruction =
      (isOnLine || isInterleaved) && reached.size < MAX_EXPLORED ? thread.instructionAt(address) : undefined;
    if (!instruction) continue;
    const { flow, target, dataAddress } = instruction;
    const next = address + BigInt(instruction.length);
    const inlined = location.levels()[depth - 1]?.function;
    if (isOnLine && inlined?.entry === location.offset)
      calls.push({ name: inlined.name, address, isEnteredBy: (_subject, _callee, entered) => entered === inlined });
    if (isOnLine && depth === 0 && (flow === "call" || flow === "indirect-call")) {
      const callee =
        target ?? (dataAddress === undefined ? undefined : attempt(() => readUnsigned(space.memory, dataAddress)));
      const name =
        callee === undefined
          ? undefined
          : (space.locate(callee).function?.name ?? space.symbolic(callee)?.replace(/@plt$/, ""));
      calls.push({
        name,
        address,
        isEnteredBy: (subject, _callee, entered) => !entered && subject.stack.top.caller?.pc === next,
      });
    }
    if (flow === "jump" || flow === "branch") reached.add(target ?? next);
    if (flow !== "jump" && flow !== "indirect-jump" && flow !== "return" && flow !== "stop") reached.add(next);
  }
  return calls.sort((a, b) => Number(a.address - b.address));
}
