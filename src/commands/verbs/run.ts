import { defineCommand } from "../command.js";
import { launchOptions, RUN_USAGE, splitBackground } from "../launching.js";
import { runToStop } from "../render/stops.js";

export const run = defineCommand({
  name: "run",
  aliases: ["r"],
  group: "Running",
  usage: `${RUN_USAGE} [&]`,
  summary: "Start the program, ending any earlier run, and wait for it to stop.",
  details:
    "Arguments are split and quoted as in a shell, but nothing is expanded. They are kept for later runs, with the " +
    "redirections: <, >, >>, 2>, 2>>, &> and 2>&1. A program that was rebuilt is read again, and keeps its " +
    "breakpoints. With & at the end, the prompt comes back at once.",
  options: {
    "catch-crashes": {
      help: "Follow every descendant at close to full speed, and hold any that crashes while the others go on.",
    },
  },
  keepsUnknownOptions: true,
  examples: ["run", "run --verbose 'two words' < input.txt"],
  completes: "path",
  async run(context) {
    const { session, host } = context;
    const { text, inBackground } = splitBackground(context);
    const options = { ...launchOptions(context, text), catchCrashes: context.flag("catch-crashes") };
    const { pid } = await host.claimStops(() => session.launch(options));
    if (!inBackground) return runToStop(context, () => session.continue());
    session.resume();
    return { text: `Process ${pid} is running.` };
  },
});
