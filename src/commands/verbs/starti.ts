import { defineCommand } from "../command.js";
import { launchOptions, RUN_USAGE } from "../launching.js";
import { currentStopResult } from "../render/stops.js";

export const starti = defineCommand({
  name: "starti",
  group: "Running",
  usage: RUN_USAGE,
  summary: "Start the program, and stop at its very first instruction.",
  examples: ["starti"],
  completes: "path",
  async run(context) {
    const options = launchOptions(context, context.args);
    const process = await context.host.claimStops(() => context.session.launch(options));
    return currentStopResult(context.within({ process }));
  },
});
