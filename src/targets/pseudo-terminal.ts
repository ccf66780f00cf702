import type { OwnTerminal } from "./host-system.js";
import { thisSystem } from "./this-system.js";

/** A terminal of our own making, for a front end that draws one. */
export class PseudoTerminal implements OwnTerminal {
  private readonly terminal: OwnTerminal;

  constructor(onOutput: (text: string) => void) {
    this.terminal = thisSystem().openTerminal(onOutput);
  }

  run(command: readonly string[], options?: { cwd?: string; env?: NodeJS.ProcessEnv }): void {
    this.terminal.run(command, options);
  }

  type(text: string): void {
    this.terminal.type(text);
  }

  resize(columns: number, rows: number): void {
    this.terminal.resize(columns, rows);
  }

  /** While it is paused, a program that writes much has to wait. */
  setPaused(isPaused: boolean): void {
    this.terminal.setPaused(isPaused);
  }

  close(): void {
    this.terminal.close();
  }
}
