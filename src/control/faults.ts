// Scripts' handlers for the faults that a thread's own instructions raise.
import type { SignalInfo } from "../targets/target.js";
import { type Business, complete, conduct, failureOf } from "./handlers.js";
import type { ThreadControl } from "./thread-control.js";

export const FAULT_SIGNALS: readonly string[] = ["SIGSEGV", "SIGBUS", "SIGILL", "SIGFPE", "SIGTRAP"];

export interface FaultCatcher {
  readonly signals: readonly string[];
  /** Gives `resume` if it has mended the cause. */
  handle(thread: ThreadControl, signal: SignalInfo): unknown;
}

export class FaultCatchers {
  /** Newest first. */
  private catchers: readonly FaultCatcher[] = [];

  /** Gives the function that removes it. */
  add(catcher: FaultCatcher): () => void {
    this.catchers = [catcher, ...this.catchers];
    return () => {
      this.catchers = this.catchers.filter((other) => other !== catcher);
    };
  }

  /** False if none is for this signal. Otherwise `passOn` is called if they all leave it to the program. */
  offer(thread: ThreadControl, signal: SignalInfo, passOn: () => void): boolean {
    const isOffered = signal.origin === "fault" && thread.owner.isDebugged && !thread.errand;
    const catchers = isOffered ? this.catchers.filter(({ signals }) => signals.includes(signal.name)) : [];
    if (catchers.length > 0) conduct(thread, this.ask(catchers, thread, signal, passOn));
    return catchers.length > 0;
  }

  private *ask(
    catchers: readonly FaultCatcher[],
    thread: ThreadControl,
    signal: SignalInfo,
    passOn: () => void,
  ): Business {
    for (const catcher of catchers) {
      if (!this.catchers.includes(catcher)) continue;
      const outcome = yield* complete(() => catcher.handle(thread, signal));
      if ("error" in outcome) yield failureOf(`A handler of ${signal.name}`, outcome.error);
      else if (outcome.value === "resume") return;
    }
    passOn();
  }
}
