// What the system that we run on offers for its own processes. Dumps and stubs need none of it.
import type { Launched, LaunchPlan, TerminalOpener, WaitingShell } from "./launch-plan.js";
import type { LiveTarget } from "./target.js";

export interface SystemProcess {
  readonly pid: number;
  readonly parent: number;
  readonly name: string;
  /** One letter, as `ps` shows it; `?` on Windows. */
  readonly state: string;
  /** On Windows, the whole command line as one. */
  readonly args: readonly string[];
}

/** Our own terminal, which a program has while it runs. */
export interface LentTerminal {
  lend(): void;
  reclaim(): void;
  /** Gives the function that has another group take the target's place, with the modes that the target has now. */
  remember(): (group: number, whileLent: () => void) => void;
  close(): void;
}

export interface HostSystem {
  launch(plan: LaunchPlan): Launched;
  attach(pid: number): LiveTarget;
  /** Without the kernel's threads. With a pattern, those whose names match it. */
  listProcesses(pattern?: string): SystemProcess[];
  startInTerminal(open: TerminalOpener, signal?: AbortSignal): Promise<WaitingShell>;
  /** Undefined if we have no terminal. `whileLent` is called now and then. */
  shareTerminal(group: number, whileLent: () => void): LentTerminal | undefined;
}
