import type { MoveOptions, Process, Session, Stop, Thread } from "../session/api.js";
import type { CommandResult } from "./command.js";
import type { CommandContext } from "./context.js";
import { splitBackground } from "./launching.js";
import { runToStop } from "./render/stops.js";

/** Starts a step of some kind, and shows its stop. With a trailing `&` the stop is shown whenever it comes. */
export async function move(
  context: CommandContext,
  start: (args: string, options: MoveOptions) => Promise<Stop>,
  showsInstruction = false,
): Promise<CommandResult> {
  const { text, inBackground } = splitBackground(context);
  if (!inBackground) return runToStop(context, () => start(text, {}), showsInstruction);
  // A step that cannot begin has failed before the event loop turns.
  await Promise.race([start(text, { inBackground }), new Promise((resolve) => setImmediate(resolve))]);
  return { text: context.session.isRunning && !context.given.isUnattended ? "Running." : "" };
}

/** Resumes everything, or one thread or process, and unless it is to run in the background, shows the next stop. */
export async function resume(
  context: CommandContext,
  subject: Session | Process | Thread = context.session,
  inBackground = false,
): Promise<CommandResult> {
  const { isUnattended } = context.given;
  if (!inBackground && !isUnattended) return runToStop(context, () => subject.continue());
  subject.resume();
  return { text: isUnattended ? "" : "Running." };
}
