import { HaltpointError } from "../base/errors.js";
import type { Breakpoint } from "../session/api.js";
import type { CommandContext } from "./context.js";

export function breakpointWithId({ session }: CommandContext, id: number): Breakpoint {
  const breakpoint = session.breakpoints.find((each) => each.id === id);
  if (!breakpoint) throw new HaltpointError(`There is no breakpoint ${id}. \`breakpoint\` lists them.`);
  return breakpoint;
}

/** The one that a noun named, or else the one made or selected last. */
export function scopedBreakpoint({ scope, state }: CommandContext): Breakpoint {
  const breakpoint = scope.breakpoint ?? state.selectedBreakpoint;
  if (!breakpoint || breakpoint.isRemoved) throw new HaltpointError("No breakpoint is selected. Give its number.");
  return breakpoint;
}

export const isNumberList = (text: string): boolean => /^(\d+(-\d+)?([\s,]+|$))+$/.test(text);

/** The one that a noun named; numbers and ranges such as `2 4-6`; a name; or with none of these, all of them. */
export function namedBreakpoints(context: CommandContext): Breakpoint[] {
  const { scope, session } = context;
  const args = context.args.replace(/^(breakpoints?|br)\b\s*/, "");
  if (args === "") return scope.breakpoint ? [scope.breakpoint] : session.breakpoints;
  const named = session.breakpoints.filter(({ name }) => name === args);
  if (named.length > 0) return named;
  if (!isNumberList(args))
    throw new HaltpointError(`Expected breakpoint numbers, such as 2 4-6, or a breakpoint's name, not "${args}".`);
  return args.split(/[\s,]+/).flatMap((item) => {
    const [first, last] = item.split("-").map(Number);
    return last === undefined
      ? [breakpointWithId(context, first)]
      : session.breakpoints.filter(({ id }) => id >= first && id <= last);
  });
}

/** Splits `N REST` for a verb that a noun may have scoped instead. */
export function leadingBreakpoint(context: CommandContext): [Breakpoint, string] {
  const match = context.scope.breakpoint ? null : /^(\d+)(?:\s+(.*))?$/s.exec(context.args);
  return match
    ? [breakpointWithId(context, Number(match[1])), match[2] ?? ""]
    : [scopedBreakpoint(context), context.args];
}
