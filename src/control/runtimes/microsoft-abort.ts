// Microsoft's C library has signals of its own, which the system knows nothing of. A failed `assert` or an `abort` raises
// one, and then only exits.
import type { SignalInfo } from "../../targets/target.js";
import { integerArgument, type RuntimeHook } from "./hook.js";

/** The second is taken for the first, for the sake of programs from Unix. */
const ABORT_NUMBERS = [22n, 6n];

export const ABORT_SIGNAL: SignalInfo = { name: "SIGABRT", origin: "other", description: "aborted" };

export const MICROSOFT_ABORT: RuntimeHook = {
  symbolsIn: ({ file, name }) =>
    /^(msvcr|ucrtbase)\w*\.dll$/i.test(name)
      ? file.symbolsNamed("raise").filter(({ kind }) => kind === "function")
      : [],
  inspect: (thread) =>
    ABORT_NUMBERS.includes(BigInt.asUintN(32, integerArgument(thread, 0))) ? { kind: "failure" } : undefined,
};
