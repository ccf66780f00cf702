// Changes where a stopped thread goes on from.
import { fromBigInt } from "../base/byte-reader.js";
import { HaltpointError } from "../base/errors.js";
import type { StackFrame } from "../symbols/stack/stack.js";
import { concrete } from "../symbols/types.js";
import { convert, isInteger } from "../values/conversions.js";
import { layoutOf } from "../values/returned-value.js";
import type { TargetValue } from "../values/value.js";
import { viewAfterReturn } from "./stepping/plans.js";
import type { ThreadControl } from "./thread-control.js";

/** Runs `change` on a thread that is out of any system call, and undoes all of it if it fails. */
function redirect(thread: ThreadControl, change: () => void): void {
  const undo = thread.execution.saveThread(thread.id);
  try {
    change();
  } catch (error) {
    undo();
    throw error;
  }
  // A fault belongs to the instruction that is no longer going to run.
  if (thread.signal?.origin === "fault") thread.signal = undefined;
  thread.passage.arrivedAt = undefined;
  thread.forgetStack();
}

export function moveTo(thread: ThreadControl, address: bigint): void {
  const { pc, pointerSize } = thread.space.architecture;
  redirect(thread, () => thread.registers.write(pc, fromBigInt(address, pointerSize)));
}

/** Pops a frame and all inside it, as if it had returned. */
export function returnFrom(thread: ThreadControl, frame: StackFrame, result: TargetValue | undefined): void {
  const { architecture } = thread.space;
  const { caller } = frame.machine;
  if (frame.kind !== "physical")
    throw new HaltpointError(`A frame of kind ${frame.kind} has no return of its own to force.`);
  if (!caller) throw new HaltpointError("The outermost frame has no caller to return to.");
  if (frame.machine.location.isGo)
    throw new HaltpointError("A Go function cannot be made to return: its deferred calls would be left behind.");
  const call = caller.location;
  const type = frame.function?.type.result ?? result?.type;
  if (result && type && concrete(type).kind === "void") throw new HaltpointError(`${frame.name} returns nothing.`);
  if (result && type?.language === "rust" && concrete(type).kind === "struct")
    throw new HaltpointError("Only a number or a pointer can be returned from a Rust function.");
  const value = result && type && convert(result, type);
  const bytes = value && (isInteger(value) ? fromBigInt(value.integer(), Math.max(value.type.size, 8)) : value.bytes());
  const preserved = Array.from({ length: architecture.unwoundRegisters }, (_, register) => register).filter(
    architecture.isPreserved,
  );
  const restored = [...preserved, ...(architecture.preservedFloats?.registers ?? [])].map((register) => ({
    register,
    bytes: caller.registerBytes(register),
  }));
  redirect(thread, () => {
    for (const each of restored) thread.registers.write(each.register, each.bytes);
    if (value && bytes && !architecture.setResult(thread.registers, layoutOf(value.type), bytes)) {
      throw new HaltpointError(
        "That result goes to memory whose address is no longer known. Use `return` alone, then set it in the caller.",
      );
    }
  });
  thread.passage.claimPlace();
  thread.show(viewAfterReturn(thread.space.locate(thread.pc), call));
}
