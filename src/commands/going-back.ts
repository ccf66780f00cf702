import { HaltpointError } from "../base/errors.js";
import type { Recording, ReverseOptions, Stop } from "../session/api.js";
import { type Command, defineCommand } from "./command.js";
import type { CommandContext } from "./context.js";
import { move } from "./moving.js";

export function recordingOf({ process }: CommandContext): Recording {
  if (!process.recording)
    throw new HaltpointError("Nothing is being recorded. Say `record`, and then run the program on.");
  return process.recording;
}

type Description = Pick<Command, "name" | "aliases" | "summary"> & {
  readonly counts?: boolean;
  readonly byInstruction?: boolean;
};

/** A command that goes backwards. */
export function reverseCommand(
  { counts = false, byInstruction, ...description }: Description,
  go: (recording: Recording, options: ReverseOptions) => Promise<Stop>,
): Command {
  return defineCommand({
    ...description,
    group: "Going back",
    usage: counts ? "[COUNT] [&]" : "[&]",
    examples: [description.name],
    repeats: "line",
    run(context) {
      const recording = recordingOf(context);
      return move(
        context,
        (text) => go(recording, { frame: context.frame, count: counts ? context.repetitions(text) : 1 }),
        byInstruction,
      );
    },
  });
}
