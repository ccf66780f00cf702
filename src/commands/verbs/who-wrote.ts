import { defineCommand } from "../command.js";
import { recordingOf } from "../going-back.js";
import { stackJson, stackText } from "../render/stacks.js";
import { stopResult } from "../render/stops.js";

const SHOWN_STACK = { first: 0, count: 30, variables: undefined, raw: false };

export const whoWrote = defineCommand({
  name: "who-wrote",
  group: "Going back",
  usage: "EXPRESSION",
  summary: "Go back to just before the last write to an object, and show the stack.",
  details: "Breakpoints on the way are ignored. Said again, it finds the write before that.",
  examples: ["who-wrote node->next"],
  completes: "expression",
  async run(context) {
    const recording = recordingOf(context);
    const expression = context.required("an expression");
    const stop = await context.host.claimStops(() => recording.whoWrote(expression, { context: context.frame }));
    const shown = await stopResult(stop, context);
    const { thread, frame } = stop;
    if (!thread) return shown;
    return {
      text: `${shown.text}\n${stackText(thread, { ...SHOWN_STACK, selected: frame?.index })}`,
      fields: () => ({ ...shown.fields?.(), ...stackJson(thread, SHOWN_STACK) }),
    };
  },
});
