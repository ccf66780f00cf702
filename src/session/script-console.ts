import type { Session } from "./session.js";

/** A console command of your own. */
export interface ScriptCommand {
  /** One word that starts with a letter. It replaces an earlier command of yours, but none of Haltpoint's. */
  readonly name: string;
  /** For `help`: what it does, in one line, and its arguments. */
  readonly summary: string;
  readonly usage?: string;
  /** `args` is the rest of the line. A string that it gives is shown, and an error that it throws fails the command. */
  run(args: string, context: { readonly session: Session; readonly signal: AbortSignal | undefined }): unknown;
}

/** What a file that is loaded by the `script` command can ask of the console, the browser view or the editor. */
export interface ScriptConsole {
  addCommand(command: ScriptCommand): void;
  /** Shows a line. Unlike `console.log`, it reaches an editor or a browser, and is an event under `--json`. */
  print(text: string): void;
  /** Runs a command, and gives its text. */
  run(line: string): Promise<string>;
}

/** The default export of such a file. */
export type ScriptSetUp = (session: Session, console: ScriptConsole) => unknown;
