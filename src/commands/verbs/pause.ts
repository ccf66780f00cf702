import { defineCommand } from "../command.js";
import { currentStopResult, runToStop } from "../render/stops.js";

export const pause = defineCommand({
  name: "pause",
  aliases: ["interrupt"],
  group: "Running",
  summary: "Stop a program that is running in the background. Ctrl-C does the same at any time.",
  details: "After `thread N` or `process N`, only that one stops.",
  examples: ["pause", "thread 2 pause"],
  run(context) {
    const { session, scope } = context;
    const subject = scope.thread ?? scope.process;
    const isRunning = subject ? subject.state === "running" : session.isRunning;
    context.host.cancelLists();
    return isRunning ? runToStop(context, () => (subject ?? session).pause()) : currentStopResult(context);
  },
});
