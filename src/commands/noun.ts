import type { Command, CommandResult } from "./command.js";
import type { CommandContext, Scope } from "./context.js";

/** A word that lists things when alone, selects one with an index, and scopes a verb that follows it. */
export interface Noun
  extends Pick<Command, "name" | "aliases" | "group" | "usage" | "summary" | "details" | "examples"> {
  /** The verb that takes what follows the noun, if that is neither an index nor a command. */
  readonly impliedVerb?: Command;
  /** The verb that takes the options of its list. */
  readonly listVerb?: Command;
  list(context: CommandContext): CommandResult;
  /** The indexes that `*` stands for. */
  indexes(context: CommandContext): number[];
  /** Without an index, the one that is selected. */
  narrow(context: CommandContext, index: number | undefined): Scope;
  /** Selects what the context is scoped to, and describes it. */
  select(context: CommandContext): CommandResult;
}

export const defineNoun = (noun: Noun): Noun => noun;
