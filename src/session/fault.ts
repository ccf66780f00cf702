import { HaltpointError } from "../base/errors.js";
import { FAULT_SIGNALS } from "../control/faults.js";
import { isThenable } from "../control/handlers.js";
import { parseSignal } from "../control/signal-policy.js";
import { describeStop } from "./describe-stop.js";
import type { Engine } from "./engine.js";
import type { SignalStop } from "./stop.js";

/** A fault, as it would be shown at a stop. The thread is at the instruction that raised it; for SIGTRAP, just past it. */
export type Fault = SignalStop;

// biome-ignore lint/suspicious/noConfusingVoidType: a handler that only looks has no return statement.
type Verdict = "resume" | "pass" | void;

/** `resume` goes on from the thread's registers as they now are, with no signal. The default is `pass`. */
export type FaultHandler = (fault: Fault) => Verdict | Promise<Verdict>;

function checked(verdict: unknown): unknown {
  if (verdict === undefined || verdict === "resume" || verdict === "pass") return verdict;
  throw new HaltpointError(`A fault's handler gives "resume" or "pass", not ${String(verdict)}.`);
}

export function addFaultHandler(engine: Engine, given: string | readonly string[], handler: FaultHandler): () => void {
  const signals = [given].flat().map(parseSignal);
  const other = signals.find((signal) => !FAULT_SIGNALS.includes(signal));
  if (other || signals.length === 0)
    throw new HaltpointError(
      `${other ?? "An empty list"} is no hardware fault. Those are ${FAULT_SIGNALS.join(", ")}.`,
    );
  if (typeof handler !== "function") throw new HaltpointError("onFault needs a function to call.");
  return engine.control.faults.add({
    signals,
    handle(thread, signal) {
      const verdict = handler(describeStop(engine, thread, { reason: "signal", signal }) as Fault);
      return isThenable(verdict) ? verdict.then(checked) : checked(verdict);
    },
  });
}
