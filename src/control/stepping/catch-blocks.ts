// Under Microsoft's ABI, a catch block is a small function. The system calls it on top of the dead frames, by way of the
// C++ library, and only then goes on in the block's own function, at an address that the library gives it.
import { attempt } from "../../base/errors.js";
import { readUnsigned } from "../../base/memory.js";
import type { MachineFrame } from "../../symbols/stack/machine-frame.js";
import type { SteppedThread } from "./plan.js";

export interface CatchBlock {
  readonly entry: bigint;
  /** The canonical frame address of the function that it is in. */
  readonly owner: bigint;
}

const UNWIND_CONSOLIDATE = 0x80000029n;
/** In an exception's record. The first parameter is the library's function, and the order of the rest is its own. */
const [COUNT_AT, PARAMETERS_AT, MAX_PARAMETERS] = [24n, 32n, 15];
const RETURN_ADDRESS_SIZE = 8n;
/** For a library that is linked in. */
const CALLS_BLOCKS = /CallSettingFrame|CallCatchBlock/;

/** For a thread at the entry of RtlUnwindEx: the block that it is going to, if it is going to one. */
export function catchBlockAhead({ space, registers, stack }: SteppedThread): CatchBlock | undefined {
  const { architecture, memory } = space;
  const [base, , record] = architecture.integerArguments.map((register) => registers.get(register));
  if (!architecture.systemUnwinds || attempt(() => readUnsigned(memory, record, 4)) !== UNWIND_CONSOLIDATE)
    return undefined;
  const length = Math.min(Number(readUnsigned(memory, record + COUNT_AT, 4)), MAX_PARAMETERS);
  const parameters = Array.from({ length }, (_, index) =>
    readUnsigned(memory, record + PARAMETERS_AT + BigInt(8 * index)),
  );
  const entry = parameters.slice(1).find((address) => {
    const { module, offset } = space.locate(address);
    return module?.file.isCode(offset);
  });
  return entry === undefined ? undefined : { entry, owner: endOfFrameAt(stack.top, base) };
}

function endOfFrameAt(top: MachineFrame, base: bigint): bigint {
  for (let frame: MachineFrame | undefined = top; frame; frame = frame.caller) if (frame.sp > base) return frame.sp;
  return base + 1n;
}

/** If a frame is one of those through which the library calls a catch block: the outermost of them. */
export function catchCaller(innermost: MachineFrame | undefined): MachineFrame | undefined {
  for (let frame = innermost; frame && isLibrarys(frame); frame = frame.caller) {
    const system = frame.caller;
    if (system?.isSignalFrame) return system.isInterruption ? undefined : frame;
  }
  return undefined;
}

function isLibrarys({ location, thread }: MachineFrame): boolean {
  if (!thread.space.architecture.systemUnwinds) return false;
  return location.module?.isRuntime || CALLS_BLOCKS.test(location.symbolName ?? "");
}

/** The frame of the function that a catch block is in. Any other frame is its own. */
export const owningFrame = (frame: MachineFrame): MachineFrame => {
  const owner = frame.location.module?.isRuntime ? undefined : catchCaller(frame.caller)?.caller?.caller;
  return owner ? owningFrame(owner) : frame;
};

/**
 * Whether a frame runs a function's destructors for an exception. That code counts as part of the function, but the library
 * calls it by an entry of its own, and it has no result.
 */
export function isCleanUp({ caller, location }: MachineFrame): boolean {
  const { module, offset } = location;
  const start = caller && isLibrarys(caller) ? module?.file.unwindRange(offset)?.start : undefined;
  if (start === undefined || module?.toRuntime(start) === location.functionEntry()) return false;
  // The cold part of a function has an entry in the tables too, but starts with the function's frame.
  return module?.file.unwindPlan(start)?.frameRule?.offset === RETURN_ADDRESS_SIZE;
}
