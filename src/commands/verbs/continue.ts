import { HaltpointError } from "../../base/errors.js";
import { defineCommand } from "../command.js";
import { parseCount } from "../context.js";
import { splitBackground } from "../launching.js";
import { resume } from "../moving.js";

export const continueCommand = defineCommand({
  name: "continue",
  aliases: ["c", "cont"],
  group: "Running",
  usage: "[N] [&]",
  summary: "Resume the program, and wait for it to stop.",
  details:
    "With N, the breakpoint that it is stopped at lets N-1 hits pass. With &, the prompt comes back at once. " +
    "After `thread N` or `process N` only that one is resumed, and at a terminal the prompt comes back at once.",
  examples: ["continue", "continue 5", "continue &", "thread 2 continue"],
  repeats: "verb",
  run(context) {
    const { session } = context;
    const { text, inBackground } = splitBackground(context);
    if (text !== "") {
      const { lastStop } = session;
      const breakpoints = lastStop?.reason === "exit" ? [] : (lastStop?.breakpoints ?? []);
      if (breakpoints.length === 0) throw new HaltpointError("A count applies only to a stop at a breakpoint.");
      for (const breakpoint of breakpoints) breakpoint.ignoreCount = Math.max(parseCount(text, "continue") - 1, 0);
    }
    const { thread, process } = context.scope;
    const subject = thread ?? process ?? session;
    const keepsPrompt = inBackground || (subject !== session && context.host.frontend.isInteractive);
    return resume(context, subject, keepsPrompt);
  },
});
