// What `break` and its variants share.
import { HaltpointError } from "../base/errors.js";
import { suggestion } from "../base/suggest.js";
import { hex } from "../base/text.js";
import type { BreakpointOptions } from "../session/api.js";
import type { CommandResult, OptionSpec } from "./command.js";
import type { CommandContext } from "./context.js";
import { createdResult } from "./render/breakpoints.js";

export const BREAK_USAGE = "[LOCATION] [if CONDITION]";

export const BREAK_OPTIONS: Readonly<Record<string, OptionSpec>> = {
  temporary: { short: "t", help: "Remove it at its first stop." },
  disabled: { help: "Make it without arming it." },
  ignore: { value: "N", help: "Let the first N hits pass." },
};

export function splitCondition(text: string): [subject: string, condition: string | undefined] {
  const match = /(?:^|\s)if(?=[\s(]|$)/.exec(text);
  if (match && match.index + match[0].length === text.length) throw new HaltpointError("A condition must follow `if`.");
  return match
    ? [text.slice(0, match.index).trim(), text.slice(match.index + match[0].length).trim()]
    : [text, undefined];
}

/** A bare line number is in the file that was listed last, as in gdb. */
export function locationInListing({ state }: CommandContext, location: string): string {
  return state.listing && /^\d+$/.test(location) ? `${state.listing.file}:${location}` : location;
}

export async function makeBreakpoint(context: CommandContext, fixed: BreakpointOptions = {}): Promise<CommandResult> {
  const { session, state } = context;
  const [given, condition] = splitCondition(context.args);
  const location = given === "" ? `*${hex(context.frame.pc)}` : locationInListing(context, given);
  const options = {
    condition,
    temporary: context.flag("temporary"),
    enabled: !context.flag("disabled"),
    ignoreCount: context.countOption("ignore"),
  };
  await session.prepareLocation(location, context.signal);
  const breakpoint = session.break(location, { ...options, ...fixed }, context.viewpoint);
  state.selectedBreakpoint = breakpoint;
  const isMistypable = breakpoint.addresses.length === 0 && /^\w+$/.test(location) && session.program;
  const names = isMistypable
    ? [...context.program.symbols.names({ prefix: location[0] })].filter(({ kind }) => kind === "function")
    : [];
  return createdResult(
    breakpoint,
    suggestion(
      location,
      names.map(({ name }) => name),
    ),
  );
}
