import { defineCommand } from "../command.js";
import { currentStopResult, runToStop } from "../render/stops.js";

export const pause = defineCommand({
  name: "pause",
  aliases: ["interrupt"],
  group: "Running",
  summary: "Stop a program that is running in the background. Ctrl-C does the same at any time.",
  examples: ["pause"],
  run: (context) =>
    context.session.isRunning ? runToStop(context, () => context.session.pause()) : currentStopResult(context),
});
