import type { LaunchOptions } from "../session/api.js";
import type { CommandContext } from "./context.js";
import { parseCommandLine } from "./words.js";

export const RUN_USAGE = "[ARGUMENT...] [< FILE] [> FILE] [2> FILE]";

/** Takes a trailing `&` off the arguments. */
export function splitBackground({ args, given }: CommandContext): { text: string; inBackground: boolean } {
  const text = args.replace(/(^|\s)&$/, "");
  return { text, inBackground: text !== args || given.isUnattended === true };
}

/** Arguments and redirections that are given replace those of the last run. */
export function launchOptions(context: CommandContext, text: string): LaunchOptions {
  const { session, state, host } = context;
  if (!session.connection) void context.program;
  if (text !== "") {
    const { args, redirections } = parseCommandLine(text);
    session.settings.set("args", args);
    state.redirections = redirections;
  }
  const output = host.frontend.capturesOutput ? "capture" : "inherit";
  return { stdout: output, stderr: output, ...state.redirections };
}
