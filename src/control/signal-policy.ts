import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { CRASH_SIGNALS, JOB_CONTROL_SIGNALS, SIGNAL_NAMES } from "../targets/signals.js";
import type { Execution, SignalInfo } from "../targets/target.js";
import { parseExceptionName } from "../targets/windows-abi/exceptions.js";

export interface SignalPolicy {
  readonly stop: boolean;
  readonly print: boolean;
  /** `if-handled`: only to a program that has a handler for it. Without one it would end or suspend the program. */
  readonly pass: boolean | "if-handled";
}

export interface SignalRole {
  readonly isDebugged: boolean;
  readonly catchesCrashes: boolean;
  /** Go turns a fault in its own code into a panic, which the program may recover from. */
  readonly becomesPanic: boolean;
}

type Reaction = "none" | "print" | "stop" | "pause" | "crash";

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

/** The usual name for `SIGUSR1`, `usr1` or `10`, and for the name or the code of a Windows exception. */
export function parseSignal(text: string): string {
  const upper = text.toUpperCase();
  const name = /^\d+$/.test(text)
    ? SIGNAL_NAMES[Number(text) - 1]
    : (SIGNAL_NAMES.find((each) => each === upper || each === `SIG${upper}`) ?? parseExceptionName(text));
  if (!name) throw new HaltpointError(`There is no signal "${text}".${suggestion(upper, SIGNAL_NAMES)}`);
  return name;
}

export class SignalPolicies {
  private readonly changed = new Map<string, SignalPolicy>();

  get(signal: string): SignalPolicy {
    // A Windows program raises exceptions of its own as a matter of course.
    const isNoticed = signal.startsWith("SIG") && !ROUTINE.includes(signal);
    return (
      this.changed.get(signal) ?? {
        stop: isNoticed,
        print: isNoticed,
        pass: FOR_THE_DEBUGGER.includes(signal) ? "if-handled" : true,
      }
    );
  }

  /** Those that go to the program with nothing said. A fault is not among them, as a script may want to handle it. */
  get silent(): string[] {
    return SIGNAL_NAMES.filter((name) => {
      const { stop, print, pass } = this.get(name);
      return !stop && !print && pass === true && !CRASH_SIGNALS.has(name) && name !== "SIGINT";
    });
  }

  /** Whether a signal goes on to the program, and what the user hears of it. */
  decide(
    signal: SignalInfo,
    program: Pick<Execution, "hasHandlerFor" | "ignores">,
    role: SignalRole,
  ): { deliver: boolean; reaction: Reaction } {
    const { name, origin } = signal;
    // Ctrl-C reaches every process of the job, and is meant for us.
    if (origin === "terminal" && name === "SIGINT")
      return { deliver: false, reaction: role.isDebugged ? "pause" : "none" };
    if (signal.chance === "second")
      return { deliver: this.get(name).pass !== false, reaction: role.catchesCrashes ? "crash" : "stop" };
    if (
      role.catchesCrashes &&
      !signal.chance &&
      CRASH_SIGNALS.has(name) &&
      !program.hasHandlerFor(name) &&
      (origin === "fault" || !program.ignores(name))
    ) {
      return { deliver: true, reaction: "crash" };
    }
    if (
      !role.isDebugged ||
      ((role.catchesCrashes || (role.becomesPanic && program.hasHandlerFor(name))) && !this.changed.has(name))
    )
      return { deliver: true, reaction: "none" };
    const { stop, print, pass } = this.get(name);
    // Once the user has seen a job-control signal and says to go on, suspending the program is not what is meant.
    const needsHandler = pass === "if-handled" || (stop && JOB_CONTROL_SIGNALS.has(name));
    const deliver = pass !== false && (!needsHandler || program.hasHandlerFor(name));
    return { deliver, reaction: stop ? "stop" : print ? "print" : "none" };
  }

  isChanged(signal: string): boolean {
    return this.changed.has(signal);
  }

  reset(signal: string): void {
    this.changed.delete(signal);
  }

  /** Stopping implies printing, and so not printing implies not stopping. */
  set(signal: string, change: Partial<SignalPolicy>): void {
    const implied = { ...(change.stop && { print: true }), ...(change.print === false && { stop: false }) };
    this.changed.set(signal, { ...this.get(signal), ...change, ...implied });
  }
}
