import type { Breakpoint, Coverage, LaunchOptions, MemorySearch } from "../session/api.js";

export type Redirections = Pick<LaunchOptions, "stdin" | "stdout" | "stderr">;

export interface Display {
  readonly id: number;
  /** The command that shows it. */
  readonly command: "print" | "x";
  readonly format: string | undefined;
  readonly expression: string;
}

/** What the command language remembers from one command to the next, beyond the session. */
export class CommandState {
  displays: Display[] = [];
  lastDisplayId = 0;
  /** The lines that `list` showed last. It goes on from there until the selected frame changes. */
  listing: { readonly file: string; readonly first: number; readonly last: number } | undefined;
  /** Where and how `x` goes on. */
  examined:
    | { readonly next: bigint; readonly letter: string; readonly size: number; readonly count: number }
    | undefined;
  nextDumpAddress: bigint | undefined;
  /** The result of the last `find`, and how many of its matches have been shown. */
  search: { readonly result: MemorySearch; shown: number } | undefined;
  coverage: Coverage | undefined;
  /** They are kept with the arguments, for later runs. */
  redirections: Redirections = {};
  selectedBreakpoint: Breakpoint | undefined;
  /** Which activation was shown last, so that a step inside it need not name it again. */
  lastShownFrame = "";
  /** The versions of source files whose age has been compared with the program's. */
  readonly checkedSources = new Set<string>();
  /** The sources that the user has been told cannot be shown. */
  readonly missingSources = new Set<string>();
  /** Why the program named on the command line could not be loaded. */
  loadFailure: string | undefined;
}
