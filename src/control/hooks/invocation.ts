// One call of a hooked function: its arguments and its result, and the moves between its entry and its return.
import type { RegisterFile } from "../../arch/architecture.js";
import { calculatorFor } from "../../arch/formula-values.js";
import { AbsentValueError, HaltpointError } from "../../base/errors.js";
import { concrete } from "../../symbols/types.js";
import { AbsentHome } from "../../values/homes.js";
import { type CallBoundary, readPassed, writePassed } from "../../values/passing.js";
import { ALTERED_RESULT, boundaryAfter, layoutOf, unavailable } from "../../values/returned-value.js";
import { TargetValue } from "../../values/value.js";
import type { ThreadControl } from "../thread-control.js";
import type { Callee } from "./callee.js";
import type { CallPlace } from "./open-calls.js";
import type { Parameter, Passed, Signature } from "./signature.js";

const DROPPED = new AbsentValueError("optimized out");

export function boundaryAtEntry({ space, registers }: ThreadControl): CallBoundary {
  const { architecture, memory } = space;
  const frameAddress = calculatorFor(architecture.atEntry.frameAddress)({ architecture, registers, memory }) ?? 0n;
  return { host: space, registers, frameAddress };
}

export const boundaryAtReturn = ({ space, registers }: ThreadControl, resultAddress?: bigint): CallBoundary =>
  boundaryAfter(space, registers, resultAddress);

export function readArgument({ type, passing }: Parameter, at: CallBoundary): TargetValue {
  return passing ? readPassed(type, passing, at) : new TargetValue(at.host, type, new AbsentHome(DROPPED));
}

export function readReturned({ type, passing }: Passed, at: CallBoundary): TargetValue {
  return passing ? readPassed(type, passing, at) : unavailable(at.host, type, ALTERED_RESULT);
}

export class Invocation {
  /** `inside` is while the function itself runs. */
  position: "entry" | "inside" | "return" | "over" = "entry";
  /** Whether anyone is to be told of its return. */
  isAwaited = false;
  /** Whether the function has returned by itself. */
  private hasRun = false;
  private knownPlace: CallPlace | undefined;
  /** Kept where the function does not give it back. */
  private readonly resultAddress: bigint | undefined;
  private restoreEntry: (() => void) | undefined;

  /** A goroutine may return in another thread. */
  constructor(
    public thread: ThreadControl,
    readonly callee: Callee,
    private readonly readPlace: () => CallPlace,
  ) {
    const { resultAddress } = thread.space.architecture;
    this.resultAddress = resultAddress && thread.registers.get(resultAddress.register);
  }

  /** It is read when first needed, as reading the stack is a third of the cost of a call that only `enter` sees. */
  get place(): CallPlace {
    if (!this.knownPlace && this.position !== "entry")
      throw new HaltpointError("The call has gone on, and its return address was not kept.");
    this.knownPlace ??= this.readPlace();
    return this.knownPlace;
  }

  argument(parameter: Parameter): TargetValue {
    if (this.position !== "entry") throw new HaltpointError("The call has gone on, and its arguments were not kept.");
    return readArgument(parameter, boundaryAtEntry(this.thread));
  }

  setArgument({ name, passing }: Parameter, value: TargetValue): void {
    if (!passing) throw new HaltpointError(`${name} cannot be set: the compiler has optimised it out.`);
    writePassed(value, passing, boundaryAtEntry(this.thread));
    this.thread.forgetStack();
  }

  result({ result }: Signature): TargetValue {
    return readReturned(result, boundaryAtReturn(this.thread, this.resultAddress));
  }

  setResult({ result: { type, passing } }: Signature, value: TargetValue): void {
    const { thread } = this;
    if (!passing) throw new HaltpointError(`The result cannot be set: ${ALTERED_RESULT}.`);
    const layout = layoutOf(type);
    // Such a result is not written to a register, but pushed on a stack of them.
    const isStacked = !passing.isIndirect && layout.scalars.some(({ kind }) => kind === "extended");
    if (isStacked) thread.space.architecture.setResult(thread.registers, layout, value.bytes());
    else if (concrete(type).kind !== "void") writePassed(value, passing, boundaryAtReturn(thread, this.resultAddress));
    thread.forgetStack();
  }

  /** Has the thread, which is at the entry, go on as if the function had returned. Its result is still to be set. */
  skip({ result, resultAddress }: Signature): void {
    const { thread } = this;
    const { registers, frameAddress } = boundaryAtEntry(thread);
    const { pc, sp } = thread.space.architecture;
    if (resultAddress !== undefined) returnAddressOfResult(registers, result, registers.get(resultAddress));
    registers.set(pc, BigInt(this.place.returnAddress));
    registers.set(sp, frameAddress);
    thread.noteMoved(this.hasRun);
    this.position = "return";
  }

  /** Call before the function runs, if it may have to run again. It is free to overwrite its arguments on the stack. */
  rememberEntry({ parameters }: Signature): void {
    const { thread } = this;
    if (this.callee.isGo) return;
    const restoreRegisters = thread.execution.saveThread(thread.id);
    const stacked = parameters.filter(
      ({ passing }) => passing?.isCopy || (passing?.pieces.some((piece) => "stack" in piece) && !passing.isIndirect),
    );
    const values = stacked.map((parameter) => this.argument(parameter));
    this.restoreEntry = () => {
      restoreRegisters();
      for (const [index, parameter] of stacked.entries()) this.setArgument(parameter, values[index]);
    };
  }

  get canRunAgain(): boolean {
    return this.position === "entry" || this.restoreEntry !== undefined;
  }

  /** Takes a thread that has returned back to the entry. */
  rewind(): void {
    if (this.position !== "return") return;
    if (!this.restoreEntry)
      throw new HaltpointError("A Go function can be run only once in a call, as its stack may move.");
    this.restoreEntry();
    this.thread.noteMoved(true);
    this.position = "entry";
  }

  noteReturn(thread: ThreadControl): void {
    this.thread = thread;
    this.hasRun = true;
    this.position = "return";
  }
}

function returnAddressOfResult(registers: RegisterFile, { passing }: Passed, address: bigint): void {
  const [piece] = passing?.pieces ?? [];
  if (piece && "register" in piece) registers.set(piece.register, address);
}
