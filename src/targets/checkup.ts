// What `doctor` tries on one system.

export interface Check {
  readonly name: string;
  /** How to mend it. */
  readonly advice: string;
  /** Set if debugging works without it. */
  readonly isOptional?: boolean;
  /** Says what it found, or throws what is wrong. */
  run(): Promise<string> | string;
}

/** What was seen of the trial's process. */
export interface TrialRun {
  readonly launchWarnings: readonly string[];
  /** Where the debug information is of the first module whose name matches. */
  debugInfoOf(module: RegExp): string | undefined;
}

export interface Checkup {
  /** If one fails, no more is tried. */
  readonly requirements: readonly Check[];
  /** A program that every installation has, and that ends at once by way of one of `exits`. */
  trial(): { path: string; args: string[]; exits: string[] };
  readonly advice: { readonly launching: string; readonly breakpoints: string };
  /** `run` is unset if the trial did not start. */
  extras(run: TrialRun | undefined): Check[];
}

export const KOFFI_ADVICE = "Install again with optional dependencies enabled, so that koffi gets its binary.";
