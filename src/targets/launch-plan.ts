import type { LiveTarget } from "./target.js";

export type StreamSetup =
  /** One of the debugger's own descriptors. */
  | { readonly kind: "inherit"; readonly descriptor: number }
  | { readonly kind: "capture"; readonly deliver: (bytes: Uint8Array) => void }
  | { readonly kind: "file"; readonly path: string; readonly append: boolean };

/** Runs a command in a terminal. It need not wait for the command to end. */
export type TerminalOpener = (command: readonly string[]) => Promise<unknown>;

/** A process in another terminal, which waits to become the program. */
export interface WaitingShell {
  readonly pid: number;
  /** Where it cannot tell by itself that it has become the program, the launch tells it. */
  keep?(): void;
  /** Ends it, unless it has become the program. */
  close(): void;
}

/** Exactly how a program is to start. */
export interface LaunchPlan {
  readonly path: string;
  /** With the program's own name first. */
  readonly argv: readonly string[];
  /** As `NAME=value`. */
  readonly environment: readonly string[];
  readonly folder: string;
  /** Standard input, output and error. */
  readonly streams: readonly StreamSetup[];
  /** If set, the program has this process's terminal in place of `streams`. */
  readonly shell?: WaitingShell;
  readonly randomizeAddresses: boolean;
  /** Whether it leads a process group of its own, as a job of a shell does. */
  readonly ownGroup: boolean;
  warn(message: string): void;
}

export type ProgramStart = Pick<LaunchPlan, "path" | "argv" | "environment" | "folder">;

export interface Launched {
  /** Stopped at its first instruction, which is the loader's. */
  readonly target: LiveTarget;
  /** Delivers the captured output that has been written so far. */
  drainOutput(): void;
  closeOutput(): void;
  /** Call now and then while it has the terminal, so that Ctrl-C stops it even if it has blocked SIGINT. */
  noticeBlockedInterrupt(): void;
}
