// A C++ exception that a call of ours does not catch finds no handler beyond it, and its library would end the program.

import { incidentAt } from "./runtimes/cpp-exceptions.js";
import { integerArgument } from "./runtimes/hook.js";
import { runtimeFunctions } from "./stepping/run-to.js";
import type { Incident } from "./stops.js";
import type { SiteUser, ThreadControl } from "./thread-control.js";

/** The unwinder returns to whoever threw only if it has found no handler. Nothing has been unwound by then. */
export class UncaughtWatch {
  /** The unwinder's header of the exception, once it is known to be uncaught. */
  header: bigint | undefined;
  private readonly planted: [address: bigint, user: SiteUser][] = [];

  constructor(
    private readonly thread: ThreadControl,
    private readonly onUncaught: (incident: Incident) => void,
  ) {
    const { space, sp } = thread;
    for (const address of runtimeFunctions(space, "_Unwind_RaiseException")) this.plant(address, () => this.onRaise());
    // Windows looks for a handler beyond our call too. This is given the frame of the one that it has found.
    for (const address of runtimeFunctions(space, "RtlUnwindEx"))
      this.plant(address, () => integerArgument(thread, 0) >= sp && onUncaught({ kind: "throw" }));
  }

  remove(): void {
    for (const [address, user] of this.planted) this.thread.live.sites.remove(address, user);
  }

  private onRaise(): void {
    const { thread } = this;
    const header = integerArgument(thread, 0);
    const { caller } = thread.stack.top;
    if (!caller) return;
    this.plant(caller.pc, () => {
      if (thread.sp !== caller.sp) return;
      this.header = header;
      this.onUncaught(incidentAt("throw", thread.space, header));
    });
  }

  private plant(address: bigint, onArrival: () => void): void {
    const user: SiteUser = { onArrival: (arrived) => void (arrived === this.thread && onArrival()) };
    this.planted.push([address, user]);
    this.thread.live.sites.add(address, user);
  }
}
