import { reverseCommand } from "../going-back.js";

export const REVERSE_COMMANDS = [
  reverseCommand(
    {
      name: "reverse-continue",
      aliases: ["rc"],
      summary: "Go back to the last breakpoint, or to just before the last change of a watchpoint.",
    },
    (recording, options) => recording.reverseContinue(options),
  ),
  reverseCommand(
    {
      name: "reverse-step",
      aliases: ["rs"],
      counts: true,
      summary: "Go back to the start of a line, in a function that has returned if need be.",
    },
    (recording, options) => recording.reverseStep(options),
  ),
  reverseCommand(
    {
      name: "reverse-next",
      aliases: ["rn"],
      counts: true,
      summary: "Go back to the start of a line of the selected frame, over any calls.",
    },
    (recording, options) => recording.reverseNext(options),
  ),
  reverseCommand(
    { name: "reverse-finish", summary: "Go back to the call of the selected frame's function." },
    (recording, options) => recording.reverseFinish(options),
  ),
  reverseCommand(
    { name: "reverse-stepi", aliases: ["rsi"], counts: true, byInstruction: true, summary: "Undo one instruction." },
    (recording, options) => recording.reverseStepInstruction(options),
  ),
  reverseCommand(
    {
      name: "reverse-nexti",
      aliases: ["rni"],
      counts: true,
      byInstruction: true,
      summary: "Undo one instruction, or one whole call.",
    },
    (recording, options) => recording.reverseNextInstruction(options),
  ),
];
