// What every kind of dump has in place of execution.
import { HaltpointError } from "../../base/errors.js";
import type { Execution } from "../target.js";

const CANNOT_RUN = "A dump cannot run. `run` starts the program afresh.";

export function refuseChange(): never {
  throw new HaltpointError("A dump cannot be changed.");
}

function refuse(): never {
  throw new HaltpointError(CANNOT_RUN);
}

/** Letting go of a dump closes it. */
export function frozenExecution(close: () => void, currentCall: Execution["currentCall"]): Execution {
  return {
    obstacle: CANNOT_RUN,
    watching: { hardwareSlots: 0, splitForHardware: refuse, setHardware: refuse, setGuards: refuse },
    resume: refuse,
    interrupt: refuse,
    waitForThread: refuse,
    waitUntil: refuse,
    saveThread: refuse,
    sendSignal: refuse,
    kill: refuse,
    allocateCode: refuse,
    shareMemory: refuse,
    freeCode: refuse,
    detach: close,
    currentCall,
    listen: () => undefined,
    recordClock: () => undefined,
    loaderHook: () => undefined,
    hasHandlerFor: () => false,
    ignores: () => false,
    residentSize: () => undefined,
    stackLimit: () => undefined,
    openFiles() {
      throw new HaltpointError("A dump does not say which files were open.");
    },
  };
}
