import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { SIGNAL_NAMES } from "../targets/signals.js";

export interface SignalPolicy {
  readonly stop: boolean;
  readonly print: boolean;
  /** `if-handled`: only to a program that has a handler for it. Without one it would end or suspend the program. */
  readonly pass: boolean | "if-handled";
}

/** Signals of normal operation, the two that glibc's threads use among them. */
const ROUTINE = [
  "SIGALRM",
  "SIGCHLD",
  "SIGCONT",
  "SIGURG",
  "SIGVTALRM",
  "SIGPROF",
  "SIGWINCH",
  "SIGIO",
  "SIG32",
  "SIG33",
];
/** Signals that are raised to get a debugger's attention. */
const FOR_THE_DEBUGGER = ["SIGINT", "SIGTRAP"];

/** The usual name for `SIGUSR1`, `usr1` or `10`. */
export function parseSignal(text: string): string {
  const upper = text.toUpperCase();
  const name = /^\d+$/.test(text)
    ? SIGNAL_NAMES[Number(text) - 1]
    : SIGNAL_NAMES.find((each) => each === upper || each === `SIG${upper}`);
  if (!name) throw new HaltpointError(`There is no signal "${text}".${suggestion(upper, SIGNAL_NAMES)}`);
  return name;
}

export class SignalPolicies {
  private readonly changed = new Map<string, SignalPolicy>();

  get(signal: string): SignalPolicy {
    const isNoticed = !ROUTINE.includes(signal);
    return (
      this.changed.get(signal) ?? {
        stop: isNoticed,
        print: isNoticed,
        pass: FOR_THE_DEBUGGER.includes(signal) ? "if-handled" : true,
      }
    );
  }

  /** Stopping implies printing, and so not printing implies not stopping. */
  set(signal: string, change: Partial<SignalPolicy>): void {
    const implied = { ...(change.stop && { print: true }), ...(change.print === false && { stop: false }) };
    this.changed.set(signal, { ...this.get(signal), ...change, ...implied });
  }
}
