// What the system that we run on offers for its own processes. Dumps and stubs need none of it.
import type { Checkup } from "./checkup.js";
import type { Launched, LaunchPlan, ProgramStart, TerminalOpener, WaitingShell } from "./launch-plan.js";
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

/** A terminal of our own making, for a front end that draws one. */
export interface OwnTerminal {
  run(command: readonly string[], options?: { cwd?: string; env?: NodeJS.ProcessEnv }): void;
  type(text: string): void;
  resize(columns: number, rows: number): void;
  /** While it is paused, a program that writes much has to wait. */
  setPaused(isPaused: boolean): void;
  close(): void;
}

export interface HostSystem {
  readonly checkup: Checkup;
  readonly followsChildren: boolean;
  launch(plan: LaunchPlan): Launched;
  attach(pid: number): LiveTarget;
  /** Without the kernel's threads. With a pattern, those whose names match it. */
  listProcesses(pattern?: string): SystemProcess[];
  startInTerminal(open: TerminalOpener, start: ProgramStart, signal?: AbortSignal): Promise<WaitingShell>;
  /** Undefined if we have no terminal. `whileLent` is called now and then. */
  shareTerminal(group: number, whileLent: () => void): LentTerminal | undefined;
  openTerminal(onOutput: (text: string) => void): OwnTerminal;
  /** The same for two names that mean one environment variable. */
  variableKey(name: string): string;
  /**
   * Keeps standard input and output from every program that is started later, and gives our descriptors for them.
   * Such a program has no input, and its output goes to standard error.
   */
  takeStandardStreams(): { input: number; output: number };
}
