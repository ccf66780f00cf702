import { HaltpointError } from "../../base/errors.js";
import { escapeText } from "../../base/text.js";
import type { Checkpoint } from "../../session/api.js";
import { type CommandResult, defineCommand } from "../command.js";
import { type CommandContext, parseCount } from "../context.js";
import { checkpointJson, checkpointPlace, checkpointWithId } from "../render/checkpoints.js";
import { joinLines, styled } from "../style.js";

const MAX_LISTED = 8;

function caveats({ losses, heldOpen }: Checkpoint): string {
  const lost = losses.length > 0 ? `, and does not bring back: ${escapeText(losses.join("; "))}` : "";
  const listed = heldOpen.slice(0, MAX_LISTED).join(", ") + (heldOpen.length > MAX_LISTED ? " and others" : "");
  return joinLines(
    styled("dim", `A restart has a new pid${lost}.`),
    heldOpen.length > 0 && styled("dim", `Until it is deleted it keeps fd ${listed} open, so others see no close.`),
  );
}

function remove({ session }: CommandContext, numbers: readonly string[]): CommandResult {
  if (numbers.length === 0) throw new HaltpointError("This command needs the number of a checkpoint.");
  const ids = new Set(numbers.map((text) => parseCount(text, "checkpoint delete")));
  const doomed = [...ids].map((id) => checkpointWithId(session, id));
  for (const each of doomed) each.remove();
  return {
    text: `Deleted checkpoint ${[...ids].join(", ")}.`,
    fields: () => ({ checkpoints: doomed.map(checkpointJson) }),
  };
}

export const checkpoint = defineCommand({
  name: "checkpoint",
  group: "Running",
  usage: "[delete N...]",
  summary: "Keep a copy of the stopped process, which `restart` returns to.",
  details:
    "The copy is a fork, so the process must have only one thread. The command names what this process has that a " +
    "fork cannot keep. Checkpoints outlast a crash, an exit and `kill`, and end at `run` and `detach`.",
  examples: ["checkpoint", "checkpoint delete 2"],
  completes: ["delete"],
  run(context) {
    const [word, ...numbers] = context.args.split(/[\s,]+/).filter(Boolean);
    if (word === "delete") return remove(context, numbers);
    if (word !== undefined)
      throw new HaltpointError(
        `checkpoint takes nothing, or \`delete N\`, not "${word}". \`restart N\` returns to one.`,
      );
    const made = context.process.checkpoint();
    return {
      text: joinLines(`Checkpoint ${made.id} in ${checkpointPlace(made)}.`, caveats(made)),
      fields: () => ({ checkpoint: checkpointJson(made) }),
    };
  },
});
