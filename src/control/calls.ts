// Calls a function of the program, in a stopped thread, and puts the thread back as it was however the call ends.
import { HaltpointError } from "../base/errors.js";
import { plural } from "../base/text.js";
import { C, type FunctionType, type Type } from "../symbols/types.js";
import { UNTYPED_NAME } from "../values/conversions.js";
import {
  ALTERED_COPY,
  boundaryAfter,
  readResult,
  resultLayoutOf,
  usesRustConvention,
} from "../values/returned-value.js";
import { TargetValue } from "../values/value.js";
import { CallArguments } from "./call-arguments.js";
import { runtimeFunctions } from "./stepping/run-to.js";
import type { Errand, ThreadControl } from "./thread-control.js";
import { UncaughtWatch } from "./uncaught.js";

const STOP_WAIT_MS = 5000;

export interface CallRequest {
  readonly callee: TargetValue;
  readonly args: readonly TargetValue[];
  /** From a cast, for a function without debug information. */
  readonly resultType?: Type;
  readonly milliseconds: number;
}

export function callFunction(
  thread: ThreadControl,
  { callee, args, resultType, milliseconds }: CallRequest,
): TargetValue {
  const type = callee.shape as FunctionType;
  let entry = callee.pointer().integer();
  const location = thread.space.locate(entry);
  const name = location.function?.name ?? location.symbol()?.name ?? "The function";
  // An assembler describes a function, and says that its result is of no known type.
  const isUntyped = type.result.kind === "opaque" && (type.result.name === UNTYPED_NAME || type.result.size === 0);
  const result = isUntyped ? resultType : type.result;
  if (!result)
    throw new HaltpointError(
      `${name} has no debug information. Cast the call to its result type, as in (int)${name}(...).`,
    );
  if (ALTERED_COPY.test(location.symbol()?.name ?? "") || location.function?.followsCallingConvention === false) {
    throw new HaltpointError(`${name} cannot be called: the compiler has changed how it takes its arguments.`);
  }
  const { length } = type.parameters;
  if (args.length < length || (args.length > length && !type.isVariadic && (type.isPrototyped || length > 0))) {
    throw new HaltpointError(
      `${name} takes ${type.isVariadic ? "at least " : ""}${plural(length, "argument")}, not ${args.length}.`,
    );
  }
  if (thread.stack.top.location.isGo)
    throw new HaltpointError(`${name} cannot be called from Go code, whose stack is too small for it.`);
  const isRust = usesRustConvention(location.function, location.symbol()?.name);
  const call = (address: bigint, values: readonly TargetValue[], returns: Type): TargetValue =>
    run(thread, {
      name,
      entry: address,
      args: values,
      parameters: type.parameters,
      result: returns,
      milliseconds,
      isRust,
    });
  // The symbol of an indirect function is that of its resolver, which gives the one to call.
  const isIndirect = location.module?.file
    .symbolsNamed(location.symbol()?.name ?? "")
    .some(({ kind, address }) => kind === "indirect-function" && address === location.offset);
  if (isIndirect && isUntyped) entry = call(entry, [], C.unsignedLong).integer();
  return call(entry, args, result);
}

interface Call {
  readonly name: string;
  readonly entry: bigint;
  readonly args: readonly TargetValue[];
  readonly parameters: readonly Type[];
  readonly result: Type;
  readonly isRust: boolean;
  readonly milliseconds: number;
}

function run(thread: ThreadControl, call: Call): TargetValue {
  const { space, live, execution } = thread;
  const { architecture } = space;
  if (execution.obstacle) throw new HaltpointError(`${call.name} cannot be called. ${execution.obstacle}`);
  if (thread.errand) throw new HaltpointError("The thread is already making a call for us.");
  const [program] = space.modules;
  // The program's entry point is never run again, so a trap there catches only our return.
  const returnAddress = program.toRuntime(program.file.entry);
  let failure: string | undefined;
  const errand: Errand = {
    isRunning: true,
    abort(reason) {
      failure ??= errand.isRunning ? reason : undefined;
      errand.isRunning = false;
    },
  };
  const onArrival = (arrived: ThreadControl): undefined => {
    if (arrived === thread) errand.isRunning = false;
  };
  const catcher = { onArrival };
  const placer = new CallArguments(space, thread.sp, call.isRust);
  const args = placer.place(call.args, call.parameters);
  const uncaught = new UncaughtWatch(thread, ({ type = "an exception", message }) =>
    errand.abort(`threw ${type}${message ? ` (${message})` : ""}`),
  );
  const resume = thread.beginErrand(errand);
  try {
    live.sites.add(returnAddress, catcher);
    architecture.setUpCall(thread.registers, space.memory, {
      entry: call.entry,
      returnAddress,
      stackTop: placer.stackTop,
      args,
      result: resultLayoutOf(call.result, call.isRust),
    });
    const room = architecture.resultAddress && thread.registers.get(architecture.resultAddress.register);
    thread.proceed();
    execution.waitUntil(() => !errand.isRunning, call.milliseconds);
    errand.abort(`did not return within ${call.milliseconds} ms; it may be waiting for a thread that is stopped`);
    if (thread.isRunning) execution.interrupt(thread.id);
    execution.waitUntil(() => !thread.isRunning, STOP_WAIT_MS);
    if (failure === undefined)
      return readResult(call.result, call.isRust, boundaryAfter(space, thread.registers, room));
    const aftermath =
      thread.hasExited || thread.live !== live
        ? ""
        : " The thread is back where it was, but what the call did to memory stays.";
    throw new HaltpointError(`${call.name} ${failure}.${aftermath}`);
  } finally {
    live.sites.remove(returnAddress, catcher);
    uncaught.remove();
    resume();
    if (uncaught.header !== undefined) discardException(thread, uncaught.header, call.milliseconds);
    for (const user of live.watches.users) user.onDebuggerWrite?.();
  }
}

/** As an empty `catch (...)` does, so that the library no longer counts the exception as being under way. */
function discardException(thread: ThreadControl, header: bigint, milliseconds: number): void {
  const args = [TargetValue.fromInteger(thread.space, C.unsignedLong, header)];
  for (const name of ["__cxa_begin_catch", "__cxa_end_catch"]) {
    const [entry] = runtimeFunctions(thread.space, name);
    if (entry !== undefined)
      run(thread, { name, entry, args, parameters: [], result: C.void, isRust: false, milliseconds });
  }
}
