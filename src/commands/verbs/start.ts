import { defineCommand } from "../command.js";
import { launchOptions, RUN_USAGE } from "../launching.js";
import { runToStop } from "../render/stops.js";

export const start = defineCommand({
  name: "start",
  group: "Running",
  usage: RUN_USAGE,
  summary: "Start the program, and stop at the beginning of main.",
  details: "This finds main in a stripped program too. The arguments are as for `run`.",
  examples: ["start", "start input.txt"],
  completes: "path",
  run(context) {
    const options = launchOptions(context, context.args);
    return runToStop(context, () => context.session.start(options));
  },
});
