import type { CommandContext } from "./context.js";

export interface CommandResult {
  /** What the console shows, with style marks. */
  readonly text: string;
  /** Whether the text has its own line ends, so that what comes next may go on in its last line. */
  readonly isVerbatim?: boolean;
  /** The further fields of the JSON record. They are computed only if one is wanted. */
  readonly fields?: () => Record<string, unknown>;
}

export interface OptionSpec {
  readonly short?: string;
  /** The name of its value in the help, if it takes one. */
  readonly value?: string;
  readonly help: string;
}

export type CommandGroup =
  | "Running"
  | "Going back"
  | "Breakpoints"
  | "Stack and threads"
  | "Data"
  | "Machine level"
  | "Symbols and source"
  | "The console";

/** What Tab offers for a command's arguments. */
export type ArgumentKind = "expression" | "location" | "path" | "setting" | "command" | readonly string[];

/** All there is to a command. Help, completion and the reference page come from this. */
export interface Command {
  readonly name: string;
  readonly aliases?: readonly string[];
  readonly group: CommandGroup;
  /** The arguments. A command without this takes none. */
  readonly usage?: string;
  readonly summary: string;
  readonly details?: string;
  readonly options?: Readonly<Record<string, OptionSpec>>;
  /** Whether an option that it does not know starts its arguments, as one for the program does. */
  readonly keepsUnknownOptions?: boolean;
  readonly examples: readonly string[];
  readonly completes?: ArgumentKind;
  /** Whether its name may be followed by gdb's `/FORMAT`. */
  readonly takesFormat?: boolean;
  /** What Enter on an empty line does afterwards: the same line again, or the command without its arguments. */
  readonly repeats?: "line" | "verb";
  /** Whether, with these arguments, the lines that follow up to `end` belong to it. */
  opensBlock?(args: string): boolean;
  /** What it does to the order in which commands run. */
  readonly flow?: "if" | "while" | "break" | "continue";
  /** One answer for all that a noun with `*` names, in place of one for each. */
  runOnAll?(contexts: readonly CommandContext[]): CommandResult | undefined;
  run(context: CommandContext): CommandResult | Promise<CommandResult>;
}

export const defineCommand = (command: Command): Command => command;

export const NOTHING_TO_SAY: CommandResult = { text: "" };

/** The text, ready for more to be added. */
export const withLineEnd = ({ text, isVerbatim }: CommandResult): string =>
  isVerbatim || text === "" ? text : `${text}\n`;
