/** What a client has said of itself, and what it has asked for. */
export class Client {
  features: ReadonlySet<string> = new Set();
  /** It has sent a packet of LLDB's dialect, which has its own ways to give reasons and errors. */
  isLldb = false;
  takesErrorStrings = false;
  isExtended = false;
  /** These go straight to the program. */
  passedSignals: ReadonlySet<string> = new Set();
  /** Those that the program may be given when it is let go. */
  programSignals: ReadonlySet<string> | undefined;

  offers(feature: string): boolean {
    return this.features.has(`${feature}+`);
  }

  spell(process: number, thread: number): string {
    return `${this.offers("multiprocess") ? `p${process.toString(16)}.` : ""}${thread.toString(16)}`;
  }
}
